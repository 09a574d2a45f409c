"""`HParallelotope`."""

from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._numerics.arrays import as_matrix, as_vector, stored
from lazysets._numerics.linalg import inverse
from lazysets._numerics.matrices import dense
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import Array
from lazysets._numerics.tolerance import slack
from lazysets.errors import DimensionError, InvalidSetError


class HParallelotope(AbstractZonotope):
    """The points with `-offset[n + i] <= directions[i] @ x <= offset[i]` for n independent rows.

    Examples
    --------
    >>> HParallelotope([[2, -1], [2, -2]], [1, 2, 1, 1]).center
    array([-0.25, -0.5 ])
    """

    fields = ("directions", "offset")
    directions: Array
    offset: Array

    def __init__(self, directions: Any, offset: Any) -> None:
        directions = dense(as_matrix(directions, "directions"))
        n = len(directions)
        if directions.shape != (n, n) or n == 0:
            raise DimensionError(f"directions must be square, and has shape {directions.shape}.")
        number, directions, offset = stored(directions, as_vector(offset, "offset", 2 * n))
        edges = inverse(directions, number)
        if edges is None:
            raise InvalidSetError(
                "directions must be independent, and are singular or nearly so. "
                "For any constraints use HPolyhedron."
            )
        upper, lower = offset[:n], -offset[n:]
        half = (upper - lower) / 2
        if (half < -slack(number, 0, np.abs(upper))).any():
            raise InvalidSetError(
                f"offset contradicts itself for direction {int(half.argmin())}: a parallelotope "
                "is never empty. For any constraints use HPolytope."
            )
        half = np.abs(half)
        _, center, generators = stored(edges.dot((upper + lower) / 2), (edges * half)[:, half != 0])
        self.__dict__.update(
            directions=directions,
            offset=offset,
            center=center,
            generators=generators,
            dim=n,
            number_type=number,
        )

    def contains_points(self, points: Array) -> Array:
        """Between each pair of planes."""
        sizes = largest_entries(self.directions)
        upper, lower = self.offset[: self.dim] / sizes, -self.offset[self.dim :] / sizes
        heights = points.dot(self.directions.T) / sizes
        ends = largest_entries(np.hstack([upper, lower])[None])
        magnitudes = np.maximum(largest_entries(points), ends)[:, None]
        allowed = slack(self.number_type, (upper - lower)[None] / 2, magnitudes)
        return ((heights <= upper + allowed) & (heights >= lower - allowed)).all(axis=1)
