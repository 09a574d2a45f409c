"""The scalars of autograd and JAX as a number type. Neither library is imported here.

A traced array is taken apart into scalars, so each step of an algorithm is recorded by the library
that traces it. Branches follow the values.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from lazysets._numerics.numbers import FLOAT, NumberType, Scalar


def _closed(method: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        result = method(*operands)
        if type(result) is not float:
            return result
        # A NumPy scalar is a derivative on its way back, and must reach the user as it is.
        return np.float64(result) if isinstance(operands[-1], np.generic) else Constant(result)

    return apply


class Constant(float):
    """A float among traced numbers. It keeps a set of constants in the type of its partner."""

    __slots__ = ()
    __add__, __radd__ = _closed(float.__add__), _closed(float.__radd__)
    __sub__, __rsub__ = _closed(float.__sub__), _closed(float.__rsub__)
    __mul__, __rmul__ = _closed(float.__mul__), _closed(float.__rmul__)
    __truediv__, __rtruediv__ = _closed(float.__truediv__), _closed(float.__rtruediv__)
    __neg__, __abs__ = _closed(float.__neg__), _closed(float.__abs__)
    __pow__ = _closed(float.__pow__)


def _is_tracer(cls: type) -> bool:
    box = getattr(sys.modules.get("autograd.numpy.numpy_boxes"), "ArrayBox", ())
    return issubclass(cls, (box, getattr(sys.modules.get("jax.core"), "Tracer", ())))


@cache
def _introduce_constants_to_autograd() -> None:
    """A result that depends on no input is a Constant, and `grad` must take it for a float."""
    type(sys.modules["autograd.extend"].vspace(0.0)).register(Constant)


def _convert(x: Any) -> Scalar:
    if isinstance(x, int | float | Fraction) or not _is_tracer(type(x)):
        return Constant(x)
    if "autograd.extend" in sys.modules:
        _introduce_constants_to_autograd()
    return x


def _value(x: Scalar) -> float:
    """The number without its derivatives."""
    if isinstance(x, float):
        return float(x)
    tracer = sys.modules.get("autograd.tracer")
    if tracer is not None and tracer.isbox(x):
        return float(tracer.getval(x))
    return float(sys.modules["jax"].lax.stop_gradient(x))


TRACED = NumberType(
    "traced float",
    lambda cls: cls is Constant or _is_tracer(cls),
    _convert,
    FLOAT.default_tolerances,
    to_float=_value,
)
