"""The matrix exponential."""

import numpy as np

from lazysets._numerics.arrays import all_finite
from lazysets._numerics.matrices import dense
from lazysets._numerics.norms import divide_rows, largest_entries
from lazysets._numerics.numbers import FLOAT, Array, Matrix, NumberType, eye
from lazysets.errors import LimitError, UnsupportedOperationError


def _checked(result: Array) -> Array:
    if not all_finite(result):
        raise LimitError("The exponential of M overflows float64. Scale M down.")
    return result


def exponential(M: Matrix, number: NumberType) -> Array:
    """The dense exponential. Beyond floats, that of a nilpotent matrix alone is exact."""
    if number is FLOAT:
        from scipy.linalg import expm

        with np.errstate(over="ignore", invalid="ignore"):
            return _checked(expm(dense(M)))
    total = term = eye(len(M), number)
    for order in range(1, len(M) + 1):
        term = term.dot(M) / order
        total = total + term
    if (term != 0).any():
        raise UnsupportedOperationError(
            f"The exponential of this matrix is irrational, so {number.name} cannot hold it. "
            "Give the matrix as floats."
        )
    return total


def exponential_times(M: Matrix, columns: Array) -> Array:
    """`expm(M) @ columns` for a sparse `M`, without the exponential."""
    from scipy.sparse.linalg import expm_multiply

    # SciPy stops by the largest column, so each is brought to one size.
    sizes = largest_entries(columns.T)
    with np.errstate(over="ignore", invalid="ignore"):
        return _checked(expm_multiply(M, divide_rows(columns.T, sizes).T) * sizes)
