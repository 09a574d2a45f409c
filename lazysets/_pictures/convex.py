"""What a picture needs to know of one convex set."""

import math
from functools import partial

import numpy as np

from lazysets._kernel.lazy_operation import operands_of
from lazysets._kernel.lazy_set import LazySet, support_function, support_vector
from lazysets._kernel.structure import post_order
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array, to_float
from lazysets._pictures.hulls import EXACT, Shape, hull_by_support, hull_of_points
from lazysets._sets import VPolytope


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
