"""`pave`, against areas that are known and against samples."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import lazysets as ls
from lazysets.plugin import operands_of
from lazysets_interval import interval, pave

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = ls.BallInf([0, 0], 3)


def ends(union):
    boxes = operands_of(union)
    return (np.array([getattr(B, end) for B in boxes]).reshape(-1, 2) for end in ("low", "high"))


def counts(union, points):
    """In how many of the boxes each point lies, without any tolerance."""
    low, high = ends(union)
    return ((low <= points[:, None]) & (points[:, None] <= high)).all(axis=2).sum(axis=1)


def test_the_ring():
    paving = pave(lambda x: 1 <= x[0] ** 2 + x[1] ** 2 <= 4, SQUARE, 0.01)
    inner, boundary = ((high - low).prod(axis=1).sum() for low, high in map(ends, paving))
    assert 0.95 * 3 * math.pi < inner < 3 * math.pi < inner + boundary < 1.05 * 3 * math.pi
    assert (paving.volume.low, paving.volume.high) == pytest.approx((inner, inner + boundary))
    low, high = ends(paving.boundary)
    assert (high - low).max() <= 0.01
    for sides in list(zip(*ends(paving.inner), strict=True))[::10]:
        low, high = (np.array([Fraction(x) for x in end]) for end in sides)
        nearest, farthest = np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
        assert nearest.dot(nearest) >= 1 and farthest.dot(farthest) <= 4


CONSTRAINTS = {
    "product": lambda x, y: x * y >= 0.5,
    "quotient": lambda x, y: x / y <= 1,
    "pole": lambda x, y: 1 / (x - y) ** 2 > 3,
    "cubic": lambda x, y: x**3 - 2 * x <= -y,
    "root": lambda x, y: np.sqrt(x) + y <= 1,
    "power": lambda x, y: x**0.3 + y ** np.float32(2) >= 1,
    "logarithm": lambda x, y: np.log(x) < np.exp(y) - 2,
    "exponent": lambda x, y: 2**x >= y,
    "waves": lambda x, y: np.sin(2 * x) + np.cos(x * y) >= 0.5,
    "tangent": lambda x, y: np.tan(x) <= y,
    "sigmoids": lambda x, y: np.arctan(x) > np.tanh(y),
    "either": lambda x, y: (abs(x) + abs(y) <= 1) | (x > 2),
    "words": lambda x, y: (x > 1 and y > 1) or not x + y > -1,
    "branch": lambda x, y: y <= (x * x if x > 0 else -x),
    "largest": lambda x, y: max(x, y) - min(x, 0) <= 2,
}


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_inner_boxes_hold_only_solutions_and_none_is_lost(name):
    paving = pave(CONSTRAINTS[name], SQUARE, 0.2)
    points = np.random.default_rng(0).uniform(-3, 3, (600, 2))
    with np.errstate(all="ignore"):
        holds = np.array([bool(CONSTRAINTS[name](*point)) for point in points])
    inner, boundary = (counts(union, points) for union in paving)
    assert holds[inner > 0].all() and (inner + boundary)[holds].all()
    assert (inner + boundary).max() == 1 and inner.sum() > 0.6 * holds.sum()


def test_sympy_relations_and_polyhedra():
    sympy = pytest.importorskip("sympy")
    x, y = sympy.symbols("x y")
    half_ellipse = [x**2 / 4 + y**2.0 <= 1, ls.HalfSpace([0, 1], 0)]
    for order, point in (([x, y], [1.5, -0.1]), ([y, x], [0.1, -1.5])):
        paving = pave(half_ellipse, SQUARE, 0.1, variables=order)
        assert math.pi in paving.volume and paving.volume.width < 0.5 and point in paving.inner
    strip = sympy.Or(sympy.Abs(x) <= sympy.pi / 4, sympy.exp(x) <= sympy.Rational(1, 100))
    assert math.pi / 2 in pave(strip, ls.Interval(-3, 3), 1e-6).volume


def test_arrays_of_comparisons():
    A = np.tile(np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]), (5, 1))
    for diamond in (
        lambda x: A @ x <= 1,
        lambda x: (np.ones(20) >= A @ x).all(),
        lambda x: not np.any(A @ x > 1),
        lambda x: np.sum(np.abs(x)) <= 1,
        lambda x: np.linalg.norm(x, 1) <= 1,
    ):
        volume = pave(diamond, [(-2, 2), interval(-2, 2)], 0.2).volume
        assert 2 in volume and volume.width < 1


def test_equations_give_only_a_boundary():
    inner, boundary = pave([lambda x, y: x * x + y * y == 2, lambda x, y: x == y], SQUARE, 1e-6)
    assert inner == ls.EmptySet(2)
    assert counts(boundary, np.array([[1.0, 1], [-1, -1]])).all() and len(boundary.sets) < 20


def test_the_volume_is_that_within_the_box_as_given():
    for box in (ls.Interval(0.1, 0.3), ls.Hyperrectangle([0.1], [0.7]), [interval(0.1, 1e6)]):
        low, high = (box[0].low, box[0].high) if isinstance(box, list) else (0.1, 0.3)
        length = Fraction(high) - Fraction(low)
        length = 2 * Fraction(0.7) if isinstance(box, ls.Hyperrectangle) else length
        assert length in pave(lambda x: x[0] < 1e7, box, 1).volume
    assert pave(lambda x: x[0] > 9, SQUARE, 1).volume == 0


def test_a_paving_pickles_and_plots():
    paving = pave(lambda x: x @ x <= 1, SQUARE, 0.5)
    assert pickle.loads(pickle.dumps(paving)) == paving
    assert b"lazysets_interval._" not in pickle.dumps(paving)
    pytest.importorskip("lazysets_plot")
    assert len(ls.plot(list(paving)).data) >= 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((lambda x: x[0] <= 1, SQUARE, 0), "epsilon must be positive"),
        ((lambda x: x[0] <= 1, ls.Universe(2), 1), "must be bounded"),
        ((lambda x: x[0] <= 1, ls.EmptySet(2), 1), "empty"),
        ((lambda x: x[0] <= 1, ls.Ball2([0, 0], 1), 1), "Hyperrectangle"),
        ((lambda x: x[2] <= 1, SQUARE, 1), "2 variables"),
        ((lambda x, y, z: x <= 1, SQUARE, 1), "3 arguments"),
        ((lambda x: x[0] - 1, SQUARE, 1), "must return a comparison"),
        ((lambda x: math.sin(x[0]) <= 1, SQUARE, 1), "Use those of NumPy"),
        ((lambda x: x[0] <= 1, [0, 1], 1), "Each side"),
        (("x <= 1", SQUARE, 1), "must be a function"),
        ((ls.Ball2([0, 0], 1), SQUARE, 1), "must be a polyhedron"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ls.LazySetsError, match=message):
        pave(*arguments)


def test_too_many_boxes_are_refused():
    with ls.limits(paving_boxes=1000), pytest.raises(ls.LimitError, match="larger epsilon"):
        pave(lambda x: x @ x <= 1, SQUARE, 1e-9)
