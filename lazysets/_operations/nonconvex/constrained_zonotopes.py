"""The operations that keep a `ConstrainedZonotope` one."""

import math
from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet, describe
from lazysets._lazy import AffineMap, ConvexHull
from lazysets._lazy.star import Star
from lazysets._numerics.lp_region import Region
from lazysets._numerics.matrices import (
    absolute_row_sums,
    block_diagonal,
    dense,
    diagonal,
    hstack,
    vstack,
)
from lazysets._numerics.numbers import Array, Matrix, eye, ones, zeros
from lazysets._operations.concrete import declared as op
from lazysets._operations.general.lifted import Lifted
from lazysets._operations.general.lifting import lift, lifted
from lazysets._operations.nonconvex.stars import WithRows
from lazysets._operations.predicates import isbounded
from lazysets._operations.representations.build import empty_like, is_empty, plain
from lazysets._operations.representations.conversion import conversion
from lazysets._operations.representations.declared import concretized, inequalities, vertices
from lazysets._operations.representations.zonotopes import generator_matrix
from lazysets._sets import HPolytope, LineSegment, VPolytope, Zonotope
from lazysets._sets.constrained_zonotope import ConstrainedZonotope
from lazysets.errors import InvalidSetError, UnboundedError

_MOST_LISTED = 4
_Factored = ConstrainedZonotope | AbstractZonotope | VPolytope


@lift.rule(ConstrainedZonotope)
def _lifted(C: ConstrainedZonotope) -> Lifted:
    G, A = C._factor_maps
    one = ones(G.shape[1], C.number_type)
    return Lifted(G, C.center, Region(A, C.b, C.b, -one, one), C.number_type)


def _unwrapped(C: ConstrainedZonotope) -> LazySet:
    """The image of the polytope of its factors, as a polyhedron."""
    if len(C.b) == 0:
        return Zonotope(C.center, C.generators)
    (G, A), number = map(dense, C._factor_maps), C.number_type
    cube = eye(G.shape[1], number)
    bounds = np.concatenate([ones(2 * len(cube), number), C.b, -C.b])
    return concretized(AffineMap(G, HPolytope(np.vstack([cube, -cube, A, -A]), bounds), C.center))


vertices.add((ConstrainedZonotope,), lambda C: vertices(_unwrapped(C)))
inequalities.add((ConstrainedZonotope,), lambda C: inequalities(_unwrapped(C)))
generator_matrix.add((ConstrainedZonotope,), lambda C: C.generators)


def _with_ranges(
    C: ConstrainedZonotope, rows: Matrix, low: Array, high: Array
) -> ConstrainedZonotope:
    """Also `low <= rows @ xi <= high`. A row that is no equality gets a factor for its slack."""
    number, reach = C.number_type, absolute_row_sums(rows)
    cutting = np.flatnonzero((low > -reach) | (high < reach))
    rows, low, high, reach = rows[cutting], low[cutting], high[cutting], reach[cutting]
    # A range that misses the cube shrinks to its nearer end, which no factors reach either.
    low, high = np.minimum(np.maximum(low, -reach), high), np.maximum(np.minimum(high, reach), low)
    slacks = diagonal((high - low) / 2, number)[:, np.flatnonzero(high != low)]
    added = slacks.shape[1]
    return ConstrainedZonotope(
        C.center,
        hstack([C.generators, zeros((C.dim, added), number)]),
        vstack([hstack([C.A, zeros((len(C.b), added), number)]), hstack([rows, slacks])]),
        np.concatenate([C.b, (low + high) / 2]),
    )


def _unconstrained(center: Array, G: Matrix, X: LazySet) -> ConstrainedZonotope:
    return ConstrainedZonotope(center, G, zeros((0, G.shape[1]), X.number_type), [])


def _from_program(X: LazySet) -> ConstrainedZonotope:
    """Each variable of the set's linear program becomes a factor, scaled to its range."""
    number = X.number_type
    if is_empty(X):
        nothing = zeros((X.dim + 1, 0), number)
        return ConstrainedZonotope(zeros(X.dim, number), nothing[1:], nothing[:1], [1])
    if not isbounded(X):
        raise UnboundedError(f"No ConstrainedZonotope equals {describe(X)} that is unbounded.")
    found = lifted(X)
    rows, low, high, lower, upper = found.region
    lower, upper = lower.copy(), upper.copy()
    free = np.flatnonzero((lower == -math.inf) | (upper == math.inf))
    if len(free):
        axes = eye(found.width, number)[free]
        upper[free], lower[free] = (s * found.program.maximize(s * axes).values for s in (1, -1))
        if (upper - lower == math.inf).any():  # an unbounded operand, though the set is bounded
            return _constrained(VPolytope(vertices(X)))
    middle, scales = (lower + upper) / 2, diagonal(np.abs(upper - lower) / 2, number)
    C = _unconstrained(found.offset + found.matrix @ middle, found.matrix @ scales, X)
    return _with_ranges(C, rows @ scales, low - rows @ middle, high - rows @ middle)


def _constrained(X: LazySet) -> ConstrainedZonotope:
    if isinstance(X, ConstrainedZonotope):
        return X
    if isinstance(X, AbstractZonotope):
        return _unconstrained(X.center, X.generators, X)
    if not X._polyhedral and not (X := plain(concretized(X)))._polyhedral:
        raise InvalidSetError(
            f"No ConstrainedZonotope equals {describe(X)} that is no polytope. For one that holds "
            "it, convert overapproximate(X, Zonotope) or overapproximate(X, directions)."
        )
    return _from_program(X)


@conversion.rule(LazySet)
def _to_constrained(X: LazySet, Type: type) -> Any:
    return _constrained(X) if Type is ConstrainedZonotope else NotImplemented


@op.move.rule(ConstrainedZonotope)
def _move(C: ConstrainedZonotope, v: Array) -> LazySet:
    return ConstrainedZonotope(C.center + v, C.generators, C.A, C.b)


@op.map_linearly.rule(ConstrainedZonotope)
def _map(C: ConstrainedZonotope, M: Matrix) -> LazySet:
    return ConstrainedZonotope(M @ C.center, M @ C.generators, C.A, C.b)


def _with_both_constraints(center: Array, G: Matrix, C: Any, D: Any) -> ConstrainedZonotope:
    A = block_diagonal([C.A, D.A], C.number_type)
    return ConstrainedZonotope(center, G, A, np.concatenate([C.b, D.b]))


@op.add.rule(ConstrainedZonotope, _Factored | HPolytope)
def _sum(C: ConstrainedZonotope, Y: LazySet) -> LazySet:
    D = _constrained(Y)
    return _with_both_constraints(C.center + D.center, hstack([C.generators, D.generators]), C, D)


@op.multiply.rule(ConstrainedZonotope, _Factored | HPolytope)
@op.multiply.rule(_Factored | HPolytope, ConstrainedZonotope)
def _product(X: LazySet, Y: LazySet) -> LazySet:
    C, D = _constrained(X), _constrained(Y)
    G = block_diagonal([C.generators, D.generators], C.number_type)
    return _with_both_constraints(np.concatenate([C.center, D.center]), G, C, D)


@op.hull.rule(ConstrainedZonotope, _Factored | HPolytope)
def _hull(C: ConstrainedZonotope, Y: LazySet) -> LazySet:
    return C if Y is C else _constrained(ConvexHull(C, Y))


@op.clip.rule(AbstractZonotope | HPolytope | VPolytope)
def _rectified(X: LazySet) -> Any:
    """In many dimensions the facets of each piece would be too many, so it keeps its factors."""
    if X.dim <= _MOST_LISTED or isinstance(X, LineSegment) or is_empty(X):
        return NotImplemented
    C = _constrained(X)
    pieces = op.clip(C)
    return X if pieces is C else pieces


def _unless_empty(C: ConstrainedZonotope) -> LazySet:
    return empty_like(C) if is_empty(C) else C


@op.meet.rule(ConstrainedZonotope, WithRows)
def _cut(C: ConstrainedZonotope, H: LazySet) -> LazySet:
    A, b = inequalities(H)
    high = b - A @ C.center
    return _unless_empty(_with_ranges(C, A @ C.generators, high - math.inf, high))


@op.meet.rule(ConstrainedZonotope, _Factored | Star)
def _common(C: ConstrainedZonotope, Y: LazySet) -> Any:
    """Scott and others 2016: the factors of both, with an equation that they give one point."""
    if not Y._polyhedral or not isbounded(Y):
        return NotImplemented
    D = _constrained(Y)
    both = _with_both_constraints(C.center, hstack([C.generators, 0 * D.generators]), C, D)
    A = vstack([both.A, hstack([C.generators, -D.generators])])
    b = np.concatenate([both.b, D.center - C.center])
    return _unless_empty(ConstrainedZonotope(C.center, both.generators, A, b))
