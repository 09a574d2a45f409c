"""`mpmath.mpf` as a number type. Whoever holds one has imported mpmath, so it is not done here."""

import math
import re
import sys
from fractions import Fraction
from typing import Any

from lazysets._numerics.numbers import NumberType, Scalar, Tolerances
from lazysets.errors import MissingPluginError

_TEXT = re.compile(r"(-?0x[0-9a-f]+)p(-?[0-9]{1,18})")


def _mpmath() -> Any:
    try:
        import mpmath
    except ImportError:
        raise MissingPluginError(
            "Numbers of the type mpf need mpmath.\n  Install it:  pip install mpmath"
        ) from None
    return mpmath


def _recognises(cls: type) -> bool:
    mpmath = sys.modules.get("mpmath")
    return mpmath is not None and issubclass(cls, mpmath.mpf | type(mpmath.pi))


def _convert(x: Any) -> Scalar:
    mpmath = _mpmath()
    if type(x) is mpmath.mpf:
        return float(x) if mpmath.isinf(x) else x
    if isinstance(x, Fraction):
        return mpmath.fdiv(x.numerator, x.denominator)
    return mpmath.mpf(x)


def _tolerances() -> Tolerances:
    """The same shares of the digits as floats have: at 53 bits, about 1e-9 and 1e-12."""
    mpmath = _mpmath()
    bits = mpmath.mp.prec
    rtol, ztol = (mpmath.ldexp(1, -math.ceil(bits * share)) for share in (0.56, 0.75))
    return Tolerances(rtol=rtol, atol=mpmath.mpf(0), ztol=ztol)


def _power(x: Scalar, exponent: Fraction) -> Scalar:
    return x ** _convert(exponent)


def mantissa_and_exponent(x: Scalar) -> tuple[int, int]:
    """The integers with `x = mantissa * 2**exponent`, which no precision rounds."""
    negative, mantissa, exponent, _ = _convert(x)._mpf_
    return (-1 if negative else 1) * int(mantissa), int(exponent)


def _to_text(x: Scalar) -> str:
    return "{:#x}p{}".format(*mantissa_and_exponent(x))


def _from_text(text: str) -> Scalar:
    found = _TEXT.fullmatch(text)
    if found is None:
        raise ValueError(f"{text[:40]!r} is no mpf")
    return _mpmath().ldexp(int(found[1], 16), int(found[2]))


BIG_FLOAT = NumberType(
    "mpf", _recognises, _convert, _tolerances, power=_power, to_text=_to_text, from_text=_from_text
)
