"""The vertices among a list of points."""

import numpy as np

from lazysets.plugin import FLOAT, LinearProgram, NumberType, cast
from lazysets_cdd._arrays import Array, blocks, distinct, number_of, relative_slack
from lazysets_cdd._facets import flat_around, hull_of
from lazysets_cdd._floating import whitening

# Above this dimension the facets can be far more than the points, so they are not listed.
_HULL_DIMENSIONS = 5


def _plainly_extreme(points: Array, slack: float) -> Array:
    """Which centred points are well ahead of all others in the direction of some point."""
    is_extreme = np.zeros(len(points), dtype=bool)
    for block in blocks(len(points), len(points)):
        heights = points[block] @ points.T
        second, first = np.partition(heights, -2, axis=1)[:, -2:].T
        is_ahead = first - second > slack * (first - heights.min(axis=1))
        is_extreme[heights.argmax(axis=1)[is_ahead]] = True
    return is_extreme


def _by_separation(points: Array, slack: float, number: NumberType) -> Array:
    """Which centred points a plane parts from the others by more than `slack`."""
    is_kept, n = np.ones(len(points), dtype=bool), points.shape[1]
    rows = np.column_stack([points, cast(-np.ones(len(points)), number)])
    bound = cast(np.r_[np.ones(n), np.inf], number)
    for index in np.flatnonzero(~_plainly_extreme(points, slack)):
        # Maximise d @ point - t subject to d @ other <= t and |d| <= 1.
        is_kept[index] = False
        program = LinearProgram(
            rows[is_kept], 0 * rows[is_kept, -1], lower=-bound, upper=bound, number=number
        )
        is_kept[index] = program.maximize(rows[index][None]).values[0] > slack
    return is_kept


def extreme_points(points: Array) -> Array:
    """The points that are vertices of their hull, in lexical order."""
    number = number_of(points)
    points = distinct(cast(points, number))
    if len(points) < 2:
        return points
    free = flat_around(points, points[:0]).free if number is FLOAT else np.arange(points.shape[1])
    if len(free) <= _HULL_DIMENSIONS:
        return points[hull_of(points).vertices]
    centred = points[:, free] - points[:, free].sum(axis=0) / len(points)
    if number is not FLOAT:
        return points[_by_separation(centred, 0, number)]
    return points[_by_separation(centred @ whitening(centred), relative_slack(points), number)]
