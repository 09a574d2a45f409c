"""Intersections of half-planes up to the tolerance, and the way back from points and rays."""

import numpy as np

from lazysets._numerics.norms import divide_rows, largest_entries
from lazysets._numerics.numbers import FLOAT, Array, NumberType, Scalar
from lazysets._numerics.planar import (
    cross,
    exact_hull,
    half_width,
    hull,
    polygon_constraints,
    right_normals,
    turning,
)
from lazysets._numerics.planar_envelope import PlanarRegion, exact_region
from lazysets._numerics.tolerance import slack, tolerances


def _aligned(A: Array, b: Array) -> tuple[Array, Array]:
    """Float rows that are parallel but for rounding, made parallel: they must not meet far off."""
    places = np.flatnonzero(A.any(axis=1))
    if len(places) < 2:
        return A, b
    rounding = tolerances().ztol / 64
    keys = turning(A[places]) % 2  # the same for opposite rows
    keys = np.where(keys > 2 - rounding, keys - 2, keys)
    order = np.argsort(keys, kind="stable")
    places, keys = places[order], keys[order]
    starts = np.concatenate([[True], keys[1:] - keys[:-1] > rounding])
    if starts.all():
        return A, b
    firsts = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    moved = ~starts & (keys - keys[firsts] <= rounding)
    rows, models = places[moved], A[places[firsts[moved]]]
    axes = np.abs(models).argmax(axis=1)
    factors = models[np.arange(len(rows)), axes] / A[rows, axes]
    A, b = A.copy(), b.copy()
    A[rows], b[rows] = np.sign(factors)[:, None] * models, np.abs(factors) * b[rows]
    return A, b


def _polished(A: Array, b: Array, region: PlanarRegion, margins: Array) -> Array:
    """The points of a widened region, put back on their own two rows where the others allow."""
    points = region.points.copy()
    for k, (i, j) in enumerate(region.meetings):
        turn = cross(A[[i]], A[[j]])
        if i >= 0 and turn[0] != 0:
            meeting = right_normals(A[[j]] * b[[i]] - A[[i]] * b[[j]])[0] / turn
            if (A.dot(meeting) <= b + margins).all():
                points[k] = meeting
    return points


def half_plane_intersection(
    A: Array, b: Array, number: NumberType, size: Scalar = 0, magnitude: Scalar = None
) -> tuple[Array, Array]:
    """`A @ x <= b` as a polygon plus the cone of some rays. A line is two opposite rays.

    Rounding can cut a flat region short or empty it, so such a one is found from widened rows.
    `size` and `magnitude` are those of `slack`, for the sets that the rows came from.
    """
    if number is FLOAT:
        A, b = _aligned(A, b)
    points, rays, _ = exact_region(A, b, number)
    if slack(number, 1, 1) == 0 or len(rays):
        return hull(points, number), rays
    polygon = hull(points, number, magnitude or 0)
    if len(polygon) > 2:
        return polygon, rays
    lengths = largest_entries(A)

    def widened(margin: Scalar) -> tuple[PlanarRegion, Array]:
        margins = lengths * np.array([margin])
        return exact_region(A, b + margins, number), margins

    if magnitude is None:
        farthest = np.abs(divide_rows(b[:, None], lengths)).max()
        magnitude = np.abs(widened(slack(number, 0, farthest))[0].points).max(initial=0)
    rounding = slack(number, 0, magnitude)
    for margin in (rounding / 16, rounding / 2, slack(number, size, magnitude) / 2):
        region, margins = widened(margin)
        if len(region.points):
            return hull(_polished(A, b, region, margins), number, magnitude), region.rays
    return polygon, rays


def polygon_intersection(P: Array, Q: Array, number: NumberType) -> Array:
    """The common part of two polygons."""
    if min(len(P), len(Q)) == 0:
        return P[:0]
    (A, b), (C, d) = polygon_constraints(P, number), polygon_constraints(Q, number)
    size = min(half_width(P, number), half_width(Q, number))
    magnitude = min(np.abs(P).max(), np.abs(Q).max())
    rows = np.vstack([A, C]), np.concatenate([b, d])
    return half_plane_intersection(*rows, number, size, magnitude)[0]


def region_constraints(points: Array, rays: Array, number: NumberType) -> tuple[Array, Array]:
    """`(A, b)` of the hull of some points plus the cone of some nonzero rays."""
    polygon = hull(points, number)
    if len(rays) == 0:
        return polygon_constraints(polygon, number)
    ztol = tolerances(number).ztol
    rays = exact_hull(divide_rows(rays, largest_entries(rays)))

    def valid(normals: Array) -> Array:
        return (normals.dot(rays.T) <= largest_entries(normals)[:, None] * ztol).all(axis=1)

    # The two unbounded edges run along outermost rays, and face away from all the others.
    sides = [
        normals[valid(normals)][:1] for normals in (right_normals(rays), 0 - right_normals(rays))
    ]
    A = np.vstack(sides)
    if len(A) == 2 and largest_entries(A[:1] - A[1:])[0] <= 2 * ztol:
        A = A[:1]
    count = len(polygon) if len(polygon) > 1 else 0
    C, d = (part[:count] for part in polygon_constraints(polygon, number))
    inner = (C.dot(rays.T) < -largest_entries(C)[:, None] * ztol).all(axis=1)
    if not inner.any() and (np.abs(rays - rays[0]) <= ztol).all():  # a half-line needs its end
        A = np.vstack([A, 0 - rays[:1]])
    return np.vstack([A, C[inner]]), np.concatenate([polygon.dot(A.T).max(axis=0), d[inner]])
