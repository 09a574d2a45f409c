"""A point of a convex set, if it has one."""

from lazysets._kernel.lazy_set import LazySet, describe
from lazysets._lazy.intersection import IntersectionOf
from lazysets._lazy.reshape import nested_operands
from lazysets._numerics.numbers import Array, zeros
from lazysets._operations.general.lifted import Lifted
from lazysets._operations.general.lifting import lifted
from lazysets._operations.general.pieces import convex_pieces
from lazysets.errors import EmptySetError, UnsupportedOperationError


def pieces_of(X: LazySet, what: str) -> list[LazySet]:
    """The convex pieces of a set, or the error of the query `what` that needs them."""
    pieces: list[LazySet] | None = convex_pieces(X)
    if pieces is None:
        raise UnsupportedOperationError(
            f"{what} has no exact method for {describe(X)} that is not a finite union of closed "
            "convex sets.\n  Enclose the set first:  overapproximate(X, Zonotope)"
        )
    return pieces


def inhabited(X: LazySet) -> Lifted | None:
    """The lifted form of a convex set, or None if the set is empty.

    Sets that miss each other by less than the tolerance have a point that passes `in` for all.
    Their intersection then counts as that point, so that every query goes the same way.
    """
    form = lifted(X)
    if not form.program.is_empty():
        return form
    if isinstance(X, IntersectionOf) and X.number_type.default_tolerances().rtol:
        point = form.image(form.program.least_violation()[None])
        if all(Y.contains_points(point)[0] for Y in sorted(nested_operands(X), key=_depth)):
            return form.centred()
    return None


def _depth(X: LazySet) -> int:
    return X._depth


def feasible_point(X: LazySet) -> Array | None:
    """A point of a convex set or of a union of them, or None if it is empty."""
    for piece in pieces_of(X, "Finding a point"):
        if isinstance(piece, IntersectionOf):
            if (form := inhabited(piece)) is not None:
                return form.image(form.program.least_violation()[None])[0]
            continue
        try:
            return piece.support_points(zeros((1, X.dim), X.number_type))[0]
        except EmptySetError:
            continue
    return None
