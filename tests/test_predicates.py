"""The predicates of one set, over the zoo and on sets whose type misleads."""

import numpy as np
import pytest
import zoo

import lazysets as ls

BOX, DISC = ls.BallInf([0, 0], 1), ls.Ball2([0, 0], 1)
LEFT, RIGHT = ls.HalfSpace([1, 0], 0), ls.HalfSpace([-1, 0], 0)
ROUND = ("ball2", "ballp", "ellipsoid", "product", "sum", "hull-array", "translation", "bloating")
ROUND += ("cut-disc", "lens")
ROUND_BY_NAME_ALONE = ("ball2-1d", "ball2-point", "ellipsoid-flat", "product-array", "sum-array")


@pytest.mark.parametrize("name", zoo.CONVEX)
def test_each_convex_set(name):
    X = zoo.CONVEX[name]
    empty, point = ls.isempty(X, witness=True)
    assert empty is ls.isempty(X) is (name in zoo.EMPTY)
    assert point is None if empty else point in X and ls.an_element(X) in X
    assert ls.isbounded(X) is (name not in zoo.UNBOUNDED)
    assert ls.isuniversal(X) is (name in ("universe", "no-rows"))
    assert ls.isflat(X) is (name in (*zoo.FLAT, *zoo.EMPTY, "hyperplane", "line2d", "line"))
    assert ls.isconvex(X)
    is_round = name.startswith(ROUND) and name not in (*ROUND_BY_NAME_ALONE, "bloating-1")
    assert ls.ispolyhedral(X) is not is_round


@pytest.mark.parametrize("name", zoo.NONCONVEX)
def test_each_set_that_is_not_convex(name):
    X = zoo.NONCONVEX[name]
    assert ls.an_element(X) in X
    assert ls.isbounded(X) is (name != "complement")
    assert not (ls.isconvex(X) or ls.ispolyhedral(X) or ls.isflat(X) or ls.isuniversal(X))


def test_universal_sets_in_disguise():
    wedge = ls.HPolyhedron([[1, 2], [2, 1]], [0, 0])
    line = ls.Line([0, 0], [1, 3])
    for X in (LEFT | RIGHT, ~ls.EmptySet(2), BOX | ~BOX, wedge + -wedge, LEFT + line + DISC):
        assert ls.isuniversal(X)
    for X in (LEFT | (RIGHT + np.array([1e-6, 0])), ~ls.ZeroSet(2), line + DISC, wedge + DISC):
        assert not ls.isuniversal(X)


def test_convexity_is_about_points():
    halves = (BOX & LEFT) | (BOX & RIGHT)
    for X in (halves, ~LEFT, DISC | BOX, ls.Rectification(BOX + np.ones(2)), ~ls.Universe(2)):
        assert ls.isconvex(X)
    assert ls.ispolyhedral(halves) and not ls.ispolyhedral(~LEFT)
    for X in (~ls.Hyperplane([1, 0], 0), ~(LEFT & ls.HalfSpace([0, 1], 0)), BOX | 1.01 * DISC):
        assert not ls.isconvex(X)


def test_round_operands_may_leave_a_polyhedron():
    for X in (
        ls.CH(BOX, DISC),
        BOX & 2 * DISC,
        ls.Line([0, 0], [1, 1]) + DISC,
        DISC & ls.Line2D([1, 1], 0),
    ):
        assert ls.ispolyhedral(X)
    for X in (ls.CH(BOX, 1.01 * DISC), BOX & 1.4 * DISC, zoo.FOREIGN["lozenge"]):
        assert not ls.ispolyhedral(X)


def test_an_hpolytope_can_be_asked_whether_it_is_bounded():
    assert not ls.isbounded(ls.HPolytope([[1, 0]], [1]))


def test_thin_is_not_flat():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    for width, flat in ((1e-9, False), (0, True)):
        assert ls.isflat(turn @ ls.Hyperrectangle(np.ones(5), [1, 1, 1e-4, 1, width])) is flat
    sliver = zoo.fractions([[0, 0], [1, 1], [2, 2]])
    sliver[2, 1] += zoo.Fraction(1, 10**40)
    assert not ls.isflat(ls.VPolygon(sliver))
    assert ls.isflat(BOX & ~BOX) and ls.isflat(ls.ZeroSet(2) | ls.Line([0, 0], [1, 0]))


def test_bad_operands_are_named():
    for predicate in (ls.isempty, ls.isbounded, ls.isuniversal, ls.isconvex, ls.isflat):
        with pytest.raises(ls.InvalidSetError, match="must be a set"):
            predicate([1, 2])
    for predicate in (ls.issubset, ls.isdisjoint, ls.isequivalent, ls.isstrictsubset):
        with pytest.raises(ls.DimensionError, match=predicate.__name__):
            predicate(BOX, ls.Interval(0, 1))
    with pytest.raises(ls.DimensionError):
        ls.is_interior_point([0], BOX)
    with pytest.raises(ls.UnsupportedOperationError, match="complement"):
        ls.issubset(~BOX + DISC, BOX)
