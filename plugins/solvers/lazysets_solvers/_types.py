"""What passes between the core and a solver."""

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

# (matrix, low, high, lower, upper) for low <= matrix @ x <= high and lower <= x <= upper
Region: TypeAlias = tuple[Any, Array, Array, Array, Array]

# (points, multipliers, unbounded), with a row or an entry for each objective
Proposal: TypeAlias = tuple[Array, Array, Array]


def no_proposal(region: Region, count: int) -> Proposal:
    """A proposal that gives up on every objective, for a solver to fill in."""
    m, n = region[0].shape
    return np.full((count, n), np.nan), np.zeros((count, m)), np.zeros(count, dtype=bool)
