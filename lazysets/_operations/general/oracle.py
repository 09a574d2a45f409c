"""Support points for the methods that ask for them many times."""

from collections.abc import Callable

import numpy as np

from lazysets._kernel.lazy_set import LazySet, kernel_of
from lazysets._numerics.numbers import FLOAT, Array
from lazysets._operations.general.ball_sums import ball_sum
from lazysets._sets import Zonotope

DEEP = 16  # a sweep of a deeper tree costs more than a step of any method


def support_oracle(X: LazySet) -> Callable[[Array], Array]:
    """`X.support_points`, compiled or multiplied out where that is quicker."""
    if X.number_type is not FLOAT or not X._compact or X._depth == 1:
        return X.support_points
    if (kernel := kernel_of(X)) is not None:

        def compiled(directions: Array) -> Array:
            points = kernel.support_vector(np.ascontiguousarray(directions))
            return X.support_points(directions) if points is None else points

        return compiled
    if X._depth > DEEP and X._polyhedral and (flat := ball_sum(X)) is not None:
        return Zonotope(flat.center, flat.image.matrix).support_points
    return X.support_points
