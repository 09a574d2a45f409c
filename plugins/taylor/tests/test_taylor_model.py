"""`TaylorModel` as a value: its forms of input, its errors, and its files."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest

from lazysets import (
    Ball2,
    BallInf,
    DimensionError,
    Hyperrectangle,
    Interval,
    InvalidSetError,
    LimitError,
    load,
    save,
)
from lazysets_taylor import TaylorModel

SQUARE = [(-1, 1), (-1, 1)]


def test_forms_of_one_variable_agree():
    model = TaylorModel([2, 1], (-0.5, 0.5), (-3, 1))
    assert model == TaylorModel(np.array([2.0, 1, 0]), Interval(-0.5, 0.5), Interval(-3, 1), 0)
    assert model == TaylorModel({1: 1, 0: 2}, [-0.5, 0.5], [(-3, 1)], center=[0])
    assert model == TaylorModel([2, 1], BallInf([0], 0.5), BallInf([-1], 2), Interval(0, 0))
    assert model.coefficients.tolist() == [2, 1]
    assert (model.remainder, model.domain) == (Interval(-0.5, 0.5), Interval(-3, 1))


def test_forms_of_many_variables_agree():
    model = TaylorModel([[1, 2], [3, 4]], 0, SQUARE)
    assert model == TaylorModel({(0, 0): 1, (0, 1): 2, (1, 0): 3, (1, 1): 4}, 0, BallInf([0, 0], 1))
    repeated = [[1, 0, 0, 1, 1], [1, 0, 1, 0, 1]]
    box = Hyperrectangle([0, 0], [1, 1])
    assert model == TaylorModel([1.5, 1, 2, 3, 2.5], (0, 0), box, exponents=repeated)
    assert model == TaylorModel([[1, 2], [3, 4]], 0, Interval(-1, 1) * Interval(-1, 1))
    assert model([0.5, -1]) == pytest.approx((-1.5, -1.5))


def test_the_center_shifts_the_polynomial():
    low, high = TaylorModel([0, 0, 1], 0, (1, 4), center=3)([1, 3, 4])
    assert low == pytest.approx([4, 0, 1]) == high


def test_fractions_and_high_terms_go_to_the_remainder():
    third = TaylorModel([Fraction(1, 3)], 0, (0, Fraction(1, 10)))
    assert 0 < Fraction(1, 3) - Fraction(third.coefficients[0]) <= third.remainder.high < 1e-16
    assert third.domain.high >= Fraction(1, 10)
    assert TaylorModel([0, 1, 3], 0, (0, 2), order=1).remainder.high >= 12


def test_a_time_order_is_no_part_of_the_degree():
    x, t = TaylorModel.variables(SQUARE, order=(2, 3))
    assert (x**2 * t**3).remainder.high < 1e-12
    assert (x**3).remainder.high >= 1


MODELS = [
    TaylorModel([], 0, (0, 0)),
    TaylorModel([0.1, 1], (0.1, 0.3), (0.1, 0.7), center=0.2),
    TaylorModel({(2, 1): 0.1, (0, 0): 1}, (-1, 2), [(0.1, 0.3), (1, 1)], order=(3, 2)),
]


@pytest.mark.parametrize("model", MODELS)
def test_copies_are_equal(model, tmp_path):
    save(tmp_path / "models.json", [model])
    copies = [pickle.loads(pickle.dumps(model)), copy.deepcopy(model), eval(repr(model))]
    assert {*copies, *load(tmp_path / "models.json")} == {model}
    assert model != model + 1
    assert b"_model" not in pickle.dumps(model)


def test_it_is_immutable():
    given = np.array([1.0, 2.0])
    model = TaylorModel(given, 0, (0, 1), order=3, exponents=np.array([[0, 1]]))
    given[0] = model.center[0] = 5
    assert model == TaylorModel([1, 2], 0, (0, 1), order=3)
    for array in (model.coefficients, model.exponents):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError):
        model.remainder = (0, 1)


def test_arrays_of_models_compute():
    x = np.array(TaylorModel.variables(SQUARE))
    assert np.cos(np.array([[0.1, 0.2]]) @ x)[0]([0.5, 1]) == pytest.approx([np.cos(0.25)] * 2)
    assert (np.float64(2) * x[0]).coefficients.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("arguments", "error", "named"),
    [
        (([np.nan], 0, (0, 1)), InvalidSetError, "coefficients"),
        (([1j], 0, (0, 1)), InvalidSetError, "coefficients"),
        (([1, 2], 0, SQUARE), DimensionError, "coefficients"),
        (({(1,): 2}, 0, SQUARE), DimensionError, "key"),
        (({-1: 2}, 0, (0, 1)), InvalidSetError, "exponents"),
        (({0.5: 2}, 0, (0, 1)), InvalidSetError, "exponents"),
        (([1], (1, 0), (0, 1)), InvalidSetError, "remainder"),
        (([1], 0.5, (0, 1)), DimensionError, "remainder"),
        (([1], SQUARE, (0, 1)), DimensionError, "remainder"),
        (([1], 0, (0, np.inf)), InvalidSetError, "domain"),
        (([1], 0, (0, 1, 2)), DimensionError, "domain"),
        (([1], 0, Ball2([0, 0], 1)), InvalidSetError, "domain"),
        (([1], 0, (0, 1), [0, 0]), DimensionError, "center"),
        (([1], 0, (0, 1), Fraction(1, 3)), InvalidSetError, "center"),
        (([1], 0, (0, 1), 0, -1), InvalidSetError, "order"),
        ((1, 0, [(0, 1)] * 30, 0, 30), LimitError, "monomials"),
    ],
)
def test_bad_arguments_are_named(arguments, error, named):
    with pytest.raises(error, match=named):
        TaylorModel(*arguments)


def test_nothing_is_claimed_outside_the_domain():
    model = TaylorModel([0, 1], 0, (1, 2))
    for work in (
        lambda: model(3),
        lambda: model.restrict((0, 2)),
        lambda: model.integrate(),
        lambda: model + TaylorModel([1], 0, (1, 3)),
    ):
        with pytest.raises(InvalidSetError):
            work()
