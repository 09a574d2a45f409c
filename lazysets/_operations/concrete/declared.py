"""The concrete operations, for rules to be added to.

A rule gets validated operands of one number type, each made concrete as far as it can be.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement, product
from typing import Any

from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import AbstractUnion
from lazysets._kernel.lazy_set import LazySet, as_pair
from lazysets._lazy import UnionSetArray
from lazysets._numerics.limits import PIECES
from lazysets._operations.representations.build import empty
from lazysets._operations.representations.declared import concretized, union_members
from lazysets._sets import EmptySet

_POLYTOPE = (
    "It takes a convex X, where X or Y is a polytope. For a part of the result, replace X by "
    "underapproximate(X, directions) or Y by overapproximate(Y, directions)."
)

# (X, Y)
add = Operation("minkowski_sum", 2, symmetric=True)
meet = Operation("intersection", 2, symmetric=True)
multiply = Operation("cartesian_product", 2)
hull = Operation("convex_hull", 2, symmetric=True)  # the hull of one set is hull(X, X)
combine = Operation("linear_combination", 2, symmetric=True, advice="Or take convex_hull(X, Y).")
erode = Operation("minkowski_difference", 2, advice=_POLYTOPE)
subtract = Operation("difference", 2, advice="Without the boundary of Y it is  X & ~Y")

# (X), and then what the public function takes beside it
map_linearly = Operation("linear_map")  # (X, M)
map_affinely = Operation("affine_map")  # (X, M, v)
map_exponentially = Operation("exponential_map")  # (X, M)
move = Operation("translate")  # (X, v)
stretch = Operation("scale")  # (X, a)
mirror = Operation("reflect")
select = Operation("project")  # (X, indices)
reorder = Operation("permute")  # (X, indices)
invert = Operation("complement", advice="The open complement is  Complement(X)")
clip = Operation("rectify")
enclose = Operation("symmetric_interval_hull")


def concrete_pair(X: Any, Y: Any, what: str, *, same_dim: bool = True) -> tuple[LazySet, LazySet]:
    """The two operands of a public function, checked and made concrete."""
    X, Y = as_pair(X, Y, what, same_dim=same_dim)
    first = concretized(X)
    return first, first if Y is X else concretized(Y)


def union_of(sets: Iterable[LazySet], like: LazySet, n: int | None = None) -> LazySet:
    """A flat union without `EmptySet`. `like` gives the number type, and the dimension or `n`."""
    members = [X for part in sets for X in union_members(part) if not isinstance(X, EmptySet)]
    if len(members) < 2:
        return members[0] if members else empty(n or like.dim, like.number_type)
    return UnionSetArray(members)


def distributed(operation: Operation, X: LazySet, Y: LazySet, n: int | None = None) -> LazySet:
    """The union of an operation over all pairs of members."""
    firsts, seconds = union_members(X), union_members(Y)
    if min(len(firsts), len(seconds)) > 1:
        PIECES.check(len(firsts) * len(seconds), "An operation on two unions")
    commutes = X is Y and operation.symmetric
    pairs = combinations_with_replacement(firsts, 2) if commutes else product(firsts, seconds)
    return union_of((operation(*pair) for pair in pairs), X, n)


def distribute(operation: Operation) -> None:
    """Make a symmetric operation distribute over unions."""
    operation.add((AbstractUnion, LazySet), lambda X, Y: distributed(operation, X, Y))


def in_pairs(operation: Operation, sets: Sequence[LazySet]) -> LazySet:
    """An associative operation over many sets. Neighbours go first, so that parts stay small."""
    if len(sets) == 1:
        return sets[0]
    half = (len(sets) + 1) // 2
    return operation(in_pairs(operation, sets[:half]), in_pairs(operation, sets[half:]))
