"""Remainders against exact rationals and against mpmath at 60 digits."""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from lazysets import Interval, InvalidSetError, LimitError, limits
from lazysets_taylor import TaylorModel

mp = pytest.importorskip("mpmath")


def polynomial_at(model, point):
    offsets = [Fraction(x) - Fraction(c) for x, c in zip(point, model.center, strict=True)]
    terms = zip(model.coefficients, model.exponents.T.tolist(), strict=True)
    return sum(Fraction(c) * math.prod(map(pow, offsets, powers)) for c, powers in terms if c)


def holds(model, point, value):
    remainder = model.remainder
    return remainder.low <= value - polynomial_at(model, point) <= remainder.high


def extremes(model, point):
    """The values of two functions that the model holds, at the edges of its tube."""
    remainder = model.remainder
    return [polynomial_at(model, point) + Fraction(r) for r in (remainder.low, remainder.high)]


def points_of(box, rng, count=3):
    low, high = np.array(box, dtype=float).T
    return [*itertools.product(*box), *rng.uniform(low, high, (count, len(box))).tolist()]


def random_box(rng, m):
    scale = 10.0 ** rng.integers(-4, 3)
    low = rng.normal(size=m) * scale * rng.choice([1, 100])
    return np.c_[low, low + rng.uniform(size=m) * scale * (rng.random(m) > 0.1)].tolist()


def random_model(rng, box, order, center):
    shape = tuple(rng.integers(1, 4, size=len(box)))
    remainder = np.sort(rng.normal(size=2)) * rng.choice([0, 0, 0.1])
    return TaylorModel(rng.normal(size=shape), remainder, box, center, order)


def precisely(function, value):
    with mp.workdps(60):
        sign, mantissa, exponent, _ = function(mp.mpf(value.numerator) / value.denominator)._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


@pytest.mark.parametrize("seed", range(30))
def test_sums_and_products_hold_the_exact_values(seed):
    rng = np.random.default_rng(seed)
    box = random_box(rng, rng.integers(1, 4))
    orders = [0, 1, 3, 12, (2, 3), (8, 4)]
    centers = [None, np.mean(box, axis=1), np.array(box)[:, 0]]
    a, b = (
        random_model(rng, box, orders[rng.integers(6)], centers[rng.integers(3)]) for _ in range(2)
    )
    for combine in (operator.add, operator.sub, operator.mul):
        result = combine(a, b)
        for point in points_of(box, rng, 1):
            for x, y in itertools.product(extremes(a, point), extremes(b, point)):
                assert holds(result, point, combine(x, y))


@pytest.mark.parametrize("number", [0.1, -3, 2**70 + 1, Fraction(-1, 3), np.float32(0.7), 1e-200])
def test_numbers_are_taken_exactly(number):
    a = TaylorModel([0.3, 0.7, -0.1], (-1e-20, 3e-20), (-1, 2))
    exact = Fraction(*number.as_integer_ratio())
    for combine in (operator.add, operator.sub, operator.mul, operator.truediv):
        for point in ([-1], [0.3], [2]):
            for x in extremes(a, point):
                assert holds(combine(a, number), point, combine(x, exact))
                assert holds(combine(number, a + 5), point, combine(exact, x + 5))


def test_an_interval_is_an_operand():
    (x,) = TaylorModel.variables((1, 2))
    for combine in (operator.add, operator.sub, operator.mul, operator.truediv):
        for t, end in itertools.product([1, 2], [2, 3]):
            assert holds(combine(x, Interval(2, 3)), [t], combine(Fraction(t), end))


FUNCTIONS = {
    "exp": (np.exp, mp.exp),
    "log": (np.log, mp.log),
    "sqrt": (np.sqrt, mp.sqrt),
    "sin": (np.sin, mp.sin),
    "cos": (np.cos, mp.cos),
    "tan": (lambda x: np.tan(x / 4), lambda x: mp.tan(x / 4)),
    "arctan": (lambda x: np.arctan(x - 2), lambda x: mp.atan(x - 2)),
    "sinh": (np.sinh, mp.sinh),
    "cosh": (np.cosh, mp.cosh),
    "tanh": (lambda x: np.tanh(x - 2), lambda x: mp.tanh(x - 2)),
    "reciprocal": (lambda x: 1 / -x,) * 2,
    "power": (lambda x: x**5,) * 2,
    "negative power": (lambda x: (-x) ** -3,) * 2,
    "real power": (lambda x: x**-1.7,) * 2,
    "high real power": (lambda x: x**7.5,) * 2,
    "third root": (lambda x: x ** Fraction(1, 3), mp.cbrt),
    "of a number": (lambda x: 3**x,) * 2,
    "of itself": (lambda x: x**x,) * 2,
}


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("width", [1e-9, 0.05, 0.9])
def test_functions_hold_the_true_values(name, width):
    ours, truth = FUNCTIONS[name]
    rng = np.random.default_rng(0)
    for order, box in [(1, [(-1, 1)]), (14, [(-1, 1)]), (4, [(-1, 1), (0, 1)])]:
        size = rng.uniform(0.3, 3)
        x, *others = TaylorModel.variables(box, order, center=0)
        a = size + size * width * (x * others[0] if others else x)
        a += Interval(-width / 1e3, width / 1e4) if others else 0
        result = ours(a)
        for point in points_of(box, rng):
            for value in extremes(a, point):
                assert holds(result, point, precisely(truth, value))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_remainders_shrink_with_the_order(name):
    ours = FUNCTIONS[name][0]
    coarse, fine = (ours(TaylorModel.variables((1.4, 1.6), k)[0]).remainder for k in (2, 12))
    assert fine.high - fine.low < 1e-9 < coarse.high - coarse.low


def test_a_wide_argument_is_no_worse_than_intervals():
    (x,) = TaylorModel.variables((-30, 30))
    for function in (np.sin, np.cos, np.tanh):
        assert function(x).bounds() == pytest.approx((-1, 1))
    assert np.sqrt(x + 30).bounds() == pytest.approx((0, 60**0.5))


def test_a_center_outside_the_domain_of_the_function():
    x = TaylorModel([0, 1], 0, (2, 2.5))
    for t in (2, 2.2, 2.5):
        assert holds(np.log(x), [t], precisely(mp.log, Fraction(t)))


@pytest.mark.parametrize("function", [np.log, np.sqrt, lambda x: 1 / x, lambda x: x**-2])
def test_functions_refuse_what_leaves_their_domain(function):
    with pytest.raises(InvalidSetError, match="may take any value in"):
        function(TaylorModel([0, 1], 0, (-1, 2)))


def test_a_divisor_that_only_looks_as_if_it_reached_zero():
    (x,) = TaylorModel.variables((-1, 1))
    assert holds(1 / (x * x - x + 0.5), [0.5], 4)
    assert holds(1 / ((x - 0.25) ** 2 + 2**-30), [0.25], 2**30)
    assert holds(np.sqrt((x - 0.25) ** 2), [0.75], Fraction(1, 2))


def test_division_by_zero_and_overflow_raise():
    (x,) = TaylorModel.variables((0, 1))
    for zero in (0, 0.0, Interval(-1, 1)):
        with pytest.raises(InvalidSetError, match="zero"):
            x / zero
    for work in (lambda: np.exp(1e4 * x), lambda: (1e200 * x) ** 2, lambda: x * 10**400):
        with pytest.raises(LimitError, match="overflows"):
            work()
    with pytest.raises(InvalidSetError, match="finite"):
        x + float("nan")


def test_underflow_is_covered():
    a = TaylorModel([0, 1e-200], 0, (0, 1e150), order=2)
    assert holds(a * a, [1e150], polynomial_at(a, [1e150]) ** 2)


@pytest.mark.parametrize("order", [2, 9, (2, 1)])
@pytest.mark.parametrize("variable", [0, 1])
def test_integrals_hold_the_exact_values(order, variable):
    rng = np.random.default_rng(1)
    box, center = [(-1, 2), (0.5, 0.9)], [0.3, 0.5]
    a = TaylorModel(rng.normal(size=(3, 3)), (0.1, 0.2), box, center, order)
    integral = a.integrate(variable)
    for point in points_of(box, rng):
        offsets = [Fraction(x) - Fraction(c) for x, c in zip(point, center, strict=True)]
        mean = sum(
            Fraction(c) * math.prod(map(pow, offsets, powers)) / (powers[variable] + 1)
            for c, powers in zip(a.coefficients, a.exponents.T.tolist(), strict=True)
        )
        for r in (a.remainder.low, a.remainder.high):
            assert holds(integral, point, (mean + Fraction(r)) * offsets[variable])


def test_picard_iteration_finds_the_exponential():
    x = one = TaylorModel([1], 0, (0, 0.5), order=5)
    for _ in range(5):
        x = one + x.integrate()
    assert x.coefficients == pytest.approx([1, 1, 1 / 2, 1 / 6, 1 / 24, 1 / 120])


@pytest.mark.parametrize("seed", range(20))
def test_restriction_evaluation_and_bounds_hold_the_exact_values(seed):
    rng = np.random.default_rng(seed)
    box = random_box(rng, rng.integers(1, 4))
    a = random_model(rng, box, None, np.mean(box, axis=1) if seed % 2 else None)
    part = np.sort(points_of(box, rng, 2)[-2:], axis=0).T.tolist()
    restricted, (low, high) = a.restrict(part), a.bounds()
    for point in points_of(part, rng):
        least, most = a([point])
        for value in extremes(a, point):
            assert holds(restricted, point, value)
            assert float(least[0]) <= value <= float(most[0])
    assert all(low <= value <= high for x in points_of(box, rng) for value in extremes(a, x))


def test_bounds_find_an_extreme_inside_the_domain():
    x, y = TaylorModel.variables([(-1, 2), (-2, 1)])
    bowl = (x - 0.3) ** 2 + (x + y) ** 2
    low, high = bowl.bounds(1e-9)
    assert -1e-9 <= low <= 0
    assert high == pytest.approx(1.7**2 + 9, abs=1e-9)
    with limits(entries=1e5), pytest.raises(LimitError, match="wider gap"):
        ((x + y) ** 2).bounds(1e-12)
