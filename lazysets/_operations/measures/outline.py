"""A polygon that stands for a convex set in the plane, to the tolerance."""

from functools import reduce
from typing import Any

import numpy as np

from lazysets._kernel.declared import extents
from lazysets._kernel.lazy_set import LazySet, describe
from lazysets._lazy.affine_image import AffineImage
from lazysets._lazy.bloating import Bloating
from lazysets._lazy.convex_hull import HullOf
from lazysets._lazy.intersection import IntersectionOf
from lazysets._lazy.minkowski_sum import SumOf
from lazysets._lazy.reshape import nested_operands
from lazysets._numerics.norms import divide_rows, row_norms
from lazysets._numerics.numbers import FLOAT, Array
from lazysets._numerics.planar import cross, edges, exact_hull, polygon_sum, right_normals
from lazysets._numerics.planar_regions import polygon_intersection
from lazysets._numerics.tolerance import tolerance, tolerances
from lazysets._operations.predicates import isbounded, isempty
from lazysets._operations.predicates.directions import DIRECTIONS, direction_cost
from lazysets._operations.predicates.frames import clipped, frame_of, has_closed_form
from lazysets._operations.representations import vertices_list
from lazysets.errors import UnsupportedOperationError

_DEEPEST = 32
_ROUNDING = 16 * np.finfo(float).eps


def require_floats(X: LazySet, measure: str) -> None:
    """Refuse a measure that involves pi, or an iteration, for other numbers than floats."""
    if X.number_type is not FLOAT:
        raise UnsupportedOperationError(
            f"The {measure} of {describe(X)} is round, and has no exact value over "
            f"{X.number_type.name}. Give the set's numbers as floats."
        )


def perimeter(polygon: Array, X: LazySet) -> Any:
    """The length of the way around an outline of `X`."""
    return row_norms(edges(polygon), 2, X.number_type).sum()


def outline(X: LazySet) -> Array:
    """The corners of a bounded convex set, or of a polygon inscribed within the tolerance."""
    if X._polyhedral:
        return exact_hull(vertices_list(X))
    require_floats(X, "area")
    if isempty(X):
        return np.zeros((0, 2))
    if has_closed_form(X) or X._depth > _DEEPEST:
        return _inscribed(X)
    # A program for each of 100,000 directions would take minutes, so combine polygons instead.
    if isinstance(X, IntersectionOf):
        return _of_intersection(X)
    if isinstance(X, SumOf | Bloating):
        terms = (X.X, X._ball) if isinstance(X, Bloating) else X.operands
        if all(Y._convex for Y in terms):
            return _combined(polygon_sum, [outline(Y) for Y in terms])
    if isinstance(X, HullOf) and all(Y._convex for Y in X.operands):
        return exact_hull(np.vstack([outline(Y) for Y in X.operands]))
    if isinstance(X, AffineImage) and X.X.dim == 2 and X.X._convex and isbounded(X.X):
        corners = outline(X.X)
        return exact_hull(X._points(corners, [corners]))
    return _inscribed(X)


def _of_intersection(X: IntersectionOf) -> Array:
    operands, frame = nested_operands(X), frame_of(X)
    if len(frame.edges) < 2:
        return _inscribed(X)
    reach = 2 * np.abs(np.subtract(*extents(X)))
    polygons = []
    for Y in operands:
        if not (Y._polyhedral or isbounded(Y)):
            return _inscribed(X)
        polygons.append(outline(clipped(Y, frame.origin, reach) if Y._polyhedral else Y))
    coordinates = frame.coordinates(FLOAT)
    rings = [(P - frame.origin).dot(coordinates.T) for P in polygons]
    if np.linalg.det(coordinates) < 0:
        rings = [ring[::-1] for ring in rings]
    if any((cross(ring, edges(ring)) <= 0).any() for ring in rings):  # as thin as the tolerance
        return _combined(polygon_intersection, polygons)
    return exact_hull(frame.origin + reduce(_nearer, rings).dot(frame.edges))


def _nearer(P: Array, Q: Array) -> Array:
    """The intersection of two polygons around the origin: on each ray the nearer boundary."""
    rays = np.vstack([P, Q])
    order = np.argsort(np.arctan2(rays[:, 1], rays[:, 0]))
    rays, of_P = rays[order], order < len(P)
    lead = np.concatenate([1 - _gauge(Q, P), _gauge(P, Q) - 1])[order]  # positive where P is nearer
    after = np.roll(lead, -1)
    crossing = np.flatnonzero(lead * after < 0)
    shares = (lead[crossing] / (lead[crossing] - after[crossing]))[:, None]
    crossings = rays[crossing] + shares * edges(rays)[crossing]
    crossings /= _gauge(P, crossings)[:, None]
    corners = np.vstack([rays[np.where(of_P, lead >= 0, lead <= 0)], crossings])
    return corners[np.unique(np.arctan2(corners[:, 1], corners[:, 0]), return_index=True)[1]]


def _gauge(P: Array, points: Array) -> Array:
    """By how much a polygon around the origin must be scaled to reach each point."""
    angles = np.arctan2(P[:, 1], P[:, 0])
    order = np.argsort(angles)
    facing = order[
        np.searchsorted(angles[order], np.arctan2(points[:, 1], points[:, 0]), "right") - 1
    ]
    sides = edges(P)[facing]
    return cross(points, sides) / cross(P[facing], sides)


def _combined(operation: Any, polygons: list[Array]) -> Array:
    with tolerance(atol=0, rtol=0, ztol=0):
        return reduce(lambda P, Q: operation(P, Q, FLOAT), polygons)


def _inscribed(X: LazySet) -> Array:
    """Split each chord at the support point along its normal, until that lies on the chord."""
    frame = frame_of(X)
    coordinates = frame.coordinates(FLOAT)  # in them the set is about 1 wide in every direction
    if len(coordinates) < 2:
        return exact_hull(X.support_points(np.vstack([coordinates, -coordinates, [[1.0, 0]]])))
    allowed = tolerances().rtol / 4 + _ROUNDING * (np.abs(coordinates) @ np.abs(frame.origin)).max()
    allowed = max(allowed, 1e-11)

    def farthest(directions: Array) -> Array:
        return (X.support_points(directions.dot(coordinates)) - frame.origin).dot(coordinates.T)

    starts = farthest(np.array([[1.0, 0], [-1, 0]]))
    found, ends, spent = [starts], starts[::-1], 0
    while len(starts):
        spent += len(starts) * direction_cost(X)
        DIRECTIONS.check(
            spent, f"The area of {describe(X)}", "Or use a larger tolerance(rtol=...)."
        )
        normals = right_normals(ends - starts)
        normals = divide_rows(normals, row_norms(normals, 2, FLOAT))
        tips = farthest(normals)
        bulging = ((tips - starts) * normals).sum(axis=1) > allowed
        starts, tips, ends = starts[bulging], tips[bulging], ends[bulging]
        found.append(tips)
        starts, ends = np.vstack([starts, tips]), np.vstack([tips, ends])
    return exact_hull(frame.origin + np.vstack(found).dot(frame.edges))
