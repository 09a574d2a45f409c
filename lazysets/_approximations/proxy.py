"""Polytopes that stand for a convex set where a method needs its vertices or its facets.

They are the set itself if it is a polytope that can be enumerated, and else close on the safe side.
"""

from typing import NamedTuple

import numpy as np

from lazysets._approximations.epsilon_close import refine
from lazysets._approximations.frame import Frame, whitening
from lazysets._approximations.inner_hull import hull_facets
from lazysets._approximations.outer_refinement import outer_vertices
from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy import AffineMap
from lazysets._numerics.limits import FACETS, VERTICES, limits
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array
from lazysets._operations.general import chebyshev_center_radius
from lazysets._operations.representations import tosimplehrep, vertices_list
from lazysets._sets import HPolytope, VPolytope
from lazysets._sets.hpolyhedron import Constraints
from lazysets.errors import LimitError, MissingPluginError

# By rank: how close a polytope comes to a round set of radius about 1, with a few thousand facets.
_CLOSENESS = {1: 1.0, 2: 2e-6, 3: 3e-3, 4: 5e-2, 5: 0.25}
_MOST_PARTS = 2**14
_TEMPLATES = "Or take the hull of support vectors:  underapproximate(X, directions)"


class Rounded(NamedTuple):
    """A set in coordinates `y` in which it is about a unit ball: `x = origin + axes @ y`."""

    frame: Frame
    origin: Array
    axes: Array
    to_y: Array


def rounded(frame: Frame) -> Rounded:
    """The same set, with thin directions stretched. The frame has a rank of 1 or more."""
    W = whitening(frame.seeds) / np.sqrt(frame.rank)
    to_y = (frame.basis.T @ W).T
    inner = Frame(AffineMap(to_y, frame.X - frame.origin, np.zeros(frame.rank)))
    inner.rounding = max(inner.rounding, min(frame.rounding * np.abs(W).max(), 1e-3))
    axes = np.linalg.solve(W, frame.basis).T
    return Rounded(inner, frame.origin + axes @ inner.origin, axes, to_y)


def small_enumeration(X: LazySet, vertices: bool) -> tuple[Array, ...] | None:
    """The vertices, or the constraints, of a polytope that has few and can list them."""
    if not X._polyhedral:
        return None
    if isinstance(X, VPolytope if vertices else Constraints):
        return (X.vertices,) if isinstance(X, VPolytope) else tosimplehrep(X)
    few = {limit.name: min(limit.value, _MOST_PARTS) for limit in (VERTICES, FACETS)}
    try:
        with limits(**few):
            return (vertices_list(X),) if vertices else tosimplehrep(X)
    except (LimitError, MissingPluginError):
        return None


def outer_points(X: LazySet, body: Rounded) -> Array | None:
    """Points in `y` whose hull holds the set, or None if they would be too many."""
    frame = body.frame
    if (found := small_enumeration(X, vertices=True)) is not None:
        return (found[0] - body.origin) @ body.to_y.T
    if frame.rank not in _CLOSENESS:
        return None
    normals = refine(frame, _CLOSENESS[frame.rank])[0]
    touching = frame.support(normals)
    if frame.rank == 1:
        return touching
    return np.unique(outer_vertices(normals, touching, np.eye(frame.rank))[0], axis=0)


def inner_constraints(X: LazySet, body: Rounded) -> tuple[Array, Array]:
    """Unit normals and offsets in `y` of a polytope in the set, with an interior."""
    frame = body.frame
    if (found := small_enumeration(X, vertices=False)) is not None:
        A, b = dense(found[0]), found[1]
        normals = A @ body.axes
        lengths = np.linalg.norm(normals, axis=1)
        # A row across the affine hull holds on all of it.
        in_hull = A @ np.linalg.qr(body.axes)[0]
        kept = np.linalg.norm(in_hull, axis=1) > 1e-9 * np.linalg.norm(A, axis=1)
        return normals[kept] / lengths[kept, None], (b - A @ body.origin)[kept] / lengths[kept]
    axes = np.vstack([np.eye(frame.rank), -np.eye(frame.rank)])
    if frame.rank == 1:
        return axes, np.abs(frame.support(axes))[:, 0]
    if frame.rank not in _CLOSENESS and isinstance(X, AbstractZonotope):
        return _least_squares_part(X, body)
    if frame.rank in _CLOSENESS:
        points = refine(frame, _CLOSENESS[frame.rank])[1]
    else:  # the hull of 2 n points has about 2^n facets
        FACETS.check(4.0**frame.rank / 64, "An inner approximation of this set", _TEMPLATES)
        points = frame.seeds[:0]
    return hull_facets(np.vstack([points, frame.seeds]))[:2]


def interior_point(A: Array, b: Array) -> tuple[Array, float]:
    """A point in the polytope of `inner_constraints`, and its distance from the facets."""
    if b.min() > 0:
        return np.zeros(A.shape[1]), b.min()
    return chebyshev_center_radius(HPolytope(A, b))


def _least_squares_part(Z: AbstractZonotope, body: Rounded) -> tuple[Array, Array]:
    """The points whose least-squares factors lie in the unit cube: two rows for each generator."""
    G = body.to_y @ dense(Z.generators)
    rows = np.linalg.pinv(G[:, G.any(axis=0)])
    rows = np.vstack([rows, -rows])
    lengths = np.linalg.norm(rows, axis=1)
    return rows / lengths[:, None], (1 + rows @ body.to_y @ (Z.center - body.origin)) / lengths
