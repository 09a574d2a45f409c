"""The one door to linear programming."""

from typing import NamedTuple

import numpy as np

from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import FLOAT, Array, Matrix, NumberType
from lazysets.errors import SolverError


class Optima(NamedTuple):
    """One entry or row for each objective.

    A value is `-inf` if the region is empty and `+inf` if the objective is unbounded; the point
    then means nothing.
    """

    values: Array
    points: Array


class LinearProgram:
    """The region `A x <= b`, `A_eq x = b_eq`, `lower <= x <= upper`, ready for many objectives."""

    def __init__(
        self,
        A: Matrix,
        b: Array,
        A_eq: Matrix | None = None,
        b_eq: Array | None = None,
        lower: Array | None = None,
        upper: Array | None = None,
        *,
        number: NumberType = FLOAT,
    ) -> None:
        n = A.shape[1]
        sizes = np.abs(dense(A)).max(axis=1, initial=0)
        sizes = np.where(sizes == 0, 1, sizes)
        lower = np.full(n, -np.inf) if lower is None else lower
        upper = np.full(n, np.inf) if upper is None else upper
        self._region = (dense(A) / sizes[:, None], b / sizes, A_eq, b_eq, np.c_[lower, upper])
        self._n = n

    def maximize(self, objectives: Array) -> Optima:
        """The maximum of each row of `objectives` over the region."""
        from scipy.optimize import linprog

        values, points = np.empty(len(objectives)), np.zeros(objectives.shape)
        for i, row in enumerate(objectives):
            result = linprog(-row, *self._region, options={"presolve": False})
            if result.status not in (0, 2, 3):
                raise SolverError(f"The linear program was not solved: {result.message}")
            if result.status == 0:
                values[i], points[i] = -result.fun, result.x
            else:
                values[i] = -np.inf if result.status == 2 else np.inf
        return Optima(values, points)

    def feasible_point(self) -> Array | None:
        """A point of the region, or None if it is empty."""
        values, points = self.maximize(np.zeros((1, self._n)))
        return None if values[0] == -np.inf else points[0]
