from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import And, Eq, Ne, Or, Rational

import lazysets as ls
from lazysets_symbolic import to_sympy

x, y, z = sympy.symbols("x y z")


@pytest.mark.parametrize(
    ("relation", "a", "b"),
    [
        (x + 2 * y <= 3, [1, 2], 3),
        (x + 2 * y < 3, [1, 2], 3),
        (2 * x >= y - 1, [-2, 1], 1),
        (3 * (x - 1) > 2 * (x + y), [-1, 2], -3),
        (y / 2 <= 1.7, [0, 0.5], 1.7),
        (sympy.sqrt(2) * x + y / 3 <= sympy.pi, [2**0.5, 1 / 3], np.pi),
    ],
    ids=str,
)
def test_half_spaces(relation, a, b):
    assert ls.HalfSpace(relation, [x, y]) == ls.HalfSpace(a, b)


def test_the_variables_give_the_order():
    assert ls.Hyperplane(Eq(x, 2 * z + 1), (z, y, x)) == ls.Hyperplane([-2, 0, 1], 1)
    assert ls.HalfSpace(x <= 1, x) == ls.HalfSpace([1], 1)
    assert ls.HalfSpace(x <= 1, variables=sympy.Matrix([y, x])) == ls.HalfSpace([0, 1], 1)


def test_entries_of_a_vector_are_variables():
    for v in (sympy.IndexedBase("v"), sympy.MatrixSymbol("v", 2, 1)):
        assert ls.HalfSpace(v[0] - v[1] <= 1, [v[0], v[1]]) == ls.HalfSpace([1, -1], 1)


def test_polyhedra():
    P = ls.HPolyhedron([x >= 0, Eq(x, y), And(y <= 2, sympy.true)], [x, y])
    assert P.A.tolist() == [[-1, 0], [1, -1], [-1, 1], [0, 1]]
    assert P.b.tolist() == [0, 0, 0, 2]
    assert ls.isempty(ls.HPolyhedron([x <= 1, x + 1 <= x], [x]))
    assert [5, 7] in ls.HPolyhedron([], [x, y])
    assert type(ls.HPolytope((x >= 0) & (x <= 1), [x])) is ls.HPolytope


def test_numbers_that_a_float_would_round_stay_exact():
    H = ls.HalfSpace(x / 3 + y <= Rational(1, 7), [x, y])
    assert (H.a.tolist(), H.b) == ([Fraction(1, 3), 1], Fraction(1, 7))
    assert ls.HalfSpace(x <= 2**53 + 1, [x]).b == Fraction(2**53 + 1)


@pytest.mark.parametrize(
    ("relation", "variables", "message"),
    [
        (x * y <= 1, [x, y], r"x\*y <= 1 is not linear"),
        (sympy.sin(x) <= y, [x, y], r"sin\(x\) <= y is not linear"),
        (abs(x) <= 1, [x], "not linear"),
        (1 / x <= 1, [x], "not linear"),
        (x + z <= 1, [x, y], "holds z, which is not among"),
        (x <= 1, [sympy.Symbol("x", real=True)], "assumptions"),
        (Ne(x, 1), [x], "not a relation"),
        (Or(x <= 0, x >= 1), [x], "not a relation"),
        (x + 1, [x], "not a relation"),
        (x + y == 1, [x, y], "sympy.Eq"),
        (Eq(x, 1), [x], "Use Hyperplane"),
        (x <= sympy.oo, [x], "finite"),
        (sympy.I * x <= 1, [x], "real number"),
        (sympy.Function("f")(1) * x <= 1, [x], "real number"),
        (x + 1 <= x, [x], "does not depend"),
        ((x <= 1) & (x >= 0), [x], "HPolyhedron"),
        (x <= 1, [x, x], "twice"),
        (x <= 1, ["x"], "SymPy symbols"),
        (x <= 1, {x, y}, "order"),
        (x <= 1, None, "order"),
    ],
)
def test_refusals_name_the_cause(relation, variables, message):
    with pytest.raises(ls.InvalidSetError, match=message):
        ls.HalfSpace(relation, variables)


def test_text_is_not_evaluated(tmp_path):
    text = f"open({str(tmp_path / 'made')!r}, 'w')"
    for arguments in ((text, [x]), ([x <= 1, text], [x]), ([x <= 1], [text])):
        with pytest.raises(ls.InvalidSetError):
            ls.HPolyhedron(*arguments)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "X",
    [
        ls.HalfSpace([0.1, -1e-30], 1e300),
        ls.HalfSpace([Fraction(1, 3), 0], 2),
        ls.Hyperplane([1, 2], 0),
        ls.HPolyhedron(np.random.default_rng(0).normal(size=(5, 2)), np.arange(5)),
        ls.HPolyhedron([[0, 0], [1, 0]], [-1, 1]),
    ],
)
def test_round_trips_keep_every_bit(X):
    assert type(X)(to_sympy(X, [x, y]), [x, y]) == X


def test_relations_of_any_polyhedral_set():
    positive = sympy.symbols("p q", positive=True)
    relations = to_sympy(ls.Hyperrectangle(low=[0, -1], high=[1, 2]), positive)
    assert ls.low(ls.HPolyhedron(relations, positive)).tolist() == [0, -1]
    assert to_sympy(ls.Universe(2), [x, y]) == []
    with pytest.raises(ls.DimensionError, match="2 symbols"):
        to_sympy(ls.Universe(2), [x])
    with pytest.raises(ls.UnsupportedOperationError):
        to_sympy(ls.Ball2([0, 0], 1), [x, y])
