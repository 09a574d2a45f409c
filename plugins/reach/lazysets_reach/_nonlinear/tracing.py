"""Recording what a Python function does to its arguments, and differentiating the record."""

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from lazysets import DimensionError, InvalidSetError, LazySetsError, UnsupportedOperationError
from lazysets_reach._nonlinear.program import FUNCTIONS, Instruction, Program

_NUMBERS = (float, int, Fraction, np.floating, np.integer, np.bool_)
_ALLOWED = f"It may use + - * / ** and NumPy's {', '.join(FUNCTIONS)}."


def _exact(value: Any) -> Fraction:
    value = value.item() if isinstance(value, np.generic) else value
    if not abs(value) <= sys.float_info.max:
        shown = value if isinstance(value, float) else "one beyond float64"
        raise InvalidSetError(f"f must use finite numbers, and uses {shown}.")
    return Fraction(*value.as_integer_ratio())


class _Tape:
    """The instructions so far. Equal ones share a slot."""

    def __init__(self, dim: int) -> None:
        self.inputs = [Symbol(self, slot) for slot in range(dim)]
        self.instructions: dict[Instruction, Symbol] = {}
        self.constants: dict[Fraction, int] = {}
        self.zero: Symbol | None = None

    def slot(self, value: Any) -> int:
        if not isinstance(value, Symbol):
            return self.constants.setdefault(_exact(value), -1 - len(self.constants))
        if value.tape is not self:
            raise InvalidSetError("f must not keep its argument from one call to the next.")
        return value.slot

    def record(self, name: str, *operands: Any) -> Any:
        if not all(isinstance(x, (Symbol, *_NUMBERS)) for x in operands):
            return NotImplemented
        slots = tuple(map(self.slot, operands))
        key = Instruction(name, tuple(sorted(slots)) if name in ("add", "multiply") else slots)
        new = Symbol(self, len(self.inputs) + len(self.instructions))
        return self.instructions.setdefault(key, new)

    def record_zero(self) -> Any:
        """Zero as a symbol: NumPy's functions take it in an array, and do not round on it."""
        self.zero = self.record("multiply", self.inputs[0], 0)
        return self.zero

    def program(self, outputs: list[Any]) -> Program:
        slots = tuple(map(self.slot, outputs))
        constants = (float(c) if float(c) == c else c for c in self.constants)
        return Program(tuple(self.instructions), tuple(constants), slots)


def _is(value: Any, number: int) -> bool:
    if isinstance(value, Symbol):
        return number == 0 and value is value.tape.zero
    return isinstance(value, _NUMBERS) and bool(value == number)


def _refuse_branch(*_: Any) -> NoReturn:
    raise UnsupportedOperationError(
        "f must be one smooth formula, and it compares a state or branches on one (if, abs, min, "
        f"max, sign, floor). {_ALLOWED} tanh makes a smooth switch."
    )


class Symbol:
    """What `f` gets in place of a number. NumPy's functions call its methods of the same name."""

    __slots__ = ("slot", "tape")

    def __init__(self, tape: _Tape, slot: int) -> None:
        self.tape, self.slot = tape, slot

    def __add__(self, other: Any) -> Any:
        if _is(self, 0) and isinstance(other, Symbol):
            return other
        return self if _is(other, 0) else self.tape.record("add", self, other)

    def __sub__(self, other: Any) -> Any:
        return self if _is(other, 0) else self.tape.record("subtract", self, other)

    def __rsub__(self, other: Any) -> Any:
        return self.tape.record("subtract", other, self)

    def __mul__(self, other: Any) -> Any:
        if _is(other, 0):
            return self.tape.record_zero()
        return self if _is(other, 1) else self.tape.record("multiply", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        if _is(other, 0):
            raise InvalidSetError("f divides by zero.")
        if isinstance(other, _NUMBERS):
            return self * (1 / _exact(other))
        return self * other**-1 if isinstance(other, Symbol) else NotImplemented

    def __rtruediv__(self, other: Any) -> Any:
        return (self**-1).__mul__(other)

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, Symbol):
            return (exponent * self.log()).exp()
        if _is(exponent, 0):
            return self.tape.record_zero() + 1
        return self if _is(exponent, 1) else self.tape.record("power", self, exponent)

    def __rpow__(self, base: Any) -> Any:
        if not isinstance(base, _NUMBERS):
            return NotImplemented
        if base <= 0:
            raise InvalidSetError(f"f raises {base} to a state, and such a base must be positive.")
        return (self.tape.record_zero() + base) ** self

    def __neg__(self) -> Any:
        return self.tape.record("negate", self)

    def __pos__(self) -> Any:
        return self

    def conjugate(self) -> Any:
        """Called by NumPy's norms."""
        return self

    def __getattr__(self, name: str) -> Callable[[], Any]:
        if name not in FUNCTIONS:
            raise AttributeError(f"a state has no {name}")
        return lambda: self.tape.record(name, self)

    def __float__(self) -> NoReturn:
        raise UnsupportedOperationError(
            "f turns a state into a float, so it cannot be traced. Write np.sin in place of "
            "math.sin, and return a list in place of filling an array of floats."
        )

    __bool__ = __abs__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse_branch
    __int__ = __floor__ = __ceil__ = __round__ = __mod__ = __floordiv__ = _refuse_branch


# The derivative of y = g(x), from x and y.
_DERIVATIVES: dict[str, Callable[[Any, Any], Any]] = {
    "negate": lambda x, y: -1,
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sqrt": lambda x, y: x**-0.5 / 2,
    "sin": lambda x, y: x.cos(),
    "cos": lambda x, y: -x.sin(),
    "tan": lambda x, y: 1 + y * y,
    "arctan": lambda x, y: 1 / (1 + x * x),
    "sinh": lambda x, y: x.cosh(),
    "cosh": lambda x, y: x.sinh(),
    "tanh": lambda x, y: 1 - y * y,
}


def _partials(name: str, operands: list[Any], result: Symbol) -> list[Any]:
    x, y = operands[0], operands[-1]
    match name:
        case "add":
            return [1, 1]
        case "subtract":
            return [1, -1]
        case "multiply":
            return [y, x]
        case "power":
            return [-(result * result) if y == -1 else y * x ** (y - 1), 0]
    return [_DERIVATIVES[name](x, result)]


def _jacobian(tape: _Tape, outputs: list[Any]) -> list[Any]:
    """The derivative of each output by each input, row by row. Constants fold as Fractions."""
    dim = len(tape.inputs)
    values = [*tape.inputs, *tape.instructions.values(), *reversed(tape.constants)]
    gradients: dict[int, dict[int, Any]] = {i: {i: Fraction(1)} for i in range(dim)}
    for (name, slots), result in list(tape.instructions.items()):
        gradient = gradients[result.slot] = {}
        partials = _partials(name, [values[slot] for slot in slots], result)
        for slot, partial in zip(slots, partials, strict=True):
            for i, slope in gradients.get(slot, {}).items():
                gradient[i] = gradient.get(i, 0) + partial * slope
    rows = [gradients.get(tape.slot(output), {}) for output in outputs]
    return [row.get(i, 0) for row in rows for i in range(dim)]


def _call(f: Callable[[Any], Any], inputs: list[Symbol]) -> list[Any]:
    dim = len(inputs)
    try:
        result = f(np.fromiter(inputs, dtype=object))
    except LazySetsError:
        raise
    except (IndexError, ValueError) as error:
        if isinstance(error.__cause__, LazySetsError):  # NumPy wraps what __float__ raises
            raise error.__cause__ from None
        raise DimensionError(f"f fails on a sequence of dim = {dim} states: {error}") from error
    except (TypeError, AttributeError) as error:
        raise UnsupportedOperationError(
            f"f cannot be traced: {error}\n  It must take one argument, the sequence of states. "
            f"{_ALLOWED} For time, add a state whose derivative is 1."
        ) from error
    outputs = np.array(result, dtype=object, ndmin=1)
    for output in outputs.flat:
        if not isinstance(output, (Symbol, *_NUMBERS)):
            raise InvalidSetError(
                f"f must return a sequence of real numbers, and gives a {type(output).__name__}."
            )
    if outputs.shape != (dim,):
        raise DimensionError(
            f"f must return dim = {dim} derivatives, and returns shape {outputs.shape}."
        )
    return list(outputs)


def trace(f: Callable[[Any], Any], dim: int) -> tuple[Program, Program]:
    """The programs of `f` and of its Jacobian, from one call.

    The second also runs every instruction of the first, so it fails wherever `f` is undefined.
    """
    tape = _Tape(dim)
    outputs = _call(f, tape.inputs)
    return tape.program(outputs), tape.program(_jacobian(tape, outputs))
