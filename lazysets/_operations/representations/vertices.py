"""`vertices_list`, `tovrep` and `remove_redundant_vertices`, and the rays of unbounded sets."""

import math
from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractHyperrectangle, AbstractUnion, AbstractZonotope
from lazysets._kernel.lazy_set import LazySet, as_set, describe
from lazysets._lazy.cartesian_product import ProductOf
from lazysets._lazy.reshape import nested_operands
from lazysets._numerics import planar, registry
from lazysets._numerics.limits import ENTRIES, VERTICES
from lazysets._numerics.linalg import affine_hull, inverse, null_space
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array, eye, zeros
from lazysets._numerics.planar_regions import half_plane_intersection
from lazysets._numerics.tolerance import slack
from lazysets._numerics.zonotope_faces import Faces, check_vertex_count
from lazysets._operations.representations.build import all_bounded, box, ends, is_empty, plain
from lazysets._operations.representations.declared import (
    concretized,
    inequalities,
    union_members,
    vertices,
)
from lazysets._operations.representations.enumeration import (
    Generators,
    Work,
    constraints_of,
    extreme_points,
    no_vertices,
    planar_vertices,
)
from lazysets._sets import (
    Ball1,
    EmptySet,
    HPolytope,
    Line,
    LineSegment,
    Universe,
    VPolygon,
    VPolytope,
)
from lazysets._sets.hpolyhedron import Constraints
from lazysets._sets.planes import Plane
from lazysets.errors import MissingPluginError, UnboundedError, UnsupportedOperationError


def _none(X: LazySet) -> Array:
    return zeros((0, X.dim), X.number_type)


def paired(blocks: list[Array], what: str) -> Array:
    """Every choice of one row from each block, side by side."""
    count = math.prod(map(len, blocks))
    VERTICES.check(count, what)
    ENTRIES.check(count * sum(block.shape[1] for block in blocks), what)
    columns, repeats = [], count
    for block in blocks:
        repeats //= len(block)
        columns.append(block[np.arange(count) // repeats % len(block)])
    return np.hstack(columns)


vertices.add((EmptySet,), _none)


@vertices.rule(AbstractHyperrectangle)
def _of_box(B: AbstractHyperrectangle) -> Array:
    corners = np.array(ends(B))
    wide, what = corners[0] != corners[1], str(Work("vertices_list", B))
    VERTICES.check(2 ** int(wide.sum()), what)
    points = paired([corners[: 1 + wide[i], i : i + 1] for i in range(B.dim)], what)
    return points[[0, 2, 3, 1]] if B.dim == 2 and wide.all() else points


@vertices.rule(LineSegment)
def _of_segment(L: LineSegment) -> Array:
    return extreme_points(np.vstack([L.p, L.q]), L.number_type)


@vertices.rule(AbstractZonotope)
def _of_zonotope(Z: AbstractZonotope) -> Array:
    what = str(Work("vertices_list", Z))
    check_vertex_count(Z.center, Z.generators, what)
    faces = Faces(Z.center, Z.generators, Z.number_type)
    points = Z.center + faces.vertices(what)
    return extreme_points(points, Z.number_type) if Z.dim <= 2 or len(faces.axes) < 2 else points


@vertices.rule(Ball1)
def _of_cross_polytope(B: Ball1) -> Array:
    if B.radius == 0:
        return B.center[None]
    ENTRIES.check(2 * B.dim**2, str(Work("vertices_list", B)))
    spokes = B._radius * eye(B.dim, B.number_type)
    points = np.vstack([B.center - spokes, B.center + spokes])
    return planar.hull(points, B.number_type) if B.dim == 2 else points


@vertices.rule(VPolytope)
def _of_hull(P: VPolytope) -> Array:
    return extreme_points(P.vertices, P.number_type)


@vertices.rule(VPolygon)
def _of_polygon(P: VPolygon) -> Array:
    return planar.pruned(P.vertices, P.number_type)


@vertices.rule(Constraints | Plane | Line | Universe)
def _of_polyhedron(P: LazySet) -> Array:
    if P.dim > 2 and isinstance(P, Plane | Universe):
        raise no_vertices(P)
    points, rays, lines = generators_of(P, Work("vertices_list", P), bounded=True)
    if len(rays) or len(lines):
        raise no_vertices(P)
    return points


@vertices.rule(ProductOf)
def _of_product(X: ProductOf) -> Any:
    if is_empty(X):
        return _none(X)
    blocks = [vertices.attempt(factor) for factor in nested_operands(X)]
    if any(block is NotImplemented for block in blocks):
        return NotImplemented
    points = paired(blocks, str(Work("vertices_list", X)))
    return planar.hull(points, X.number_type) if X.dim == 2 and X._convex else points


@vertices.rule(AbstractUnion)
def _of_union(U: AbstractUnion) -> Array:
    return planar.distinct_rows(np.vstack([_none(U), *map(vertices, union_members(U))]))


@vertices.rule(LazySet)
def _of_any(X: LazySet) -> Any:
    if X.dim == 1 and X._convex:
        return _of_polyhedron(X)
    try:
        simpler = plain(concretized(X))
    except MissingPluginError:
        if _is_endless(X):  # the plugin would not help
            raise no_vertices(X) from None
        raise
    if simpler is not X:
        return vertices.attempt(simpler)
    if X._convex and not X._compact and _is_endless(X):
        raise no_vertices(X)
    if X._convex and is_empty(X):
        return _none(X)
    return _by_support(X) if X._polyhedral else NotImplemented


def _by_support(X: LazySet) -> Any:
    """Of a polytope known by its support alone: points are added until no facet has one beyond."""
    if X.dim == 2:
        return planar_vertices(X)
    number, work, none = X.number_type, Work("vertices_list", X), _none(X)
    points = X.support_points(np.vstack([eye(X.dim, number), 0 - eye(X.dim, number)]))
    while True:
        points = extreme_points(points, number)
        VERTICES.check(len(points), str(work))
        A, b = constraints_of(Generators(points, none, none), number, work)
        farthest = X.support_points(A)
        misses = ((A * farthest).sum(axis=1) - b) / np.abs(A).sum(axis=1)
        beyond = misses > slack(number, np.abs(points - points[0]).max(), np.abs(points).max())
        if not beyond.any():
            return points
        points = np.vstack([points, farthest[beyond]])


def _is_endless(X: LazySet) -> bool:
    found = ends(X)
    return found is not None and not all_bounded(*found)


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
    found, none, number = ends(X), _none(X), X.number_type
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
    none, number = _none(X), X.number_type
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
        if X._compact or not _is_endless(X):
            return Generators(vertices(X), none, none)
    elif X.dim > 2 and is_empty(X):
        return Generators(none, none, none)
    return _in_the_plane(X) if X.dim == 2 else _in_space(X, work, bounded=bounded)


def _in_space(P: LazySet, work: Work, *, bounded: bool) -> Generators:
    A, b = inequalities(P)
    A, none = dense(A), _none(P)
    if (points := _simplex_vertices(P, A, b)) is not None:
        return Generators(points, none, none)
    along_axes = ((A != 0).sum(axis=1) <= 1).all()
    if (along_axes or (bounded and registry.backend("polyhedra") is None)) and (found := ends(P)):
        if bounded and not all_bounded(*found):
            raise no_vertices(P)
        if along_axes and all_bounded(*found):
            return Generators(_box_corners(*found, P), none, none)
    points, rays, lines = work.backend().generators(A, b)
    if len(points) and not len(rays) and len(affine_hull(points, P.number_type).axes) <= 2:
        points = extreme_points(points, P.number_type)  # a flat set is a sliver after rounding
    return Generators(points, rays, lines)


def _box_corners(low: Array, high: Array, P: LazySet) -> Array:
    """The ends come from programs, so a flat axis may be a rounding error wide."""
    magnitude = np.abs(np.concatenate([low, high])).max()
    high = np.where(high - low <= slack(P.number_type, 0, magnitude), low, high)
    return vertices(box(low, high, P.number_type))


def vertices_list(X: LazySet) -> Array:
    """The vertices of a polytope as rows `(k, n)`, without repeats.

    In the plane they run counter-clockwise. A union gives those of all its members. A general
    polytope above two dimensions that is given by constraints needs the `cdd` plugin.

    Raises
    ------
    UnboundedError
        If `X` is unbounded.
    LimitError
        If there would be more than the limit `vertices`.

    Examples
    --------
    >>> vertices_list(BallInf([1, 4], 1)).tolist()
    [[0.0, 3.0], [2.0, 3.0], [2.0, 5.0], [0.0, 5.0]]
    """
    return np.array(vertices(as_set(X)))


def tovrep(X: LazySet) -> LazySet:
    """A polytope as a `VPolygon` in the plane, and as a `VPolytope` elsewhere.

    Examples
    --------
    >>> tovrep(HPolygon([[-1, 0], [0, -1], [1, 1]], [0, 0, 1]))
    VPolygon([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    """
    X = as_set(X)
    if isinstance(X, VPolytope):
        return X
    points = convex_vertices(X, "tovrep")
    return VPolygon(points) if X.dim == 2 else VPolytope(points)


def convex_vertices(X: LazySet, what: str) -> Array:
    """The vertices of a set that must be their hull."""
    if not X._convex and not (X := concretized(X))._convex:
        raise UnsupportedOperationError(
            f"{what} needs a convex set, and {describe(X)} need not be one. "
            "For its hull use convex_hull(X)."
        )
    return vertices(X)


def remove_redundant_vertices(P: LazySet) -> LazySet:
    """A `VPolytope` or `VPolygon` without repeated and inner points. Other polytopes: `tovrep`.

    Examples
    --------
    >>> remove_redundant_vertices(VPolytope([[2], [5], [3]]))
    VPolytope([[2.0], [5.0]])
    """
    P = as_set(P, "P")
    if not isinstance(P, VPolytope):
        return tovrep(P)
    points = vertices(P)
    if len(points) == len(P.vertices):
        return P
    return VPolygon(points) if isinstance(P, VPolygon) else VPolytope(points)
