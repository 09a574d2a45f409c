"""The intervals of mpmath, codac and python-flint. Whoever holds one has imported its library."""

import math
import sys
from fractions import Fraction
from typing import Any

from lazysets import EmptySetError
from lazysets_interval._bounds import ends_of_ball

_FAR_EXPONENT = 1100  # of two: beyond it, all numbers round to the same floats


def _is(cls: type, module: str, name: str) -> bool:
    return issubclass(cls, getattr(sys.modules.get(module), name, ()))


def is_mpmath_interval(cls: type) -> bool:
    """Whether a class is `mpmath.iv.mpf`."""
    return _is(cls, "mpmath.ctx_iv", "ivmpf")


def is_mpmath_box(cls: type) -> bool:
    """Whether a class is `mpmath.iv.matrix`."""
    return cls is getattr(getattr(sys.modules.get("mpmath"), "iv", None), "matrix", None)


def is_codac_interval(cls: type) -> bool:
    """Whether a class is `codac.Interval`."""
    return _is(cls, "codac", "Interval")


def is_codac_box(cls: type) -> bool:
    """Whether a class is `codac.IntervalVector`."""
    return _is(cls, "codac", "IntervalVector")


def is_mpf(x: Any) -> bool:
    """Whether a value is a real number of mpmath."""
    return _is(type(x), "mpmath.ctx_mp_python", "_mpf")


def exact_mpf(raw: Any) -> Fraction | float:
    """The value of mpmath's tuple, or far outside the floats one that rounds as it does."""
    negative, mantissa, exponent, bits = raw
    if not mantissa:  # zero, an infinity or NaN
        return float(sys.modules["mpmath"].mp.make_mpf(raw))
    exponent = max(-_FAR_EXPONENT - bits, min(exponent, _FAR_EXPONENT))
    return (-1 if negative else 1) * int(mantissa) * Fraction(2) ** int(exponent)


def ends_of_number(x: Any) -> tuple[Any, Any] | None:
    """The ends of another library's interval or of a constant of mpmath, or None for others."""
    if is_mpmath_interval(type(x)):
        return exact_mpf(x._mpi_[0]), exact_mpf(x._mpi_[1])
    if is_mpf(x):
        return exact_mpf(x.func(64, "f")), exact_mpf(x.func(64, "c"))
    if _is(type(x), "flint", "arb"):
        return ends_of_ball(x)
    if not is_codac_interval(type(x)):
        return None
    if x.is_empty() or math.isnan(x.lb()):
        raise EmptySetError("The codac.Interval is empty, so it stands for no number.")
    return x.lb(), x.ub()


def entries_of(value: Any) -> Any:
    """Another library's vector or matrix of intervals as nested lists. Anything else stays."""
    if is_codac_box(type(value)):
        return [value[i] for i in range(value.size())]
    if _is(type(value), "codac", "IntervalMatrix"):
        return [[value(i, j) for j in range(value.cols())] for i in range(value.rows())]
    return value.tolist() if is_mpmath_box(type(value)) else value
