"""What can be asked of a polynomial zonotope or a `QuadraticMap`, and conversion."""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from lazysets._kernel import declared
from lazysets._kernel.interfaces import AbstractPolynomialZonotope, ConvexSet
from lazysets._kernel.lazy_operation import LazyOperation
from lazysets._kernel.lazy_set import LazySet, describe
from lazysets._lazy.quadratic_map import QuadraticMap
from lazysets._numerics import polynomials
from lazysets._numerics.limits import ENTRIES
from lazysets._numerics.lp import Optima
from lazysets._numerics.matrices import times
from lazysets._numerics.numbers import Array, cast, zeros
from lazysets._numerics.polynomials import Polynomial, Substitution, all_dependent, compact
from lazysets._operations.nonconvex.polynomial_algebra import (
    has_polynomials,
    polynomial_of,
    polynomial_set,
)
from lazysets._operations.points.pieces import as_counts, splitting
from lazysets._operations.points.sample import sample
from lazysets._operations.points.uniform import draw
from lazysets._operations.predicates.questions import emptiness, point_of
from lazysets._operations.representations.conversion import conversion, convert
from lazysets._operations.representations.declared import concretized
from lazysets._sets import Zonotope
from lazysets._sets.polynomial_zonotopes import (
    DensePolynomialZonotope,
    PolynomialSet,
    SimpleSparsePolynomialZonotope,
    SparsePolynomialZonotope,
)
from lazysets.errors import UnsupportedOperationError

_TYPES = (SparsePolynomialZonotope, SimpleSparsePolynomialZonotope, DensePolynomialZonotope)


def enclosing_zonotope(P: Polynomial) -> Zonotope:
    """A generator for each term."""
    center, generators = polynomials.linear_enclosure(P.center, P.dependent, P.exponents)
    return Zonotope(center, np.hstack([generators, P.independent]))


def _equal_zonotope(X: LazySet, what: str) -> LazySet:
    found = concretized(X)
    if isinstance(found, PolynomialSet) and polynomials.has_separate_terms(found._polynomial):
        return enclosing_zonotope(found._polynomial)
    if found._convex:
        return found
    raise UnsupportedOperationError(
        f"{what} has no exact method for {describe(X)}. Ask an enclosure:\n"
        "  overapproximate(X, Zonotope)  or  box_approximation(X)\n"
        "  overapproximate(X, UnionSetArray, pieces=100), which tightens with more pieces"
    )


@declared.solve_support.rule(PolynomialSet | QuadraticMap)
def _support(X: LazySet, directions: Array) -> Optima:
    Z = _equal_zonotope(X, "The support function")
    values = Z.support_values(directions)
    return Optima(values, Z.support_points(directions) if Z._compact else directions)


@declared.membership.rule(PolynomialSet | QuadraticMap)
def _membership(X: LazySet, points: Array) -> Array:
    return _equal_zonotope(X, "Membership").contains_points(points)


def _squared(X: QuadraticMap, points: Array) -> Array:
    return np.column_stack([(times(points, Q) * points).sum(axis=1) for Q in X.matrices])


emptiness.add((PolynomialSet,), lambda X: X._polynomial.center)


@emptiness.rule(QuadraticMap)
def _point_of_image(X: QuadraticMap) -> Array | None:
    point = point_of(X.X)
    return None if point is None else _squared(X, point[None])[0]


@draw.rule(PolynomialSet)
def _draw_factors(X: PolynomialSet, k: int, rng: np.random.Generator) -> Array:
    P = X._polynomial
    counts = len(P.ids), P.independent.shape[1]
    return polynomials.evaluate(
        P, *(cast(rng.uniform(-1, 1, (k, m)), X.number_type) for m in counts)
    )


draw.add((QuadraticMap,), lambda X, k, rng: _squared(X, sample(X.X, k, rng)))


@draw.rule(LazyOperation)
def _draw_tree(X: LazySet, k: int, rng: np.random.Generator) -> Any:
    found = X if X._convex or not has_polynomials(X) else concretized(X)
    return draw(found, k, rng) if isinstance(found, PolynomialSet) else NotImplemented


@splitting.rule(PolynomialSet)
def _split(X: PolynomialSet, counts: Any) -> list[LazySet]:
    """In a piece a factor stands for a part of its range, so it gets a new identifier."""
    P, number = X._polynomial, X.number_type
    listed = as_counts(counts, len(P.ids), "factor", X)
    basis = Substitution(P, number)
    terms = basis.start
    for factor, count in enumerate(listed):
        ENTRIES.check(count * terms.size, f"Splitting {describe(X)}")
        parts = [basis.restricted(terms, factor, piece, count) for piece in range(count)]
        terms = np.stack(parts, axis=1).reshape(-1, *terms.shape[1:])
    pieces = (Polynomial(0 * P.center, G, P.independent, basis.exponents, P.ids) for G in terms)
    renamed = (
        Q._replace(ids=np.where(np.equal(listed, 1), P.ids, polynomials.fresh_ids(len(listed), Q)))
        for Q in pieces
    )
    return [polynomial_set(compact(Q, number), X) for Q in renamed]


def _dense(P: Polynomial, X: LazySet) -> LazySet:
    count, degree = len(P.ids), int(P.exponents.sum(axis=0).max(initial=0))
    entries = math.comb(count + degree, degree) * (64 + X.dim + degree)
    ENTRIES.check(entries, "The dense form of this set")
    terms = {
        tuple(np.repeat(np.arange(count), e).tolist()): g
        for e, g in zip(P.exponents.T, P.dependent.T, strict=True)
    }

    def block(order: int, *, pure: bool) -> Array:
        monomials = combinations_with_replacement(range(count), order)
        chosen = [factors for factors in monomials if (factors[0] == factors[-1]) == pure]
        columns = zeros((X.dim, len(chosen)), X.number_type)
        for place, factors in enumerate(chosen):
            columns[:, place] = terms.get(factors, columns[:, place])
        return columns

    E = [block(order, pure=True) for order in range(1, degree + 1)]
    F = [block(order, pure=False) for order in range(2, degree + 1)]
    return DensePolynomialZonotope(P.center, E, F, P.independent)


@conversion.rule(LazySet)
def _to_polynomial(X: LazySet, Type: type) -> Any:
    if Type not in (*_TYPES, AbstractPolynomialZonotope) or isinstance(X, Type):
        return NotImplemented
    found = concretized(X)
    if isinstance(found, PolynomialSet):
        P = found._polynomial
    else:  # each generator gets a factor, so that `exact_sum` can tell them apart
        P = all_dependent(polynomial_of(convert(Zonotope, found)))
        P = P._replace(ids=np.arange(len(P.ids)))
    if Type is SimpleSparsePolynomialZonotope:
        P = all_dependent(P)
        return Type(P.center, P.dependent, P.exponents)
    return _dense(P, X) if Type is DensePolynomialZonotope else SparsePolynomialZonotope(*P)


@conversion.rule(PolynomialSet)
def _from_polynomial(X: PolynomialSet, Type: type) -> Any:
    if not issubclass(Type, ConvexSet):
        return NotImplemented
    return convert(Type, _equal_zonotope(X, f"convert to {Type.__name__}"))
