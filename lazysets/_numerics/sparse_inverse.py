"""The inverse of a large sparse matrix, as a factorisation."""

from typing import Any

import numpy as np

from lazysets._numerics.linalg import WORST_CONDITION
from lazysets._numerics.numbers import Array, Matrix


class SparseInverse:
    """Solves with `M = diag(row_sizes) @ factors @ diag(column_sizes)`."""

    def __init__(self, factors: Any, row_sizes: Array, column_sizes: Array) -> None:
        self._factors, self._rows, self._columns = factors, row_sizes, column_sizes

    @staticmethod
    def of(M: Matrix) -> "SparseInverse | None":
        """None if the matrix is singular or ill-conditioned, even in better units."""
        from scipy.sparse.linalg import LinearOperator, norm, onenormest, splu

        rows = abs(M).max(axis=1).toarray().reshape(-1, 1)
        scaled = M.multiply(1 / np.where(rows == 0, 1, rows))
        columns = abs(scaled).max(axis=0).toarray().reshape(-1, 1)
        scaled = scaled.multiply(1 / np.where(columns == 0, 1, columns).T).tocsc()
        try:
            factors = splu(scaled)
        except RuntimeError:
            return None
        solver = LinearOperator(
            M.shape, factors.solve, lambda x: factors.solve(x, "T"), dtype=float
        )
        if not onenormest(solver, t=1) * norm(scaled, 1) <= WORST_CONDITION:
            return None
        return SparseInverse(factors, rows, columns)

    def solve(self, columns: Array) -> Array:
        """`inv(M) @ columns`."""
        return self._factors.solve(columns / self._rows) / self._columns

    def solve_transposed(self, columns: Array) -> Array:
        """`inv(M).T @ columns`."""
        return self._factors.solve(columns / self._columns, "T") / self._rows
