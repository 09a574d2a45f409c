"""The scalars of autograd as a number type. The library is not imported here.

A traced array is taken apart into scalars, so autograd records each step of an algorithm. Branches
follow the values.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from lazysets._numerics.numbers import FLOAT, Matrix, NumberType, Scalar, elementwise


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


def _is_traced(cls: type) -> bool:
    return issubclass(cls, getattr(sys.modules.get("autograd.numpy.numpy_boxes"), "ArrayBox", ()))


@cache
def _introduce_constants_to_autograd() -> None:
    """A result that depends on no input is a Constant, and `grad` must take it for a float."""
    type(sys.modules["autograd.extend"].vspace(0.0)).register(Constant)


def _convert(x: Any) -> Scalar:
    if isinstance(x, int | float | Fraction) or not _is_traced(type(x)):
        return Constant(x)
    _introduce_constants_to_autograd()
    return x


def _value(x: Scalar) -> float:
    """The number without its derivatives."""
    return float(x if isinstance(x, float) else sys.modules["autograd.tracer"].getval(x))


TRACED = NumberType(
    "traced float",
    lambda cls: cls is Constant or _is_traced(cls),
    _convert,
    FLOAT.default_tolerances,
    to_float=_value,
)


def occupied(matrix: Matrix, number: NumberType) -> Matrix:
    """`matrix != 0`, for a shortcut that ignores the other entries. A traced zero has a slope."""
    if number is not TRACED:
        return matrix != 0
    return elementwise(lambda x: _is_traced(type(x)) or x != 0, matrix).astype(bool)


def without_slopes(value: Any) -> Any:
    """A number or an array with constants in place of traced numbers."""
    if isinstance(value, np.ndarray):
        return elementwise(without_slopes, value) if value.dtype == object else value
    return Constant(_value(value)) if _is_traced(type(value)) else value
