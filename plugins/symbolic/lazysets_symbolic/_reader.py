"""From SymPy relations to rows of numbers. Text is never parsed, since SymPy would `eval` it."""

from collections.abc import Iterable, Iterator, Mapping, Set
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from lazysets import InvalidSetError

_SIGNS = {"<=": 1, "<": 1, "==": 1, ">=": -1, ">": -1}
_DIGITS = 30  # of an irrational number, before it is rounded to a float


class _Row(NamedTuple):
    entries: list[Fraction | float]  # a, then b
    is_equality: bool


def _is_collection(value: Any) -> bool:
    """A SymPy matrix iterates by index alone, so it is no `Iterable`."""
    if isinstance(value, str | bytes | Mapping) or getattr(value, "shape", None) == ():
        return False
    return isinstance(value, Iterable) or hasattr(value, "tolist")


def as_variables(variables: Any) -> list[Any]:
    """Distinct symbols, in the order of the coordinates."""
    import sympy
    from sympy.matrices.expressions.matexpr import MatrixElement

    if variables is None or isinstance(variables, Set):
        raise InvalidSetError(
            "variables must list the symbols in the order of the coordinates, such as [x, y]."
        )
    if isinstance(variables, sympy.MatrixExpr):
        variables = variables.as_explicit()
    symbols = list(variables) if _is_collection(variables) else [variables]
    if not symbols:
        raise InvalidSetError("variables must hold a symbol for each coordinate, and is empty.")
    seen = set()
    for symbol in symbols:
        if not isinstance(symbol, sympy.Symbol | sympy.Indexed | MatrixElement):
            raise InvalidSetError(
                f"variables must hold SymPy symbols, and holds {symbol!r}. "
                "Make them with  x, y = sympy.symbols('x y')"
            )
        if symbol in seen:
            raise InvalidSetError(f"variables holds {symbol} twice. Each is one coordinate.")
        seen.add(symbol)
    return symbols


def _flattened(relations: Any) -> Iterator[Any]:
    import sympy

    if isinstance(relations, sympy.And):
        yield from relations.args
    elif isinstance(relations, Set):  # it has no order of its own
        yield from _flattened(sorted(relations, key=str))
    elif _is_collection(relations) and not isinstance(relations, sympy.Basic):
        for part in relations:
            yield from _flattened(part)
    else:
        yield relations


def _difference(relation: Any) -> Any:
    """The expression that a relation holds to be at most, or equal to, zero."""
    import sympy

    if isinstance(relation, bool):
        raise InvalidSetError(
            f"A relation is just {relation}. Python's == compares expressions as they are "
            "written: for an equation use sympy.Eq(left, right)."
        )
    if isinstance(relation, str | bytes):
        raise InvalidSetError(
            f"The relation {relation!r} is text, which is never evaluated. "
            "Build it from symbols:  x, y = sympy.symbols('x y');  x + y <= 1"
        )
    if isinstance(relation, sympy.logic.boolalg.BooleanAtom):
        return sympy.Integer(0 if relation else 1)
    if not (
        isinstance(relation, sympy.Rel)
        and relation.rel_op in _SIGNS
        and all(isinstance(side, sympy.Expr) and not side.is_Matrix for side in relation.args)
    ):
        raise InvalidSetError(
            f"{relation} is not a relation between two numbers by <=, >=, <, > or sympy.Eq. "
            "For alternatives, make a set of each and join them with |."
        )
    return _SIGNS[relation.rel_op] * (relation.lhs - relation.rhs)


def _number(value: Any, relation: Any) -> Fraction | float:
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    rounded = value.evalf(_DIGITS)
    if not (rounded.is_Number and np.isfinite(float(rounded))):
        raise InvalidSetError(f"{relation} holds {value}, which is not a finite real number.")
    return float(rounded)


def _row(relation: Any, symbols: list[Any]) -> _Row:
    import sympy
    from sympy.solvers.solveset import NonlinearError

    # Stand-ins keep an entry such as x[0] apart from the x that it is made of.
    stand_ins = [sympy.Dummy() for _ in symbols]
    difference = _difference(relation).xreplace(dict(zip(symbols, stand_ins, strict=True)))
    unknown = sorted(map(str, difference.free_symbols - set(stand_ins)))
    if unknown:
        is_namesake = set(unknown) & set(map(str, symbols))
        advice = "Symbols of one name differ if their assumptions do." if is_namesake else ""
        raise InvalidSetError(
            f"{relation} holds {', '.join(unknown)}, which is not among the variables {symbols}. "
            + (advice or "Add it to them, or give it a value with .subs.")
        )
    try:
        a, b = sympy.linear_eq_to_matrix([difference], stand_ins)
    except NonlinearError:
        raise InvalidSetError(
            f"{relation} is not linear in {symbols}. If its nonlinear terms cancel, "
            "apply sympy.expand first."
        ) from None
    return _Row([_number(x, relation) for x in (*a, *b)], isinstance(relation, sympy.Eq))


def _fits_float(x: Fraction) -> bool:
    return abs(x) < 2**1023 and float(x) == x


def _table(entries: list[list[Fraction | float]], width: int) -> npt.NDArray[Any]:
    """Fractions if all are rational and a float would round one. The core turns a mix to floats."""
    table = np.array(entries, dtype=object).reshape(len(entries), width)
    is_lossless = all(isinstance(x, float) or _fits_float(x) for x in table.flat)
    return table.astype(float) + 0.0 if is_lossless else table


def plane(relation: Any, variables: Any, *, equality: bool) -> tuple[npt.NDArray[Any], Any]:
    """`(a, b)` of one equation, or of one inequality as `a @ x <= b`."""
    symbols, relations = as_variables(variables), list(_flattened(relation))
    if len(relations) != 1:
        raise InvalidSetError(
            f"One relation is needed, not {len(relations)}. For several use HPolyhedron."
        )
    row = _row(relations[0], symbols)
    if not any(row.entries[:-1]):
        raise InvalidSetError(
            f"{relations[0]} does not depend on the variables. Use Universe or EmptySet."
        )
    if row.is_equality != equality:
        kind, fitting = (
            ("equation", "Hyperplane") if row.is_equality else ("inequality", "HalfSpace")
        )
        raise InvalidSetError(f"{relations[0]} is an {kind}. Use {fitting} for it.")
    entries = _table([row.entries], len(symbols) + 1)[0]
    return entries[:-1], entries[-1]


def rows(relations: Any, variables: Any) -> tuple[npt.NDArray[Any], npt.NDArray[Any]]:
    """`(A, b)` of relations that all hold. An equation gives two rows."""
    symbols, entries = as_variables(variables), []
    for relation in _flattened(relations):
        row = _row(relation, symbols)
        entries.append(row.entries)
        if row.is_equality:
            entries.append([-x for x in row.entries])
    table = _table(entries, len(symbols) + 1)
    return table[:, :-1], table[:, -1]
