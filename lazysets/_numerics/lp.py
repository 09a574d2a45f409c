"""The one door to linear programming.

A program is scaled, and then finds its point of least violation once. That point settles whether
it is empty, and is the origin from which every objective is solved. So no solver is ever asked
about an empty region, and none can call a region empty for one objective and not for another.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lazysets._numerics.lp_checked import CheckedProgram
from lazysets._numerics.lp_exact import exact_simplex
from lazysets._numerics.lp_feasible import least_violation, rounding_of
from lazysets._numerics.lp_region import (
    DENSE_ENTRIES,
    Proposal,
    Region,
    finite,
    holding,
    misses_of_origin,
    seen_from,
)
from lazysets._numerics.lp_scaling import scaled
from lazysets._numerics.matrices import dense, is_sparse, row_sizes, sparse, vstack
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import (
    FLOAT,
    Array,
    Matrix,
    NumberType,
    Scalar,
    cast,
    power_of_two,
    zeros,
)
from lazysets._numerics.tolerance import slack

_BLOCK_ENTRIES = 2**20
_MEASURED_AXES = 16


@dataclass(frozen=True)
class Optima:
    """One entry or row for each objective. It unpacks as `values, points`.

    Attributes
    ----------
    values
        `-inf` if the region is empty, and `+inf` if the objective is unbounded. The point and the
        multipliers then mean nothing.
    points
        The maximisers.
    multipliers
        If asked for: one for each row of `A`, not negative, and then one for each row of `A_eq`.
        What is left of the objective after taking these rows off it falls to the bounds.
    """

    values: Array
    points: Array
    multipliers: Array | None = None

    def __iter__(self) -> Iterator[Array]:
        return iter((self.values, self.points))


class _Start(NamedTuple):
    """The point of least violation in scaled units, and the region as seen from it."""

    point: Array
    misses: Array
    region: Region
    checked: CheckedProgram | None


class LinearProgram:
    """The region `A x <= b`, `A_eq x = b_eq`, `lower <= x <= upper`, ready for many objectives.

    Matrices may be sparse, and `lower` and `upper` may hold infinities. Floats give answers that
    were checked against a certificate, and `Fraction` gives exact ones. Otherwise `SolverError`
    is raised. One program may be used from many threads.

    Examples
    --------
    >>> from lazysets.plugin import LinearProgram
    >>> program = LinearProgram(np.array([[1.0, 2.0]]), np.array([4.0]), lower=np.zeros(2))
    >>> program.maximize(np.array([[1.0, 1.0], [0.0, 1.0]])).values
    array([4., 2.])
    """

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
        n, low = A.shape[1], np.full(len(b), -math.inf)
        if A_eq is not None and b_eq is not None and len(b_eq):
            A, low, b = vstack([A, A_eq]), np.concatenate([low, b_eq]), np.concatenate([b, b_eq])
        lower = np.full(n, -math.inf) if lower is None else lower
        upper = np.full(n, math.inf) if upper is None else upper
        self._prepare(Region(A, low, b, lower, upper), number)

    @classmethod
    def over(cls, region: Region, number: NumberType = FLOAT) -> "LinearProgram":
        """The program of a `Region`. Its multipliers are those of the region's rows."""
        program = cls.__new__(cls)
        program._prepare(region, number)
        return program

    def _prepare(self, region: Region, number: NumberType) -> None:
        matrix = region.matrix
        if is_sparse(matrix):
            matrix = dense(matrix) if math.prod(matrix.shape) <= DENSE_ENTRIES else sparse(matrix)
        region = Region(*(cast(part, number) for part in (matrix, *region[1:])))
        self._number, self._sizes = number, row_sizes(region.matrix)
        void = self._sizes == 0
        self._contradictory = bool(
            (region.lower > region.upper).any() or misses_of_origin(region)[void].any()
        )
        self._sizes[void] = number.convert(1)
        self._region, self._row_factors, self._units = scaled(region, self._sizes, number)
        self._found_start: _Start | None = None
        self._found_reach: Array | None = None

    def maximize(self, objectives: Array, *, multipliers: bool = False) -> Optima:
        """The maximum of each row of `objectives` over the region."""
        objectives = cast(dense(objectives), self._number)
        k, (m, n) = len(objectives), self._region.matrix.shape
        values = np.full(k, -math.inf, dtype=objectives.dtype)
        points = zeros((k, n), self._number)
        prices = zeros((k, m), self._number) if multipliers else None
        if not self.is_empty():
            size = max(1, _BLOCK_ENTRIES // (m + n + 1))
            for block in (slice(start, start + size) for start in range(0, k, size)):
                points[block], found, unbounded = self._solve(objectives[block])
                reached = (objectives[block] * points[block]).sum(axis=1)
                values[block] = np.where(unbounded, math.inf, reached)
                if prices is not None:
                    prices[block] = found * self._row_factors
        return Optima(values, points, prices)

    def feasible_point(self) -> Array | None:
        """A point of the region, or None if it is empty."""
        return None if self.is_empty() else self.least_violation()

    def least_violation(self) -> Array:
        """A point whose worst miss of a row is least, even if the region is empty."""
        return self._start().point * self._units

    def is_empty(self) -> bool:
        """Whether every point misses some row by more than the tolerance."""
        if self._contradictory:
            return True
        point, misses, _, _ = self._start()
        if self._number is FLOAT and misses.any():
            misses = np.where(misses <= rounding_of(self._region, point), 0, misses)
        if not misses.any() or self._forgives(misses, np.abs(point), 32):
            return False
        # Rows that meet near the origin may carry the rounding of the region's far end.
        bounds = np.abs(np.concatenate(self._region[1:]))
        farthest = np.full(len(point), bounds[finite(bounds)].max())
        if not self._forgives(misses, farthest, 1):
            return True
        return not self._forgives(misses, self._reach(), 64)

    def _forgives(self, misses: Array, reach: Array, share: int) -> bool:
        """Whether misses are within the tolerance of the rows' terms or of a share of `reach`.

        It must hold in the caller's units, as for `in`, and in the scaled ones, because a row
        over auxiliary variables measures no length.
        """
        number, to_length = self._number, 1 / (self._row_factors * self._sizes)
        terms = abs(self._region.matrix) @ np.abs(self._start().point)
        size = (reach * self._units).max(initial=0, keepdims=True)
        magnitudes = np.minimum(
            np.maximum(terms, reach.max(initial=0, keepdims=True) / share) * to_length,
            np.maximum(np.minimum(terms * to_length, size), size / share),
        )
        return bool((misses * to_length <= slack(number, 0, magnitudes / 2)).all())

    def magnitude(self) -> Scalar:
        """About the largest coordinate at which the region, if not empty, ends along an axis."""
        return (self._reach() * self._units).max()

    def _reach(self) -> Array:
        """How far each scaled variable goes. Only the first few are followed to their ends."""
        if self._found_reach is None:
            reach = np.abs(self._start().point)
            k = min(len(reach), _MEASURED_AXES)
            axes = cast(np.eye(k, len(reach), dtype=int), self._number)
            for side in (axes, -axes):
                ends = np.abs(self._solve(side).points.diagonal()) / self._units[:k]
                reach[:k] = np.maximum(reach[:k], ends)
            self._found_reach = reach
        return self._found_reach

    def _start(self) -> _Start:
        if self._found_start is None:
            point, number = least_violation(self._region, self._number), self._number
            seen = seen_from(self._region, point)
            region = holding(seen, 0 * point)
            checked = CheckedProgram(region, point) if number is FLOAT else None
            self._found_start = _Start(point, misses_of_origin(seen), region, checked)
        return self._found_start

    def _solve(self, objectives: Array) -> Proposal:
        """The answers in the caller's units, but for the row factors of the multipliers."""
        start = self._start()
        if objectives.size == 0:
            k, m = len(objectives), len(start.misses)
            return Proposal(objectives, zeros((k, m), self._number), np.zeros(k, dtype=bool))
        if start.checked is None:
            moves, prices, unbounded = exact_simplex(start.region, objectives, self._number)
            return Proposal(start.point + moves, prices, unbounded)
        costs = objectives * self._units
        sizes = power_of_two(largest_entries(costs))[:, None]
        points, prices, unbounded = start.checked.maximize(costs / sizes)
        points = np.clip(points, self._region.lower, self._region.upper)
        return Proposal(points * self._units, prices * sizes, unbounded)
