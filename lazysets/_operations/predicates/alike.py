"""Inclusion of convex sets by their structure, in any dimension.

Each rule gets `decide(A, B)`, which settles a smaller inclusion if that is quick, and else gives
`NotImplemented`.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet
from lazysets._kernel.structure import with_parts
from lazysets._lazy.affine_image import AffineImage
from lazysets._lazy.bloating import Bloating
from lazysets._lazy.cartesian_product import ProductOf
from lazysets._lazy.convex_hull import HullOf
from lazysets._lazy.intersection import IntersectionOf
from lazysets._lazy.linear_map import LinearMap, Translation
from lazysets._lazy.minkowski_sum import MinkowskiSumArray, SumOf
from lazysets._lazy.projection import Projection
from lazysets._lazy.reshape import OPERANDS, nested_operands
from lazysets._numerics.linalg import inverse
from lazysets._numerics.lp import LinearProgram
from lazysets._numerics.matrices import dense, sparse
from lazysets._numerics.norms import row_norms
from lazysets._numerics.numbers import FLOAT, Array, ones, zeros
from lazysets._numerics.tolerance import tolerances
from lazysets._operations.general import closest_points
from lazysets._operations.predicates.membership import inverse_map
from lazysets._operations.predicates.questions import emptiness, first_outside
from lazysets._sets import Ball1, Ball2, BallInf, Ballp, Ellipsoid, Singleton, Zonotope
from lazysets._sets.balls import Ball
from lazysets.errors import LimitError

Decide = Callable[[LazySet, LazySet], Any]

_LARGEST_CERTIFICATE = 20_000

by_structure = Operation("issubset by structure", 2)


def _all_hold(answers: Iterable[Any]) -> Any:
    """The first witness; else None if every inclusion holds."""
    verdict = None
    for found in answers:
        if found is NotImplemented:
            verdict = found
        elif found is not None:
            return found
    return verdict


def _one_holds(answers: Iterable[Any]) -> Any:
    return None if any(found is None for found in answers) else NotImplemented


def _carried_over(found: Any, B: LazySet, X: LazySet, Y: LazySet, pull: Any = None) -> Any:
    """The answer for X in Y from that for an equivalent A in B: one direction separates both."""
    if found is None or found is NotImplemented:
        return found
    if X.number_type is not FLOAT or not X._compact:
        return NotImplemented
    _, point, nearest = closest_points(Singleton(found), B, 2)
    direction = (point - nearest)[None]
    witness = first_outside(Y, X.support_points(pull(direction) if pull else direction))
    return NotImplemented if witness is None else witness


@by_structure.rule(HullOf, LazySet)
def _each_operand(X: HullOf, Y: LazySet, decide: Decide) -> Any:
    if not all(operand._convex for operand in nested_operands(X)):
        return NotImplemented
    return _all_hold(decide(operand, Y) for operand in nested_operands(X))


@by_structure.rule(LazySet, HullOf)
def _in_one_operand(X: LazySet, Y: HullOf, decide: Decide) -> Any:
    return _one_holds(decide(X, operand) for operand in nested_operands(Y) if operand._convex)


@by_structure.rule(IntersectionOf, LazySet)
def _one_operand(X: IntersectionOf, Y: LazySet, decide: Decide) -> Any:
    return _one_holds(decide(operand, Y) for operand in nested_operands(X))


@by_structure.rule(LazySet, IntersectionOf)
def _in_each_operand(X: LazySet, Y: IntersectionOf, decide: Decide) -> Any:
    return _all_hold(decide(X, operand) for operand in nested_operands(Y))


@by_structure.rule(ProductOf, ProductOf)
def _factor_by_factor(X: ProductOf, Y: ProductOf, decide: Decide) -> Any:
    if X._blocks != Y._blocks:
        return NotImplemented

    def check(A: LazySet, B: LazySet, block: slice) -> Any:
        found = decide(A, B)
        if found is None or found is NotImplemented:
            return found
        point = emptiness(X).copy()
        point[block] = found
        return point

    return _all_hold(map(check, X.operands, Y.operands, X._blocks))


@by_structure.rule(LazySet, ProductOf)
def _shadow_by_shadow(X: LazySet, Y: ProductOf, decide: Decide) -> Any:
    def check(B: LazySet, block: slice) -> Any:
        shadow = Projection(X, range(block.start, block.stop))
        return _carried_over(decide(shadow, B), B, X, Y, shadow._pull)

    return _all_hold(map(check, Y.operands, Y._blocks))


@by_structure.rule(AffineImage, AffineImage)
def _under_one_map(X: AffineImage, Y: AffineImage, decide: Decide) -> Any:
    if type(X) is not type(Y) or X.X.dim != Y.X.dim or not (X.X._convex and Y.X._convex):
        return NotImplemented
    same_map = type(Y)(*with_parts(Y, [X.X])) == X
    return _pushed(decide(X.X, Y.X), Y) if same_map else NotImplemented


@by_structure.rule(LazySet, AffineImage)
def _undone(X: LazySet, Y: AffineImage, decide: Decide) -> Any:
    moved = X if Y._offset is None else Translation(X, -Y._offset)
    if isinstance(Y, Translation):
        return _pushed(decide(moved, Y.X), Y)
    undo = inverse_map(Y)
    return NotImplemented if undo is None else _pushed(decide(LinearMap(undo, moved), Y.X), Y)


def _pushed(found: Any, Y: AffineImage) -> Any:
    if found is None or found is NotImplemented:
        return found
    witness = first_outside(Y, Y._points(found[None], [found[None]]))
    return NotImplemented if witness is None else witness


@by_structure.rule(Ball, Ball)
def _by_the_triangle_inequality(X: Ball, Y: Ball, decide: Decide) -> Any:
    number = X.number_type
    spread = ones((1, X.dim if X.p > Y.p else 1), number)
    stretch = row_norms(spread, Y.p, number) / row_norms(spread, X.p, number)
    reach = row_norms((X.center - Y.center)[None], Y.p, number) + X._radius * stretch
    return None if reach[0] <= Y.radius else NotImplemented


def ball(p: float | Fraction, center: Array, radius: Any) -> Ball:
    """The ball of a p-norm, of the most specific type."""
    named: Any = {1: Ball1, 2: Ball2, np.inf: BallInf}.get(p)  # type: ignore[arg-type]
    return named(center, radius) if named else Ballp(p, center, radius)


class Summands:
    """A set as `shift + sum of balls about the origin + sum of the rest`."""

    def __init__(self, X: LazySet) -> None:
        self.shift = zeros(X.dim, X.number_type)
        self.radii: dict[Any, Any] = {}
        self.rest: list[LazySet] = []
        pending = [X]
        while pending:
            node = pending.pop()
            if isinstance(node, SumOf):
                pending += nested_operands(node)[::-1]
            elif isinstance(node, Bloating):
                pending += [node._ball, node.X]
            elif isinstance(node, Translation):
                pending += [Singleton(node.v), node.X]
            elif isinstance(node, Ball | AbstractZonotope | Ellipsoid):
                self._take_centred(node)
            else:
                self.rest.append(node)
            OPERANDS.check(len(pending) + len(self.rest), "Opening the sums of this tree")

    def _take_centred(self, X: Any) -> None:
        self.shift, origin = self.shift + X.center, 0 * X.center
        if isinstance(X, Ball):
            self.radii[X.p] = self.radii.get(X.p, 0) + X.radius
        elif isinstance(X, Ellipsoid):
            self.rest.append(Ellipsoid(origin, X.shape_matrix))
        elif X.generators.shape[1]:
            self.rest.append(Zonotope(origin, X.generators))

    def terms(self) -> list[LazySet]:
        """The summands but for the shift."""
        return [*self.rest, *(ball(p, 0 * self.shift, r) for p, r in self.radii.items() if r != 0)]


def sum_of(terms: list[LazySet], shift: Array) -> LazySet:
    """The simplest set for a shifted sum."""
    if not terms:
        return Singleton(shift)
    total = terms[0] if len(terms) == 1 else MinkowskiSumArray(terms)
    if isinstance(total, Ball):
        return ball(total.p, total.center + shift, total.radius)
    return Translation(total, shift) if (shift != 0).any() else total


@by_structure.rule(SumOf | Bloating | Translation, LazySet)
@by_structure.rule(LazySet, SumOf | Bloating)
def _summand_by_summand(X: LazySet, Y: LazySet, decide: Decide) -> Any:
    """A + C is in B + C exactly if A is in B, for a bounded C (Rådström)."""
    try:
        mine, theirs = Summands(X), Summands(Y)
    except LimitError:
        return NotImplemented
    if not all(term._convex for term in mine.rest + theirs.rest):
        return NotImplemented
    shared = Counter(mine.rest) & Counter(theirs.rest)
    for side in (mine, theirs):
        side.rest = list((Counter(side.rest) - shared).elements())
    for p in mine.radii.keys() & theirs.radii.keys():
        common = min(mine.radii[p], theirs.radii[p])
        mine.radii[p], theirs.radii[p] = mine.radii[p] - common, theirs.radii[p] - common
    left, right = mine.terms(), theirs.terms()
    A, B = sum_of(left, mine.shift), sum_of(right, theirs.shift)
    if (A, B) != (X, Y):
        found = _carried_over(decide(A, B), B, X, Y)
        if found is not NotImplemented:
            return found
    if len(right) < 2 or len(left) > len(right):
        return NotImplemented
    # Enough, though not needed: each summand lies in its own summand of Y, up to a shift that the
    # last one makes up for.
    spare = list(right)
    for term in left[:-1]:
        home = next((other for other in spare if decide(term, other) is None), None)
        if home is None:
            return NotImplemented
        spare.remove(home)
    points, last = [emptiness(other) for other in spare], sum_of(left[-1:], mine.shift)
    total = theirs.shift + sum(points)
    pairs = zip(spare, points, strict=True)
    return _one_holds(decide(last, sum_of([other], total - point)) for other, point in pairs)


def zonotope_certificate(X: LazySet, Y: LazySet) -> Any:
    """X is in Y if `[G_X, c_X - c_Y] = G_Y T` for a T whose rows have 1-norms of at most 1."""
    if not (isinstance(X, AbstractZonotope) and isinstance(Y, AbstractZonotope)):
        return NotImplemented
    (n, q), p = Y.generators.shape, X.generators.shape[1] + 1
    if X.number_type is not FLOAT or not n <= q <= _LARGEST_CERTIFICATE / p:
        return NotImplemented
    from scipy.sparse import identity, kron

    # In a basis where G_Y has orthonormal rows, a residual bounds its own correction.
    orthonormal, triangle = np.linalg.qr(dense(Y.generators).T)
    undo = inverse(triangle.T, FLOAT)
    if undo is None:
        return NotImplemented
    G, wanted = orthonormal.T, undo.dot(np.column_stack([dense(X.generators), X.center - Y.center]))
    products = kron(np.hstack([G, -G]), identity(p))
    norms = kron(np.hstack([np.eye(q), np.eye(q)]), np.ones((1, p)))
    parts = LinearProgram(
        sparse(norms), np.ones(q), sparse(products), wanted.ravel(), np.zeros(2 * q * p)
    ).feasible_point()
    if parts is None:
        return NotImplemented
    T = np.subtract(*parts.reshape(2, q, p))
    T += G.T.dot(wanted - G.dot(T))
    return None if np.abs(T).sum(axis=1).max() <= 1 + tolerances().rtol else NotImplemented
