"""`certified_support` and `certified_inclusion`."""

import math
from enum import StrEnum
from fractions import Fraction
from typing import Any

import numpy as np

import lazysets as ls
from lazysets import DimensionError, LazySet, UnsupportedOperationError
from lazysets.plugin import (
    FLOAT,
    RATIONAL,
    as_rows,
    as_set,
    cast,
    fold,
    operands_of,
    with_number_type,
)
from lazysets_interval._arrays import IntervalArray
from lazysets_interval._balls import axes, balls_of, bounds_of
from lazysets_interval._bounds import Array, Bounds
from lazysets_interval._exact import has_rational_support, rational_support
from lazysets_interval._number import INTERVAL
from lazysets_interval._trees import tree_support

_BLOCK_ENTRIES = 2**22
_MOST_EXACT_ENTRIES = 20_000


class Inclusion(StrEnum):
    """What is known of an inclusion. Each equals its word, and only "proved" is true."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"

    def __bool__(self) -> bool:
        return self is Inclusion.PROVED


def _is_cheap_to_settle(X: LazySet, rows: Array) -> bool:
    """Whether Fractions give the support along these rows, in reasonable time."""
    entries = 0

    def count(node: LazySet, _: list[None]) -> None:
        nonlocal entries
        shapes = (getattr(getattr(node, name), "shape", ()) for name in node.fields)
        entries += 16 + sum(map(math.prod, shapes))

    fold(X, count, operands_of)
    rational = rows.dtype != object or all(map(RATIONAL.recognises, set(map(type, rows.flat))))
    return rational and entries <= _MOST_EXACT_ENTRIES and has_rational_support(X)


def _dense(rows: Any) -> Array:
    return rows.toarray() if hasattr(rows, "toarray") else rows


def support_bounds(X: LazySet, rows: Any) -> Bounds:
    """Bounds on the support along checked rows of any number type."""
    low, high = np.empty((2, rows.shape[0]))
    size = max(16, _BLOCK_ENTRIES // X.dim)
    for block in (slice(start, start + size) for start in range(0, len(low), size)):
        with np.errstate(all="ignore"):
            low[block], high[block] = tree_support(X, balls_of(_dense(rows[block])))
    # Rounding may hide whether a direction is bounded, and exact arithmetic cannot.
    open_ = np.flatnonzero((low != high) & (np.isinf(low) | np.isinf(high)))
    if len(open_) and _is_cheap_to_settle(X, doubted := _dense(rows[open_])):
        low[open_], high[open_] = bounds_of(rational_support(X, doubted))
    return Bounds(low, high)


def certified_support(d: Any, X: LazySet) -> Any:
    """An interval that provably holds `support_function(d, X)`, as exact arithmetic defines it.

    The numbers in `d` and `X` are taken as they are stored, and no tolerance enters.

    Parameters
    ----------
    d
        One direction `(n,)`, or many as rows `(k, n)`.
    X
        A set or a lazy tree.

    Returns
    -------
    interval or IntervalArray
        Both ends are `inf` where `X` is proved unbounded, and `-inf` if it is proved empty.

    Examples
    --------
    >>> from lazysets_interval import certified_support
    >>> X = Singleton([1e16]) + Singleton([1]) + Singleton([-1e16])
    >>> support_function([1], X), 1 in certified_support([1], X)
    (0.0, True)
    """
    X = as_set(X)
    rows, single = as_rows(d, "The direction d", X.dim)
    values = IntervalArray(*support_bounds(X, rows))
    return values[0] if single else values


def exact_rows(P: LazySet) -> tuple[Any, Array] | None:
    """The `(A, b)` of a polyhedron without any rounding, or None if it is none."""
    if isinstance(P, ls.HPolyhedron | ls.HPolytope):
        return P.A, P.b
    if isinstance(P, ls.HalfSpace):
        return P.a[None], np.array([P.b])
    if isinstance(P, ls.Hyperplane):
        return np.array([P.a, -P.a]), np.array([P.b, -P.b])
    if isinstance(P, ls.Interval):
        return axes(1).middle, np.array([P.high, -P.low])
    if isinstance(P, ls.Hyperrectangle | ls.BallInf | ls.Singleton):
        number = RATIONAL if P.number_type in (FLOAT, RATIONAL) else INTERVAL
        c, r = cast(P.center, number), cast(P.half_widths, number)
        return axes(P.dim).middle, np.concatenate([c + r, r - c])
    if has_rational_support(P) and ls.ispolyhedral(exact := with_number_type(P, RATIONAL)):
        with ls.tolerance(0, 0, 0, number_type=Fraction):
            A, b = ls.tosimplehrep(exact)
        return A, b
    return None


def certified_inclusion(X: LazySet, P: LazySet) -> Inclusion:
    """Whether a set lies in a polyhedron: "proved", "refuted" or "undecided".

    The first two hold in exact arithmetic, with no tolerance.

    Examples
    --------
    >>> from lazysets_interval import certified_inclusion
    >>> for b in (1.5, 1.4, 2**0.5):
    ...     print(certified_inclusion(Ball2([0, 0], 1), HalfSpace([1, 1], b)))
    proved
    refuted
    undecided
    """
    X, P = as_set(X, "X"), as_set(P, "P")
    if X.dim != P.dim:
        raise DimensionError(f"X and P must have one dimension, and have {X.dim} and {P.dim}.")
    rows = exact_rows(P)
    if rows is None:
        raise UnsupportedOperationError(
            f"certified_inclusion needs a polyhedron P with exact constraints, and this "
            f"{type(P).__name__} over {P.number_type.name} has none. Give an HPolyhedron inside it."
        )
    A, b = rows
    reach, limits = support_bounds(X, A), bounds_of(b)
    if (reach.low > limits.high).any():
        return Inclusion.REFUTED
    close = np.flatnonzero(reach.high > limits.low)
    if len(close) == 0:
        return Inclusion.PROVED
    if P.number_type in (FLOAT, RATIONAL) and _is_cheap_to_settle(X, doubted := _dense(A[close])):
        inside = (rational_support(X, doubted) <= cast(b[close], RATIONAL)).all()
        return Inclusion.PROVED if inside else Inclusion.REFUTED
    return Inclusion.UNDECIDED
