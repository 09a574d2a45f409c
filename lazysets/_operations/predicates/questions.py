"""The three questions that have a witness. Each rule gives the witness, or None if there is none.

They are declared here because each is answered by way of the others. The rules see closed sets
alone: the functions below take lazy complements apart first.
"""

from collections.abc import Iterable

from lazysets._kernel.dispatch import Operation
from lazysets._kernel.lazy_operation import nodes_through
from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy.complement import Complement
from lazysets._lazy.convex_hull import HullOf
from lazysets._lazy.intersection import Intersection, IntersectionOf
from lazysets._lazy.union import UnionOf
from lazysets._numerics.numbers import Array
from lazysets._operations.predicates.cells import cells_of, has_complement

_ENCLOSE = "An enclosure may settle it:  overapproximate(X, Zonotope)  or  box_approximation(X)"

# (X) -> a point of X
emptiness = Operation("isempty", advice=_ENCLOSE)
# (X, Y) -> a point of X that is not in Y
inclusion = Operation("issubset", 2, advice=_ENCLOSE)
# (X, Y) -> a point of both
disjointness = Operation("isdisjoint", 2, symmetric=True, advice=_ENCLOSE)


def point_of(X: LazySet) -> Array | None:
    """A point of a set, or None if it is empty."""
    if not has_complement(X):
        return emptiness(X)
    for cell in cells_of(X):
        closed = cell.closed(X)
        point: Array | None = inclusion(closed, cell.hole()) if cell.removed else emptiness(closed)
        if point is not None:
            return point
    return None


def point_outside(X: LazySet, Y: LazySet) -> Array | None:
    """A point of `X` that is not in `Y`, or None if `X` is a subset."""
    if X is Y or _is_written_in(X, Y):
        return None
    if has_complement(X) or has_complement(Y):
        return point_of(Intersection(X, Complement(Y)))
    return inclusion(X, Y)


def _is_written_in(X: LazySet, Y: LazySet) -> bool:
    """Whether one set is both a term of the intersection `X` and a member of the hull `Y`."""
    if not (isinstance(X, IntersectionOf) or isinstance(Y, HullOf | UnionOf)):
        return False
    terms, members = nodes_through(X, IntersectionOf), nodes_through(Y, HullOf | UnionOf)
    return not set(map(id, terms)).isdisjoint(map(id, members))


def common_point(X: LazySet, Y: LazySet) -> Array | None:
    """A point of both sets, or None if they are disjoint."""
    if has_complement(X) or has_complement(Y):
        return point_of(Intersection(X, Y))
    return disjointness(X, Y)


def first_outside(Y: LazySet, points: Array) -> Array | None:
    """The first row that is not in a set, if there is one."""
    for start in range(0, len(points), 1024):
        block = points[start : start + 1024]
        inside = Y.contains_points(block)
        if not inside.all():
            return block[int(inside.argmin())]
    return None


def first_found(answers: Iterable[Array | None]) -> Array | None:
    """The first witness among answers that are computed on demand."""
    return next((point for point in answers if point is not None), None)
