"""The points, rays and lines of a concrete polyhedron."""

import math

import numpy as np

from lazysets._kernel.lazy_set import LazySet
from lazysets._numerics import registry
from lazysets._numerics.linalg import affine_hull, inverse, null_space
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array, eye, zeros
from lazysets._numerics.planar_regions import half_plane_intersection
from lazysets._numerics.tolerance import slack
from lazysets._operations.representations.build import all_bounded, box, ends, is_empty, snapped
from lazysets._operations.representations.constraints import is_bounded
from lazysets._operations.representations.declared import (
    inequalities,
    vertices,
)
from lazysets._operations.representations.enumeration import (
    Generators,
    Work,
    extreme_points,
    no_vertices,
)
from lazysets._sets import (
    HPolytope,
    Line,
    Universe,
)
from lazysets._sets.hpolyhedron import Constraints
from lazysets._sets.planes import Plane
from lazysets.errors import UnboundedError


def no_points(X: LazySet) -> Array:
    """No rows, in the dimension and number type of a set."""
    return zeros((0, X.dim), X.number_type)


def _in_the_plane(P: LazySet) -> Generators:
    (A, b), number = inequalities(P), P.number_type
    points, rays = half_plane_intersection(dense(A), b, number)
    if isinstance(P, Constraints) and len(points) < 3 and not len(rays) and slack(number, 1, 1):
        # A borderline set must go the way that its other queries go.
        if is_empty(P):
            points = points[:0]
        elif len(points) == 0:
            heights = A @ P.support_points(zeros((1, 2), number))[0]
            points, rays = half_plane_intersection(dense(A), np.maximum(b, heights), number)
    if len(rays) and isinstance(P, HPolytope):
        raise UnboundedError(
            f"The constraints of this {type(P).__name__} do not bound it. "
            "For an unbounded set use HPolyhedron."
        )
    return Generators(points, rays, rays[:0])


def _on_the_line(X: LazySet) -> Generators:
    found, none, number = ends(X), no_points(X), X.number_type
    if found is None:
        return Generators(none, none, none)
    both = np.array(found)
    finite = np.abs(both[:, 0]) != math.inf
    points = extreme_points(both[finite], number) if finite.any() else zeros((1, 1), number)
    return Generators(points, np.vstack([0 - eye(1, number), eye(1, number)])[~finite], none)


def _simplex_vertices(P: LazySet, A: Array, b: Array) -> Array | None:
    """The vertices of n + 1 rows in n dimensions that bound a set with an interior."""
    n, number = P.dim, P.number_type
    inverted = inverse(A[:n], number) if len(A) == n + 1 else None
    if inverted is None:
        return None
    apex, rates = inverted.dot(b[:n]), 0 - A[n].dot(inverted)
    room = b[n:] - A[n:].dot(apex)
    rounding = slack(number, 0, np.abs(A[n]).dot(np.abs(np.column_stack([inverted, apex]))))
    if (rates <= rounding[:n]).any() or room[0] <= rounding[n]:
        return None
    return np.vstack([apex, apex - (inverted * (room / rates)).T])


def generators_of(X: LazySet, work: Work, *, bounded: bool = False) -> Generators:
    """The points, rays and lines of a concrete polyhedral set.

    With `bounded`, the caller has no use for an unbounded set, which may then raise at once.
    """
    none, number = no_points(X), X.number_type
    if X.dim == 1:
        return _on_the_line(X)
    if isinstance(X, Line):
        return Generators(X.point[None], none, X.direction[None])
    if isinstance(X, Universe):
        return Generators(zeros((1, X.dim), number), none, eye(X.dim, number))
    if isinstance(X, Plane):
        rays = none if X._is_equality else 0 - X.a[None]
        point = X.support_points(zeros((1, X.dim), number))
        return Generators(point, rays, null_space(X.a[None], number).T)
    if not isinstance(X, Constraints):
        if is_bounded(X):
            return Generators(vertices(X), none, none)
    elif X.dim > 2 and is_empty(X):
        return Generators(none, none, none)
    return _in_the_plane(X) if X.dim == 2 else _in_space(X, work, bounded=bounded)


def _in_space(P: LazySet, work: Work, *, bounded: bool) -> Generators:
    A, b = inequalities(P)
    A, none = dense(A), no_points(P)
    if (points := _simplex_vertices(P, A, b)) is not None:
        return Generators(points, none, none)
    along_axes = ((A != 0).sum(axis=1) <= 1).all()
    if (along_axes or (bounded and registry.backend("polyhedra") is None)) and (found := ends(P)):
        if bounded and not all_bounded(*found):
            raise no_vertices(P)
        if along_axes and all_bounded(*found):
            low, high = snapped(*found, P.number_type)
            return Generators(vertices(box(low, high, P.number_type)), none, none)
    points, rays, lines = work.backend().generators(A, b)
    if len(points) and not len(rays) and len(affine_hull(points, P.number_type).axes) <= 2:
        points = extreme_points(points, P.number_type)  # a flat set is a sliver after rounding
    return Generators(points, rays, lines)
