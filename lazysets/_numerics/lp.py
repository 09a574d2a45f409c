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
from lazysets._numerics.lp_region import (
    DENSE_ENTRIES,
    Proposal,
    Region,
    column_units,
    elastic_rows,
    finite,
    holding,
    misses_of_origin,
    power_of_two,
    rescaled,
    row_sizes,
    seen_from,
)
from lazysets._numerics.matrices import dense, is_sparse, sparse, vstack
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import FLOAT, Array, Matrix, NumberType, Scalar, cast, ones, zeros
from lazysets._numerics.tolerance import slack

_EPSILON = float(np.finfo(float).eps)
_BLOCK_ENTRIES = 2**20
_ZOOMS = 5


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
        self._region, self._row_factors, self._units = _scaled(region, self._sizes, number)
        self._found_start: _Start | None = None
        self._found_magnitude: Scalar | None = None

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
        number, (point, misses, _, _) = self._number, self._start()
        if not misses.any():
            return False
        to_length = 1 / (self._row_factors * self._sizes)
        terms = np.minimum(
            abs(self._region.matrix) @ np.abs(point) * to_length,
            largest_entries((point * self._units)[None]),
        )
        lengths = misses * to_length
        lengths = lengths[lengths > slack(number, 0, terms / 2)]
        if len(lengths) == 0:
            return False
        # Rows that meet near the origin may carry the rounding of the region's far end.
        bounds = np.concatenate([self._region.high * to_length, self._region.upper * self._units])
        farthest = np.abs(bounds[finite(bounds)]).max(initial=0)
        worst = lengths.max()
        return bool(
            worst > slack(number, 0, farthest) or worst > slack(number, 0, self.magnitude() / 128)
        )

    def magnitude(self) -> Scalar:
        """The largest coordinate at which the region, if not empty, ends along an axis."""
        if self._found_magnitude is None:
            n, number = len(self._units), self._number
            largest = np.abs(self.least_violation()).max(initial=0)
            for axes in np.array_split(np.arange(n), 1 + n * n // _BLOCK_ENTRIES):
                rows = zeros((len(axes), n), number)
                rows[np.arange(len(axes)), axes] += 1
                points = self._solve(np.vstack([rows, -rows])).points
                ends = points[np.arange(len(points)), np.tile(axes, 2)]
                largest = max(largest, np.abs(ends).max(initial=0))
            self._found_magnitude = largest
        return self._found_magnitude

    def _start(self) -> _Start:
        if self._found_start is None:
            point, number = _least_violation(self._region, self._number), self._number
            seen = seen_from(self._region, point)
            region = holding(seen, 0 * point)
            checked = CheckedProgram(region, _noise(point)) if number is FLOAT else None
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
        moves, prices, unbounded = start.checked.maximize(costs / sizes)
        lengths, least = largest_entries(moves)[:, None], start.checked.least_length
        # The nearest corner is about `least` away, so a far shorter move is a solver's rounding.
        moves = np.where(lengths < 64 * _EPSILON * start.checked.nearest, 0, moves)
        points = _tidied(start.point, moves, np.minimum(least, lengths))
        points = np.clip(points, self._region.lower, self._region.upper)
        return Proposal(points * self._units, prices * sizes, unbounded)


def _scaled(region: Region, sizes: Array, number: NumberType) -> tuple[Region, Array, Array]:
    """The region with rows of about unit size, the factors of its rows, and its variables' units."""
    matrix, low, high, lower, upper = region
    if number is not FLOAT:
        low, high = low.copy(), high.copy()
        for side in (low, high):
            side[finite(side)] /= sizes[finite(side)]
        scaled = Region(matrix / sizes[:, None], low, high, lower, upper)
        return scaled, 1 / sizes, ones(len(lower), number)
    factors = 1 / power_of_two(sizes)
    matrix = rescaled(matrix, factors)
    units = column_units(Region(matrix, low, high, lower, upper))
    if (units != 1).any():
        matrix = rescaled(matrix, np.ones(len(low)), units)
        again = 1 / power_of_two(row_sizes(matrix))
        matrix, factors = rescaled(matrix, again), factors * again
    return (
        Region(matrix, low * factors, high * factors, lower / units, upper / units),
        factors,
        units,
    )


def _noise(point: Array) -> float:
    """The least rounding error that moving the origin to a point puts into a bound."""
    return _EPSILON * float(np.abs(point).min()) if len(point) else 0.0


def _tidied(start: Array, moves: Array, length: Array | float = 0.0) -> Array:
    """`start + moves`, where what is within rounding of a short binary number becomes it.

    So a corner is 3, not 2.9999999999999996, and 0, not 1e-17.
    """
    points, travelled = start + moves, np.abs(moves) + length
    grid = power_of_two(np.maximum(np.abs(start) + travelled, 1e-290)) * 2.0**-16
    short = np.rint(points / grid) * grid
    rounding = _EPSILON * (4 * np.abs(start) + 32 * travelled)
    return np.where(np.abs(short - points) <= rounding, short, points) + 0.0


def _least_violation(region: Region, number: NumberType) -> Array:
    """A point within the variables' bounds whose worst miss of a row is least."""
    origin = zeros(len(region.lower), number)
    point = np.minimum(np.maximum(origin, region.lower), region.upper)
    objective = np.append(origin, number.convert(-1))[None]
    for _ in range(_ZOOMS):
        seen = seen_from(region, point)
        misses = misses_of_origin(seen)
        if not misses.any():
            break
        worst = misses.max(keepdims=True)
        if number is not FLOAT:
            return (
                point
                + exact_simplex(elastic_rows(seen, worst, number), objective, number).points[0, :-1]
            )
        if (misses <= 16 * _EPSILON * (abs(region.matrix) @ np.abs(point))).all():
            break
        move = (
            CheckedProgram(elastic_rows(seen, worst, number), _noise(point))
            .maximize(objective)
            .points[0]
        )
        point = _tidied(point, move[:-1])
        point = np.clip(point, region.lower, region.upper)
        # A miss far below the distance travelled may be rounding: look again from close by.
        if worst[0] + move[-1] > 1e-6 * np.abs(move).max():
            break
    return point
