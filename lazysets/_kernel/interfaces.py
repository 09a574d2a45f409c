"""The families of sets, and what all members of a family know."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lazysets._kernel.lazy_set import LazySet, empty_error
from lazysets._kernel.structure import cached
from lazysets._numerics.arrays import frozen
from lazysets._numerics.matrices import diagonal, in_blocks, times
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import Array, Matrix, ones
from lazysets._numerics.tolerance import slack
from lazysets.errors import EmptySetError

CACHE_ENTRIES = 2**16  # a product of this size stays in the processor's cache
_MANY_ROWS = 1024


class ConvexSet(LazySet):
    """A closed convex set. Its support function determines it, so every query has an answer."""

    _convex = True


class AbstractPolyhedron(ConvexSet):
    """An intersection of finitely many half-spaces."""

    _polyhedral = True


class AbstractPolytope(AbstractPolyhedron):
    """A bounded polyhedron."""


class AbstractZonotope(AbstractPolytope):
    """The points `center + generators @ xi` with every `xi[j]` in [-1, 1].

    A new type gives `dim`, `center` `(n,)` and `generators` `(n, p)`.
    """

    center: Any
    generators: Any
    _compact = True

    @cached
    def _ones(self) -> Array:
        return ones(self.generators.shape[1], self.number_type)

    def support_values(self, directions: Array) -> Array:
        """d c + sum |d g_j|."""
        size = max(64, CACHE_ENTRIES // (len(self._ones) + 1))
        if len(directions) > size:
            return in_blocks(self.support_values, directions, size)
        reach = np.abs(times(directions, self.generators)).dot(self._ones)
        return directions.dot(self.center) + reach

    def support_points(self, directions: Array) -> Array:
        """c + sum sign(d g_j) g_j, with sign(0) = 1 so that boxes give corners."""
        signs = np.where(times(directions, self.generators) < 0, -1, 1)
        return self.center + times(signs, self.generators.T)


class AbstractHyperrectangle(AbstractZonotope):
    """A box with sides along the axes.

    A new type gives `dim`, `center` `(n,)` and `half_widths` `(n,)`.
    """

    half_widths: Any

    @cached
    def generators(self) -> Matrix:
        """A column for each axis along which the box has width. Sparse for a large box."""
        columns = diagonal(self.half_widths, self.number_type)
        return frozen(columns[:, np.flatnonzero(self.half_widths != 0)], self.number_type)

    def support_values(self, directions: Array) -> Array:
        """d c + |d| r."""
        reach = np.abs(directions).dot(self.half_widths)
        if len(reach) > _MANY_ROWS and reach.dtype.kind == "f" and not self.center.any():
            return reach
        return directions.dot(self.center) + reach

    def support_points(self, directions: Array) -> Array:
        """The corner on the side of each entry's sign."""
        c, r = self.center, self.half_widths
        return np.where(directions < 0, c - r, c + r)

    def contains_points(self, points: Array) -> Array:
        """|x - c| <= r."""
        c, r = self.center, self.half_widths
        magnitudes = np.maximum(largest_entries(points), largest_entries((np.abs(c) + r)[None]))
        allowed = slack(self.number_type, r[None], magnitudes[:, None])
        return (np.abs(points - c) <= r + allowed).all(axis=1)


class AbstractPolynomialZonotope(LazySet):
    """The image of a cube under a polynomial map. It need not be convex."""

    _compact = True


class AbstractUnion(LazySet):
    """A union of sets. A new type gives `dim` and `members`, which may make its sets on demand."""

    members: Sequence[LazySet]

    def support_values(self, directions: Array) -> Array:
        """The largest of the members' values."""
        best = np.full(len(directions), -math.inf, dtype=directions.dtype)
        for member in self.members:
            best = np.maximum(best, member.support_values(directions))
        return best

    def support_points(self, directions: Array) -> Array:
        """The farthest of the members' points."""
        best: list[Array] = []
        for member in self.members:
            try:
                best = [farthest(directions, [*best, member.support_points(directions)])]
            except EmptySetError:
                continue
        if not best:
            raise empty_error(self)
        return best[0]


def farthest(directions: Array, candidates: Sequence[Array]) -> Array:
    """For each direction, the farthest along it of the candidates' rows."""
    best = candidates[0]
    for points in candidates[1:]:
        best = np.where((((points - best) * directions).sum(axis=1) > 0)[:, None], points, best)
    return best
