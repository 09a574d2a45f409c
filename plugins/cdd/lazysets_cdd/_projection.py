"""The image of a polyhedron under a matrix, without listing the polyhedron's vertices."""

from typing import Any

import numpy as np

from lazysets import HPolyhedron, SolverError, remove_redundant_constraints
from lazysets.plugin import (
    FACETS,
    FLOAT,
    RATIONAL,
    VERTICES,
    LinearProgram,
    NumberType,
    cast,
    tolerances,
)
from lazysets_cdd._arrays import (
    Array,
    distinct,
    negligible_length,
    noise,
    number_of,
    relative_slack,
    row_sizes,
)
from lazysets_cdd._facets import constraints

_WHAT = "Projecting this polyhedron"
# An image of low dimension is found by its vertices. In a high one they can be far more than its
# facets, so variables are eliminated, as they are in between if that takes few steps.
_LOW_DIMENSION, _HIGH_DIMENSION, _FEW_STEPS = 3, 7, 1
_BATCH = 32


class _Image:
    """The image of `A x <= b` under M, as linear programs show it."""

    def __init__(self, A: Array, b: Array, M: Array, number: NumberType) -> None:
        self._A, self._M, self._number = A, M, number
        self.program = LinearProgram(A, b, number=number)
        self._known: dict[tuple[Any, ...], Array | None] = {}

    def _pulled_back(self, directions: Array) -> Array:
        return _combination(directions @ self._M, np.abs(directions) @ np.abs(self._M))

    def farthest(self, directions: Array) -> list[Array | None]:
        """A support point for each direction, or None where the image has no end."""
        rounded = np.round(directions, 13) if self._number is FLOAT else directions
        keys = list(map(tuple, rounded.tolist()))
        new = [i for i, key in enumerate(keys) if key not in self._known]
        if new:
            optima = self.program.maximize(self._pulled_back(directions[new]))
            for i, value, point in zip(new, optima.values, optima.points, strict=True):
                if value == -np.inf:
                    raise SolverError("The linear programs disagree on whether the set is empty.")
                self._known[keys[i]] = None if value == np.inf else self._M @ point
        return [self._known[key] for key in keys]

    def rays(self, directions: Array) -> Array:
        """For each direction in which the image has no end, a ray that shows it."""
        A, M, ones = self._A, self._M, cast(np.ones(self._A.shape[1]), self._number)
        cone = LinearProgram(A, 0 * A[:, 0], lower=-ones, upper=ones, number=self._number)
        found = cone.maximize(self._pulled_back(directions)).points
        if self._number is FLOAT:
            found = np.array([_along_its_rows(A / row_sizes(A), ray) for ray in found])
        rays = _combination(found @ M.T, row_sizes(found) * row_sizes(M).T)
        return rays / row_sizes(rays)


def _along_its_rows(A: Array, ray: Array) -> Array:
    """A solver's ray, true to the last digit: two that overshoot a line would span a plane."""
    level = A[A @ ray >= -1e-11]
    return ray - np.linalg.lstsq(level, level @ ray, rcond=1e-9)[0] if len(level) else ray


def _combination(values: Array, magnitudes: Array) -> Array:
    """Sums of terms of these magnitudes, with zeros where they cancel but for rounding."""
    if values.dtype == object:
        return values
    return np.where(np.abs(values) <= noise() * magnitudes, 0.0, values)


def _beyond(image: _Image, A: Array, limits: Array) -> tuple[list[Array], list[int]]:
    """Points of the image that break `A x <= limits`, and rows along which the image has no end."""
    points: list[Array] = []
    endless: list[int] = []
    waiting = np.random.default_rng(0).permutation(len(A))
    while len(waiting) and len(endless) < _BATCH:
        rows, waiting = waiting[:_BATCH], waiting[_BATCH:]
        for row, point in zip(rows, image.farthest(A[rows]), strict=True):
            if point is None:
                endless.append(row)
            elif A[row] @ point > limits[row]:
                points.append(point)
                # A row that this point breaks is no facet of the image, and needs no program.
                waiting = waiting[A[waiting] @ point <= limits[waiting]]
    return points, endless


def _by_support(image: _Image, start: Array) -> tuple[Array, Array]:
    """Grow a hull inside the image, until no point of the image lies beyond any of its facets."""
    points, rays = start[None], start[None][:0]
    while True:
        A, b = constraints(points, rays, rays[:0])
        limits = b
        if points.dtype != object:
            half_widths = np.array([np.ptp(points @ row) / 2 for row in A])
            rounding = negligible_length(points) * np.abs(A).sum(axis=1)
            limits = b + relative_slack(points) * half_widths + rounding
        beyond, endless = _beyond(image, A, limits)
        if not endless and not beyond:
            return A, b
        count = len(points) + len(rays)
        points = distinct(np.vstack([points, *beyond]))
        if endless:
            rays = distinct(np.vstack([rays, image.rays(A[endless])]))
        if len(points) + len(rays) == count:
            raise SolverError(f"{_WHAT} makes no progress.")
        VERTICES.check(len(points), _WHAT)


def _substituted(table: Array, equality: Array, column: int) -> Array:
    """The rows with a variable replaced by what an equality says of it."""
    terms = table[:, column, None] * (equality / equality[column])
    magnitudes = np.abs(table)
    magnitudes[:, :-1] += row_sizes(terms[:, :-1]) * (terms[:, :-1] != 0)
    return _combination(table - terms, magnitudes)


def _tidy(table: Array) -> Array:
    """Rows `(a, b)` of a nonempty set, scaled, without repeats and without zero rows."""
    table = table[(table[:, :-1] != 0).any(axis=1)]
    return distinct(table / row_sizes(table[:, :-1]))


def _irredundant(table: Array) -> Array:
    if len(table) < 2:
        return table
    pruned = remove_redundant_constraints(HPolyhedron(table[:, :-1], table[:, -1]))
    if not isinstance(pruned, HPolyhedron):
        raise SolverError("Rounding has emptied the set.")
    return np.column_stack([pruned.A, pruned.b])


def _without_variable(table: Array, column: int) -> Array:
    """One step of Fourier and Motzkin: each upper bound of a variable against each lower bound."""
    entries = _combination(table[:, column], row_sizes(table[:, :-1])[:, 0])
    upper, lower = (
        table[side] / np.abs(entries[side, None]) for side in (entries > 0, entries < 0)
    )
    opposites = set(map(tuple, (-lower).tolist()))
    equalities = [row for row in upper if tuple(row.tolist()) in opposites]
    if equalities:
        best = min(equalities, key=lambda row: np.abs(row[:-1]).max())
        return _tidy(np.delete(_substituted(table, best, column), column, axis=1))
    FACETS.check(len(upper) * len(lower), _WHAT)
    sums = _combination(upper[:, None] + lower, np.abs(upper)[:, None] + np.abs(lower))
    rows = np.vstack([table[entries == 0], sums.reshape(-1, table.shape[1])])
    rows = _tidy(np.delete(rows, column, axis=1))
    return _irredundant(rows) if len(rows) > len(table) else rows


def _by_elimination(A: Array, b: Array, M: Array, number: NumberType) -> tuple[Array, Array]:
    """Eliminate x from `A x <= b` and `y = M x`. The rows are `(x, y, b)`."""
    k, n = M.shape
    table = np.column_stack([A, cast(np.zeros((len(A), k)), number), b])
    links = np.column_stack([M, cast(-np.eye(k, k + 1), number)])
    table, left = np.vstack([table, links, -links]), list(range(n))
    while (entries := np.abs(table[len(A) :, :n])).max() > tolerances(number).ztol:
        row, column = np.unravel_index(entries.argmax(), entries.shape)
        table = _substituted(table, table[len(A) + row], int(column))
        left.remove(int(column))
    table[len(A) :, :n] *= 0
    table = _tidy(table[:, [*left, *range(n, n + k + 1)]])
    for count in range(len(left), 0, -1):
        uppers, lowers = (table[:, :count] > 0).sum(axis=0), (table[:, :count] < 0).sum(axis=0)
        table = _without_variable(table, int((uppers * lowers - uppers - lowers).argmin()))
    table = _irredundant(table)
    return table[:, :-1], table[:, -1]


def project(A: Array, b: Array, M: Array) -> tuple[Array, Array]:
    """Irredundant constraints of the image of `A x <= b` under the matrix M."""
    number = number_of(A, b, M)
    A, b, M = (cast(array, number) for array in (A, b, M))
    scales = row_sizes(M)
    image = _Image(A, b, M / scales, number)
    start = image.program.feasible_point()
    if start is None:
        return constraints(M.T[:0])
    rank = np.linalg.matrix_rank((M / scales).astype(float))
    steps = M.shape[1] - rank
    try:
        if rank >= _HIGH_DIMENSION or (rank > _LOW_DIMENSION and steps <= _FEW_STEPS):
            rows, offsets = _by_elimination(A, b, M / scales, number)
        else:
            rows, offsets = _by_support(image, M / scales @ start)
    except SolverError:
        if number is not FLOAT:
            raise
        rows, offsets = project(*(cast(array, RATIONAL) for array in (A, b, M)))
        return cast(rows, FLOAT), cast(offsets, FLOAT)
    rows = rows / scales.T
    sizes = row_sizes(rows)
    return rows / sizes, offsets / sizes[:, 0]
