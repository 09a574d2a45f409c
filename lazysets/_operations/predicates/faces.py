"""The constraints of a polyhedral set, where they are cheap, and membership by them."""

import math
from typing import NamedTuple

import numpy as np

from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import CACHE_ENTRIES, AbstractHyperrectangle, AbstractZonotope
from lazysets._kernel.lazy_set import LazySet
from lazysets._numerics.matrices import dense, in_blocks
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import FLOAT, Array, eye
from lazysets._numerics.tolerance import slack, tolerance, tolerances
from lazysets._operations.representations import tosimplehrep
from lazysets._sets import Ball1, Line, Universe, VPolytope
from lazysets._sets.hpolyhedron import Constraints
from lazysets._sets.planes import Plane
from lazysets.errors import LimitError, MissingPluginError, UnsupportedOperationError

# What stops an enumeration that a query can do without.
NO_ENUMERATION = (LimitError, MissingPluginError, UnsupportedOperationError)

# (X) -> about how many rows tosimplehrep(X) must compute for a convex polyhedral X
row_count = Operation("row count")


@row_count.rule(LazySet)
def _unknown_rows(X: LazySet) -> float:
    return 16 * X._depth if X.dim <= 2 else math.inf


@row_count.rule(Constraints | Plane | Line | Universe | AbstractHyperrectangle)
def _given_rows(X: LazySet) -> float:
    return 0


@row_count.rule(AbstractZonotope)
def _zonotope_rows(Z: AbstractZonotope) -> float:
    p = Z.generators.shape[1]
    return Z.dim + math.comb(p, min(Z.dim, max(p, 1)) - 1)


@row_count.rule(Ball1)
def _cross_polytope_rows(B: Ball1) -> float:
    return 2**B.dim


@row_count.rule(VPolytope)
def _hull_rows(P: VPolytope) -> float:
    k, n = P.vertices.shape
    if n <= 2 or k <= n + 1:
        return k
    return 2 * math.comb(k - (n + 1) // 2, n // 2)  # the upper bound theorem


def rows_of(X: LazySet) -> tuple[Array, Array]:
    """Dense constraints of a polyhedral set, without those that say `0 <= b` and hold."""
    A, b = tosimplehrep(X)
    A = dense(A)
    sizes = largest_entries(A)
    kept = (sizes != 0) | (b < 0)
    sizes = np.where(sizes == 0, 1, sizes)[kept]
    return A[kept] / sizes[:, None], b[kept] / sizes


def rows_within(X: LazySet, budget: float = math.inf) -> tuple[Array, Array] | None:
    """`rows_of(X)` if `X` is a polyhedron whose rows fit a budget and can be had."""
    if not (X._convex and X._polyhedral) or row_count(X) > budget:
        return None
    try:
        return rows_of(X)
    except NO_ENUMERATION:
        return None


class Slabs(NamedTuple):
    """A polytope as `|normals @ (x - origin) - middles| <= half_widths`."""

    normals: Array
    origin: Array
    middles: Array
    half_widths: Array
    magnitude: Array

    def contains(self, X: LazySet, points: Array) -> Array:
        """Whether the polytope `X`, whose slabs these are, holds each row."""
        number = X.number_type
        reach = self.half_widths + slack(number, self.half_widths, self.magnitude)

        def inside(block: Array) -> Array:
            heights = self.normals.dot((block - self.origin).T)
            heights -= self.middles[:, None]
            return (np.abs(heights, out=heights) <= reach[:, None]).all(axis=0)

        return in_blocks(inside, points, max(16, CACHE_ENTRIES // len(reach)))


def slabs_of(X: LazySet, budget: float) -> Slabs | None:
    """The slabs of a nonempty polytope, if they are known or their number fits the budget."""
    number = X.number_type
    key = tolerances(number)._replace(atol=0)
    known = X.__dict__.get("_slabs")
    if known is not None and known[0] == key:
        slabs: Slabs = known[1]
        return slabs
    if number is FLOAT:
        with tolerance(atol=0):
            rows = rows_within(X, budget)
    else:
        rows = rows_within(X, budget)
    if rows is None:
        return None
    # The axes blunt the sharp corners that the tolerance of the facets alone would stretch.
    normals = np.vstack([_one_of_each_sign(rows[0]), eye(X.dim, number)])
    highs, lows = X.support_values(normals), -X.support_values(-normals)
    origin = (highs[-X.dim :] + lows[-X.dim :]) / 2
    magnitude = largest_entries(np.hstack([highs[-X.dim :], lows[-X.dim :]])[None])
    middles = (highs + lows) / 2 - normals.dot(origin)
    slabs = Slabs(normals, origin, middles, (highs - lows) / 2, magnitude)
    X.__dict__["_slabs"] = key, slabs
    return slabs


def _one_of_each_sign(rows: Array) -> Array:
    if rows.dtype.kind != "f":
        return rows
    leading = rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]
    return np.unique(rows * np.sign(leading)[:, None] + 0.0, axis=0)
