"""What a picture needs to know of one convex set."""

import math
from functools import partial
from itertools import product

import numpy as np

from lazysets._kernel.lazy_operation import operands_of
from lazysets._kernel.lazy_set import LazySet, support_function, support_vector
from lazysets._kernel.structure import post_order
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array, to_float
from lazysets._pictures.hulls import EXACT, Shape, hull_by_support, hull_of_points
from lazysets._sets import VPolytope
from lazysets._sets.hpolyhedron import Constraints
from lazysets._sets.line import Line
from lazysets._sets.planes import Plane

_MOST_NORMALS = 64


def reach_of(X: LazySet) -> Array:
    """The support along each axis, and then against each."""
    return to_float(support_function(np.vstack([np.eye(X.dim), -np.eye(X.dim)]), X))


def farthest_points(X: LazySet, directions: Array) -> Array:
    """Support points as floats."""
    return to_float(support_vector(directions, X))


def convex_shape(X: LazySet, gap: float) -> Shape:
    """The shape of a bounded set with a point. Only a round one may pass it, by `gap`."""
    if isinstance(X, VPolytope):
        return hull_of_points(X.vertices)
    shape = hull_by_support(partial(farthest_points, X), X.dim, EXACT if X._polyhedral else gap)
    return shape._replace(curved=not X._polyhedral)


def _likely_normals(X: LazySet, states: tuple[int, ...]) -> Array:
    """Directions in which an unbounded set may end: a coarse fan, and those of its constraints."""
    rows = [np.array([d for d in product((-1.0, 0, 1), repeat=X.dim) if any(d)])]
    for leaf in post_order(X, operands_of):
        if isinstance(leaf, Plane):
            own = np.array([leaf.a, -leaf.a])
        elif isinstance(leaf, Constraints):
            own = dense(leaf.A[:_MOST_NORMALS])
        elif isinstance(leaf, Line) and leaf.dim == X.dim:
            across = np.linalg.svd(leaf.direction[None])[2][1:]
            own = np.vstack([across, -across])
        else:
            continue
        if len(states) == X.dim and leaf.dim > max(states):
            rows.append(own[:, states])
    return np.vstack(rows)[: 2 * _MOST_NORMALS]


def landmarks_of(X: LazySet, states: tuple[int, ...], view: Array | None) -> Array:
    """Points at which `X`, which shows the coordinates `states` of a set, has a corner or an end.

    Along the lines that it holds, they are moved as near the middle of `view` as they can be.
    """
    normals = _likely_normals(X, states)
    values = to_float(support_function(normals, X))
    if (values == -math.inf).any():
        return np.empty((0, X.dim))
    normals = normals[(values < math.inf) & normals.any(axis=1)]
    if len(normals) == 0:
        return farthest_points(X, np.zeros((1, X.dim)))
    points = farthest_points(X, normals)
    if view is None:
        return points
    center, widths = view.mean(axis=1), np.diff(view)[:, 0]
    across = np.linalg.pinv(normals * widths) @ (normals * widths)
    return center + (points - center) / widths @ across * widths
