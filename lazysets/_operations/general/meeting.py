"""A common point of two bounded convex sets, without a program where the case is clear."""

from typing import Any

import numpy as np

from lazysets._kernel.lazy_set import LazySet
from lazysets._numerics.min_norm import approach_origin
from lazysets._numerics.numbers import FLOAT
from lazysets._numerics.tolerance import slack
from lazysets._operations.general.ball_sums import ball_sum
from lazysets._operations.general.oracle import DEEP, suit_wolfe, support_oracle


def clear_meeting(X: LazySet, Y: LazySet) -> Any:
    """A point of both sets, None if they are well apart, or else `NotImplemented`."""
    if X.number_type is not FLOAT or not suit_wolfe(X, Y):
        return NotImplemented
    if (first := ball_sum(X)) and (second := ball_sum(Y)):
        return first.common_point(second)
    return _by_wolfe(X, Y)


def _by_wolfe(X: LazySet, Y: LazySet) -> Any:
    """Approach the origin within `X - Y`, for about as long as a program would take."""
    n, mine, theirs = X.dim, support_oracle(X), support_oracle(Y)
    latest = np.empty((2, 2 * n))  # the ends of both sets along the last direction, and against it

    def corner_along(direction: Any) -> Any:
        both_ways = np.array([direction, -direction]) / (np.abs(direction).sum() or 1)
        latest[:, :n], latest[:, n:] = mine(both_ways), theirs(-both_ways)
        return np.append(latest[0, :n] - latest[0, n:], latest[0])

    small = X._polyhedral and Y._polyhedral and max(X._depth, Y._depth) <= DEEP
    steps = min(4 + 2 * n, 24) if small else min(24 + 4 * n, 200)
    for corral, corner in approach_origin(corner_along, corner_along(np.ones(n)), n, FLOAT, steps):
        length, magnitude = np.abs(corral.point).sum(), np.abs(latest).max()
        if length <= slack(FLOAT, 0, magnitude) / 16:
            ends = corral.corners[:, n:]
            ends = ends[0] + corral.weights.dot(ends - ends[0])
            # The point is taken from the set that has the smaller tolerance for rounding.
            smaller = np.abs(latest[:, :n]).max() < magnitude
            return ends[:n] if smaller else ends[n:]
        normal = corral.point / length
        gap, width = normal.dot(corner[:n]), normal.dot(latest[1, :n] - latest[1, n:] - corner[:n])
        if gap > 2 * slack(FLOAT, width, magnitude):
            return None
    return NotImplemented
