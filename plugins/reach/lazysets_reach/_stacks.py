"""The two ways to keep a set for each step in arrays: polyhedra and zonotopes."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from lazysets import HPolyhedron, LazySet, Zonotope
from lazysets.plugin import ENTRIES, FLOAT, LinearProgram, cached, tolerances
from lazysets_reach._arrays import EPSILON, Array, Matrix, csr, dense

_BLOCK_ENTRIES = 2**17
_MOST_BASES = 5000
_DEPENDENT = 1e-13  # what is left of a unit vector in the span of others


def _blocks(count: int, entries_each: int) -> Iterator[slice]:
    size = max(1, _BLOCK_ENTRIES // max(1, entries_each))
    return (slice(start, start + size) for start in range(0, count, size))


def margin(magnitudes: Array) -> Array:
    """More than any member's tolerance, for a test that only rules steps out."""
    allowed = tolerances(FLOAT)
    return 1e3 * (allowed.atol + (allowed.rtol + allowed.ztol + EPSILON) * magnitudes)


class Zonotopes:
    """Centres `(N, n)` and generators `(N, n, p)`."""

    def __init__(self, centers: Array, generators: Array) -> None:
        self.centers, self.generators = centers, generators

    def member(self, step: int) -> LazySet:
        """The set of one step."""
        columns = self.generators[step]
        return Zonotope(self.centers[step], columns[:, columns.any(axis=0)])

    def support(self, directions: Array) -> Array:
        """d c + sum |d g_j| on every step."""
        values = self.centers @ directions.T
        (count, _, p), k = self.generators.shape, len(directions)
        for block in _blocks(count, k * p):
            products = np.tensordot(directions, self.generators[block], axes=(1, 1))
            values[block] += (np.abs(products) @ np.ones(p)).T
        return values

    def farthest(self, directions: Array) -> tuple[Array, Array]:
        """For each direction, the largest support value and a step that has it."""
        values = self.support(directions)
        return values.max(axis=0), values.argmax(axis=0)

    @cached
    def _radii(self) -> Array:
        count, n, p = self.generators.shape
        return np.vstack([np.abs(self.generators[b]).sum(axis=2) for b in _blocks(count, n * p)])

    def candidates(self, point: Array) -> Array:
        """The steps whose box holds the point, the most central first."""
        sizes = (np.abs(self.centers) + self._radii).max(axis=1, keepdims=True)
        room = self._radii + margin(sizes) + np.finfo(float).tiny
        with np.errstate(over="ignore"):
            depths = (np.abs(point - self.centers) / room).max(axis=1)
        near = np.flatnonzero(depths <= 1)
        return near[np.argsort(depths[near])]


class Polyhedra:
    """The sets `directions @ x <= bounds[step]`.

    By duality the support along `d` is the least `bounds[step] @ y` over the weights `y >= 0` with
    `y @ directions = d`. The weights do not depend on the step, so all steps share the work.
    """

    def __init__(self, directions: Matrix, bounds: Array) -> None:
        self.directions, self.bounds = directions, bounds

    def member(self, step: int) -> LazySet:
        """The set of one step."""
        return HPolyhedron(self.directions, self.bounds[step])

    @cached
    def _pattern(self) -> tuple[Matrix, Array, Array]:
        """The sparse rows, and the groups of rows and of columns that share no entry."""
        from scipy.sparse import block_array
        from scipy.sparse.csgraph import connected_components

        rows = csr(self.directions)
        graph = block_array([[None, rows], [csr(rows.shape[::-1]), None]])
        labels = connected_components(graph, directed=False)[1]
        return rows, labels[: rows.shape[0]], labels[rows.shape[0] :]

    def _along(self, d: Array, steps: Array | slice, *, exact: bool) -> Array:
        """The support of some steps: a sum over the independent groups of coordinates."""
        rows, row_groups, column_groups = self._pattern
        bounds = self.bounds[steps]
        total = np.zeros(len(bounds))
        groups = np.unique(column_groups[d != 0])
        if not np.isin(groups, row_groups).all():
            return total + math.inf
        for group in groups:
            inside, columns = np.flatnonzero(row_groups == group), column_groups == group
            ENTRIES.check(len(inside) * columns.sum(), "The support of this flowpipe")
            normals = dense(rows[inside])[:, columns]
            total += _least_combination(normals, bounds[:, inside], d[columns], exact=exact)
        return total

    def support(self, directions: Array) -> Array:
        """The stored bound for a direction of the template, and the exact support for another."""
        return np.column_stack([self._along(d, slice(None), exact=False) for d in directions])

    def farthest(self, directions: Array) -> tuple[Array, Array]:
        """For each direction, the largest support value and a step that has it."""
        values = self.support(directions)
        for d, column in zip(directions, values.T, strict=True):
            # A stored bound may be redundant, so the leading steps are solved until one stays.
            solved = np.zeros(len(column), dtype=bool)
            while not solved[step := column.argmax()] and column[step] < math.inf:
                exact = self._along(d, np.array([step]), exact=True)[0]
                if exact < column[step] - 1e-12 * np.abs(self.bounds[step]).max():
                    column[step] = exact
                solved[step] = True
        return values.max(axis=0), values.argmax(axis=0)

    def candidates(self, point: Array) -> Array:
        """The steps whose bounds the point meets or nearly meets, the deepest first."""
        lengths = abs(self.directions).sum(axis=1) + np.finfo(float).tiny
        with np.errstate(over="ignore"):
            excess = ((self.directions @ point - self.bounds) / lengths).max(axis=1)
            sizes = np.abs(self.bounds / lengths).max(axis=1) + np.abs(point).max()
        near = np.flatnonzero(excess <= margin(sizes))
        return near[np.argsort(excess[near])]


def _least_combination(normals: Array, bounds: Array, d: Array, *, exact: bool) -> Array:
    """The least `bounds @ y` with `y >= 0` and `y @ normals = d`, for each row of bounds."""
    lengths, length = _lengths(normals), _lengths(d[None])[0]
    normals, bounds, d = normals / lengths[:, None], bounds * (length / lengths), d / length
    same = np.abs(normals - d).max(axis=1) <= 4 * EPSILON
    if same.any() and not exact:
        return bounds[:, same].min(axis=1)
    _, singular, basis = np.linalg.svd(normals, full_matrices=False)
    basis = basis[singular > _DEPENDENT * singular[0]]
    if np.abs(d - basis.T @ (basis @ d)).max() > _DEPENDENT:
        return np.full(len(bounds), math.inf)
    normals, d = normals @ basis.T, basis @ d
    if math.comb(len(normals), len(d)) > _MOST_BASES:
        dual = LinearProgram(-np.eye(len(normals)), np.zeros(len(normals)), normals.T, d)
        return -dual.maximize(-bounds).values
    weights = _vertex_weights(normals, d)
    blocks = _blocks(len(bounds), len(weights))
    return np.concatenate([(bounds[b] @ weights.T).min(axis=1, initial=math.inf) for b in blocks])


def _lengths(rows: Array) -> Array:
    largest = np.abs(rows).max(axis=1)
    return largest * np.linalg.norm(rows / largest[:, None], axis=1)


def _vertex_weights(normals: Array, d: Array) -> Array:
    """The vertices of `y >= 0, y @ normals = d`, by trying every basis."""
    chosen = np.array(list(itertools.combinations(range(len(normals)), len(d))))
    chosen = chosen[np.linalg.svd(normals[chosen], compute_uv=False)[:, -1] > _DEPENDENT]
    solutions = np.linalg.inv(normals[chosen].transpose(0, 2, 1)) @ d
    weights = np.zeros((len(chosen), len(normals)))
    np.put_along_axis(weights, chosen, solutions, axis=1)
    return np.maximum(weights[weights.min(axis=1) >= -_DEPENDENT], 0)
