"""`interval`, its arrays, sets over it, and conversions."""

import math
import operator
import pickle
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from itertools import product

import mpmath
import numpy as np
import pytest
import zoo

import lazysets as ls
from lazysets.plugin import RATIONAL, with_number_type
from lazysets_interval import IntervalArray, IntervalMatrix, interval

THIRD = Fraction(1, 3)
TYPE = ls.Singleton([interval(0)]).number_type
AWKWARD = [0.0, 1.0, -0.1, 3.0, 5e-324, -2.3e-308, 1e-200, 1e200, -1.7e308, sys.float_info.max]


def pairs(count, seed=0):
    rng = np.random.default_rng(seed)
    numbers = [*AWKWARD, *(rng.normal(size=20) * 10.0 ** rng.integers(-9, 9, 20))]
    return np.sort(rng.choice(numbers, (count, 2))).tolist()


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_gives_the_tightest_floats(operation):
    for x, y in zip(pairs(400), pairs(400, 1), strict=True):
        if operation is operator.truediv and y[0] <= 0 <= y[1]:
            with pytest.raises(ZeroDivisionError, match="holds zero"):
                operation(interval(*x), interval(*y))
            continue
        found = operation(interval(*x), interval(*y))
        exact = [operation(Fraction(a), Fraction(b)) for a, b in product(x, y)]
        assert found.low <= min(exact) < math.nextafter(found.low, math.inf)
        assert found.high >= max(exact) > math.nextafter(found.high, -math.inf)


FUNCTIONS = {
    np.exp: mpmath.exp,
    np.log: mpmath.log,
    np.sqrt: mpmath.sqrt,
    np.sin: mpmath.sin,
    np.cos: mpmath.cos,
    np.arctan: mpmath.atan,
    np.tanh: mpmath.tanh,
    **{f: f for f in (abs, lambda x: x**2, lambda x: x**5, lambda x: x**-3, lambda x: x**1.5)},
    **{f: f for f in (lambda x: x**0.1, lambda x: 2**x)},
}


@pytest.mark.parametrize("function", FUNCTIONS)
def test_functions_enclose_their_range(function):
    short = np.sort(np.random.default_rng(0).normal(size=(30, 2)) * 3).tolist()
    checked = 0
    for low, high in [*pairs(30), *short, *([x, x] for x in AWKWARD)]:
        try:
            found = function(interval(low, high))
        except ls.LazySetsError:
            assert low <= 0 or low < 1e-100
            continue
        with mpmath.workprec(2400 if abs(low) < 1e-100 or abs(high) < 1e-100 else 200):
            ends = mpmath.mpf(low), mpmath.mpf(high)
            for x in (*ends, *mpmath.linspace(*ends, 7)[1:-1]):
                assert found.low <= FUNCTIONS[function](x) <= found.high
        checked += 1
    assert checked > 15
    assert function(interval(0.7)).width < 1e-14


def test_waves_reach_their_crests():
    assert math.tan(1) in np.tan(interval(0.9, 1.1))
    assert np.sin(interval(1, 2)).high == 1 and np.cos(interval(3, 4)).low == -1
    assert np.sin(interval(-math.inf, 0)) == interval(-1, 1)


def test_what_no_float_holds_is_enclosed():
    for value in (THIRD, 2**53 + 1, -(10**400), Fraction(1, 10**400)):
        x = interval(value)
        assert x.low < value < x.high == math.nextafter(x.low, math.inf) and value in x
    assert interval("0.1").low < Fraction(1, 10) < interval("0.1").high
    assert interval(mpmath.pi) == interval(math.pi, math.nextafter(math.pi, 4))
    assert IntervalArray([2**53 + 1, 0.5])[0] == interval(2**53 + 1)
    assert interval(np.float32(0.1)) == float(np.float32(0.1))


def test_comparisons_are_proofs():
    x = interval(1, 2)
    assert x < 3 and x <= 2 and x > THIRD and not x < 1 and x >= interval(0, 1)
    for undecided in (lambda: x < 2, lambda: x <= x, lambda: np.array([[x, x]] * 3).argmax(axis=1)):
        with pytest.raises(ls.UnsupportedOperationError, match="undecided"):
            undecided()


@pytest.mark.parametrize(
    "make",
    [
        lambda: interval(2, 1),
        lambda: interval(math.nan),
        lambda: interval("one"),
        lambda: interval([1, 2]),
        lambda: interval(1j),
        lambda: interval(-1, 1).sqrt(),
        lambda: IntervalArray([0, 2], [1, 1]),
        lambda: IntervalArray([0, math.nan]),
        lambda: IntervalArray([0], [1, 1]),
        lambda: IntervalArray([[0], [1, 1]]),
        lambda: IntervalMatrix([0, 1], [1, 1]),
        lambda: IntervalMatrix([[0]], [[math.inf]]),
        lambda: IntervalMatrix([[0, 1]]) @ ls.Interval(0, 1),
        lambda: IntervalMatrix([[1]]) @ ls.HalfSpace([1], 0),
        lambda: IntervalMatrix([[1e200]]) @ ls.Interval(0, 1e200),
    ],
)
def test_bad_input_is_refused(make):
    with pytest.raises(ls.LazySetsError):
        make()


@pytest.mark.parametrize(
    "value",
    [interval(THIRD, math.inf), IntervalArray([0, 1], [2, math.inf]), IntervalMatrix([[THIRD, 1]])],
)
def test_values_survive_a_pickle_and_a_repr(value):
    for twin in (pickle.loads(pickle.dumps(value)), eval(repr(value))):
        assert twin == value and hash(twin) == hash(value) and type(twin) is type(value)
    assert b"lazysets_interval._" not in pickle.dumps(value)


def test_arrays_of_intervals_are_stored_unchanged(tmp_path):
    values = [IntervalArray([0, 1], [THIRD, math.inf]), IntervalMatrix([[THIRD, 1]])]
    ls.save(tmp_path / "values.json", values)
    loaded = ls.load(tmp_path / "values.json")
    assert loaded == values and list(map(type, loaded)) == [IntervalArray, IntervalMatrix]


@pytest.mark.parametrize("name", zoo.EXACT)
def test_sets_over_intervals_are_stored_unchanged(name, tmp_path):
    X = with_number_type(zoo.EXACT[name], TYPE)
    ls.save(tmp_path / "X.json", X)
    for twin in (ls.load(tmp_path / "X.json"), pickle.loads(pickle.dumps(X))):
        assert twin == X and twin.number_type is TYPE


QUERIES = [
    lambda X: ls.rho([[2, -1], [1, 0]], X),
    lambda X: [ls.volume(X)],
    lambda X: [ls.norm(X)],
    lambda X: ls.low(X),
    lambda X: ls.high(ls.linear_map([[1, 2], [3, 4]], X)),
    lambda X: ls.high(ls.minkowski_sum(X, X)),
    lambda X: ls.contains(X, [[0, 0], [9, 9]]).tolist(),
    lambda X: [ls.isflat(X), ls.isempty(X)],
    lambda X: [ls.issubset(X, ls.HalfSpace([1, 2], 9 * THIRD))],
]


@pytest.mark.parametrize("query", QUERIES)
def test_a_query_over_intervals_encloses_the_exact_answer_or_raises(query):
    flat = [ls.scale(THIRD, X) for X in map(zoo.FLAT.get, ("zonotope-flat", "segment"))]
    flat.append(ls.Zonotope([0, 0], [[THIRD, 1], [THIRD / 7, Fraction(1, 7)]]))
    answered = 0
    for X in [*zoo.EXACT.values(), *(with_number_type(X, RATIONAL) for X in flat)]:
        try:
            found = query(with_number_type(X, TYPE))
        except ls.UnsupportedOperationError:
            continue
        for x, exact in zip(found, query(X), strict=True):
            assert x is exact if isinstance(exact, bool) else exact in x
        answered += 1
    assert answered


def test_wide_intervals_stand_for_every_set_in_them():
    X = ls.Ball2([interval(0, 1), 0], interval(1, 2))
    assert interval(1, 3) in ls.rho([1, 0], X) in interval(0.999, 3.001)
    assert [0.5, 0] in X and [4, 0] not in X
    with pytest.raises(ls.UnsupportedOperationError, match="undecided"):
        ls.contains(X, [2, 0])


@pytest.mark.parametrize(
    "name", ["box", "zonotope", "parallelotope", "segment", "zero", "hpolytope", "hull"]
)
def test_an_interval_matrix_encloses_every_image(name):
    X, rng = zoo.ALL[name], np.random.default_rng(0)
    low = rng.normal(size=(2, 2))
    D = zoo.fractions(np.vstack([zoo.SQUARE, rng.normal(size=(2, 2))]))
    exact = with_number_type(X, RATIONAL)
    for width in (0, 0.25):
        M = IntervalMatrix(low, low + width)
        image = M @ X
        assert isinstance(image, ls.Zonotope) is isinstance(X, ls.AbstractZonotope)
        reach = ls.rho(D, with_number_type(image, RATIONAL))
        corners = {tuple(np.where(c, M.low.flat, M.high.flat)) for c in product((0, 1), repeat=4)}
        needed = np.max([ls.rho(D.dot(zoo.fractions(c).reshape(2, 2)), exact) for c in corners], 0)
        assert (needed <= reach).all() and (reach <= needed + 8 * width + 1e-13).all()


def test_boxes_convert_outward():
    box = ls.Hyperrectangle([0.1, 1e16], [0.7, 0.5])
    ends = ls.convert(IntervalArray, box)
    for c, r, side in zip(*map(zoo.fractions, (box.center, box.radius)), ends, strict=True):
        assert side == interval(c - r, c + r)
    back = with_number_type(ls.convert(ls.Hyperrectangle, ends), RATIONAL)
    assert (back.low <= ends.low).all() and (back.high >= ends.high).all()
    assert ls.convert(interval, ls.Interval(0.1, 0.3)) == interval(0.1, 0.3)
    assert ls.convert(ls.Interval, interval(0.1, 0.3)) == ls.Interval(0.1, 0.3)
    ray = ls.convert(ls.HPolyhedron, interval(1, math.inf))
    assert ls.convert(interval, ray) == interval(1, math.inf)
    for X, error in [
        (ls.Ball2([0, 0], 1), ls.LazySetsError),
        (ls.HalfSpace([1, 1], 0), ls.UnsupportedOperationError),
        (ls.EmptySet(2), ls.EmptySetError),
    ]:
        with pytest.raises(error):
            ls.convert(IntervalArray, X)


def test_the_intervals_of_mpmath():
    iv, box = mpmath.iv, ls.Hyperrectangle([1, 2], [0.5, 3])
    assert ls.convert(iv.mpf, ls.Interval(0.1, 0.3)) == iv.mpf([0.1, 0.3])
    assert ls.convert(ls.Hyperrectangle, ls.convert(iv.matrix, box)) == box
    assert ls.rho([1], iv.mpf([1, 2])) == 2
    assert Fraction(1, 10) in interval(iv.mpf("0.1"))
    assert IntervalMatrix(iv.matrix([[iv.mpf([1, 2]), 0]])) == IntervalMatrix([[1, 0]], [[2, 0]])


CODAC = """
import codac
from lazysets import *
from lazysets_interval import *
box = Hyperrectangle([1, 2], [0.5, 3])
theirs = convert(codac.IntervalVector, box)
assert theirs == codac.IntervalVector([[0.5, 1.5], [-1, 5]])
assert convert(Hyperrectangle, theirs) == box and rho([1, 1], theirs) == 6.5
assert convert(codac.Interval, Interval(1, 2)) == codac.Interval(1, 2)
assert interval(codac.Interval(1, 2)) == interval(1, 2)
assert isempty(codac.IntervalVector.empty(2))
assert convert(codac.IntervalVector, EmptySet(2)).is_empty()
M = IntervalMatrix(codac.IntervalMatrix([[[1, 2], [0, 0]]]))
assert M == IntervalMatrix([[1, 0]], [[2, 0]])
assert 3 in pave(lambda x, y: y <= 2, theirs, 0.1).volume
"""


@pytest.mark.skipif(find_spec("codac") is None, reason="needs codac")
def test_the_intervals_of_codac():
    """In a process of its own, because codac changes the rounding mode."""
    done = subprocess.run([sys.executable, "-c", CODAC], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
