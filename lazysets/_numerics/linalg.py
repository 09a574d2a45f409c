"""Dense linear algebra in any number type."""

import numpy as np

from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import FLOAT, Array, NumberType, eye
from lazysets._numerics.tolerance import tolerances

# Beyond this an inverse in float64 is no longer good to the default tolerance.
WORST_CONDITION = 1e7


def inverse(matrix: Array, number: NumberType) -> Array | None:
    """The inverse of a square, well-conditioned matrix, else None.

    Rows and columns are scaled first, so that a change of units does not count as ill-conditioning.
    """
    if matrix.shape[0] != matrix.shape[1]:
        return None
    row_sizes = largest_entries(matrix)
    if (row_sizes == 0).any():
        return None
    scaled = matrix / row_sizes[:, None]
    column_sizes = largest_entries(scaled.T)
    if (column_sizes == 0).any():
        return None
    scaled = scaled / column_sizes
    result = _float_inverse(scaled) if number is FLOAT else _eliminate(scaled, number)
    return None if result is None else result / column_sizes[:, None] / row_sizes


def _float_inverse(matrix: Array) -> Array | None:
    singular_values = np.linalg.svd(matrix, compute_uv=False)
    if singular_values[0] > WORST_CONDITION * singular_values[-1]:
        return None
    return np.linalg.inv(matrix)


def _eliminate(matrix: Array, number: NumberType) -> Array | None:
    n = len(matrix)
    table = np.hstack([matrix, eye(n, number)])
    for column in range(n):
        pivot = column + int(np.abs(table[column:, column]).argmax())
        if abs(table[pivot, column]) <= tolerances(number).ztol:
            return None
        table[[column, pivot]] = table[[pivot, column]]
        row = table[column] / table[column, column : column + 1]
        table = table - np.outer(table[:, column], row)
        table[column] = row
    return table[:, n:]
