"""Constraints as formulas, recorded by running a user's function on symbols."""

from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

import numpy as np

from lazysets import InvalidSetError
from lazysets_interval._number import ends_of, exact_exponent

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "arctan", "tanh")

# Says which way `and`, `or`, `not`, `if` or a chained comparison goes in the run under way.
decide: ContextVar[Callable[["Formula"], bool]] = ContextVar("lazysets_interval_decide")


def as_expression(value: Any) -> "Expression | None":
    """The value itself, a constant for a number, and None for anything else."""
    if isinstance(value, Expression):
        return value
    ends = ends_of(value)
    return None if ends is None else Expression("constant", (), ends)


def _binary(name: str) -> tuple[Any, Any]:
    def forward(self: "Expression", other: Any) -> Any:
        if name == "multiply" and other is self:
            return self**2  # a product would not know that its factors have one sign
        found = as_expression(other)
        return NotImplemented if found is None else Expression(name, (self, found))

    def reflected(self: "Expression", other: Any) -> Any:
        found = as_expression(other)
        return NotImplemented if found is None else Expression(name, (found, self))

    return forward, reflected


def _unary(name: str) -> Any:
    return lambda self: Expression(name, (self,))


def _relation(*, below: bool, strict: bool) -> Any:
    def compare(self: "Expression", other: Any) -> Any:
        found = as_expression(other)
        if found is None:
            return NotImplemented
        return Negative(self - found if below else found - self, strict)

    return compare


class Expression:
    """A real function of the variables. `detail` is an index, an exponent or a constant's ends."""

    def __init__(self, name: str, operands: tuple["Expression", ...], detail: Any = None) -> None:
        self.name, self.operands, self.detail = name, operands, detail

    __add__, __radd__ = _binary("add")
    __sub__, __rsub__ = _binary("subtract")
    __mul__, __rmul__ = _binary("multiply")
    __truediv__, __rtruediv__ = _binary("divide")
    __neg__, __abs__ = _unary("negate"), _unary("absolute")
    exp, log, sin, cos = map(_unary, ("exp", "log", "sin", "cos"))
    arctan, tanh = _unary("arctan"), _unary("tanh")
    __le__, __lt__ = _relation(below=True, strict=False), _relation(below=True, strict=True)
    __ge__, __gt__ = _relation(below=False, strict=False), _relation(below=False, strict=True)

    def __eq__(self, other: Any) -> Any:
        return (self <= other) & (self >= other)

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)

    def __pos__(self) -> "Expression":
        return self

    def __pow__(self, exponent: Any) -> Any:
        ratio = exact_exponent(exponent)
        if ratio is None:
            return (self.log() * exponent).exp()
        if ratio <= 0:
            return 1 / self**-ratio if ratio else 0 * self + 1
        return Expression("power", (self,), ratio)

    def __rpow__(self, base: Any) -> Any:
        found = as_expression(base)
        return NotImplemented if found is None else found**self

    def sqrt(self) -> Any:
        return self ** Fraction(1, 2)

    def tan(self) -> Any:
        return self.sin() / self.cos()

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __float__(self) -> float:
        raise InvalidSetError(
            "A constraint made a float of a variable, as the functions of math do. "
            f"Use those of NumPy: {', '.join(FUNCTIONS)}."
        )


class Formula:
    """A condition on the variables."""

    def __and__(self, other: Any) -> "Formula":
        return Joined((self, as_formula(other)), every=True)

    def __or__(self, other: Any) -> "Formula":
        return Joined((self, as_formula(other)), every=False)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> "Formula":
        raise NotImplementedError

    def __bool__(self) -> bool:
        return decide.get()(self)


class Negative(Formula):
    """`expression <= 0`, or `< 0`. It is false where the expression is not defined."""

    def __init__(self, expression: Expression, strict: bool) -> None:
        self.expression, self.strict = expression, strict

    def __invert__(self) -> "Negative":
        return Negative(-self.expression, not self.strict)


class Joined(Formula):
    """Every one of some formulas, or at least one. Of none, these are true and false."""

    def __init__(self, parts: tuple[Formula, ...], *, every: bool) -> None:
        self.every = every
        self.parts: tuple[Formula, ...] = tuple(
            inner
            for part in parts
            for inner in (
                part.parts if isinstance(part, Joined) and part.every == every else [part]
            )
        )

    def __invert__(self) -> Formula:
        return Joined(tuple(~part for part in self.parts), every=not self.every)


def as_formula(value: Any) -> Formula:
    """What a constraint returned: a formula, a truth value, or several that must all hold."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, bool | np.bool_):
        return Joined((), every=bool(value))
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return Joined(tuple(map(as_formula, value)), every=True)
    found = "a number" if as_expression(value) is not None else f"a {type(value).__name__}"
    raise InvalidSetError(
        f"A constraint must return a comparison, such as x[0]**2 + x[1]**2 <= 1, not {found}."
    )


def _entrywise(comparison: Any) -> Any:
    return lambda self, other: comparison(self, other, dtype=object)


class Symbols(np.ndarray):
    """An array of expressions. Its comparisons stay formulas, where NumPy's would each branch."""

    __le__, __lt__ = _entrywise(np.less_equal), _entrywise(np.less)
    __ge__, __gt__ = _entrywise(np.greater_equal), _entrywise(np.greater)

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        return array.view(Symbols) if array.ndim else array.item()

    def all(self, axis: None = None, out: None = None) -> Any:  # type: ignore[override]
        return self._joined(axis, every=True)

    def any(self, axis: None = None, out: None = None) -> Any:  # type: ignore[override]
        return self._joined(axis, every=False)

    def _joined(self, axis: None, *, every: bool) -> Formula:
        if axis is not None:
            raise InvalidSetError("In a constraint, all and any take no axis.")
        return Joined(tuple(map(as_formula, self.flat)), every=every)
