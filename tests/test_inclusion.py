"""`issubset` and `isdisjoint`: a witness is checked by membership, and a proof by an oracle."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import zoo

import lazysets as ls

F = zoo.fractions
BOX, DISC = ls.BallInf([0, 0], 1), ls.Ball2([0, 0], 1)
SETS = {**zoo.CONVEX, **zoo.PREDICATED, **zoo.FOREIGN, **zoo.NONCONVEX}
PLANAR = [name for name, X in SETS.items() if X.dim == 2 and name not in zoo.SCALED]


def subset(X, Y):
    holds, witness = ls.issubset(X, Y, witness=True)
    assert witness is None if holds else witness in X and witness not in Y
    return holds


def disjoint(X, Y):
    holds, witness = ls.isdisjoint(X, Y, witness=True)
    assert witness is None if holds else witness in X and witness in Y
    return holds


def points_of(X):
    if ls.isempty(X):
        return np.zeros((0, X.dim))
    X = X if ls.isbounded(X) else X & ls.BallInf(np.zeros(X.dim), 9)
    return ls.support_vector(zoo.directions(X.dim, 2), X) if X._convex else ls.sample(X, 6, rng=0)


def check_pair(X, Y):
    if subset(X, Y):
        assert ls.contains(Y, points_of(X)).all()
    if disjoint(X, Y):
        assert not ls.contains(Y, points_of(X)).any() and not ls.contains(X, points_of(Y)).any()


@pytest.mark.parametrize("name", PLANAR)
def test_pairs_of_the_zoo(name):
    other = np.random.default_rng(PLANAR.index(name)).choice(PLANAR)
    check_pair(SETS[name], SETS[other])
    check_pair(SETS[other], SETS[name])


@pytest.mark.parametrize("name", [*zoo.PLANE, *zoo.SCALED, *zoo.LINE, *zoo.LAZY, *zoo.FOREIGN])
def test_a_set_and_its_copy_a_little_smaller(name):
    X = SETS[name]
    c = ls.support_vector(zoo.directions(X.dim), X).mean(axis=0)
    smaller = 0.999 * (X - c) + c
    assert subset(smaller, X) and not subset(X, smaller)
    assert not disjoint(X, smaller)


@pytest.mark.parametrize("name", zoo.EXACT)
def test_fractions_decide_exactly(name):
    X, hair = zoo.EXACT[name], F([1, 0]) / 10**30
    assert ls.isequivalent(X, ls.VPolygon(ls.vertices_list(X)))
    assert not subset(X + hair, X)
    wall = ls.HalfSpace(F([-1, 0]), -ls.high(X, 0))
    assert not disjoint(X, wall) and disjoint(X, wall + hair)
    assert all(type(x) is Fraction for x in ls.isdisjoint(X, wall, witness=True)[1])
    for Y in zoo.EXACT.values():
        assert subset(X, Y) == ls.contains(Y, ls.vertices_list(X)).all()


@pytest.mark.parametrize("n", [2, 3, 30])
def test_ellipsoids_that_touch_from_inside(n):
    rng = np.random.default_rng(n)
    X, M = ls.rand(ls.Ellipsoid, n, rng), rng.normal(size=(n, n))
    point = X.center
    for _ in range(3000):  # a local maximum from the centre is the global one or below it
        point = ls.support_vector(point, X)
    r = ls.norm(X, 2)
    assert r >= np.linalg.norm(point) * (1 - 1e-12)
    for factor, expected in ((1, True), (1 - 1e-7, False)):
        Y = ls.Ball2(np.zeros(n), factor * r)
        assert subset(X, Y) is subset(ls.linear_map(M, X), M @ Y) is expected


def test_flat_and_exact_ellipsoids():
    coin = ls.Ellipsoid([0, 0, 0], np.diag([1, 1, 0]))
    assert subset(ls.Ellipsoid([0.5, 0, 0], np.diag([0.25, 0.25, 0])), coin)
    assert not subset(ls.Ball2([0, 0, 0], 1e-6), coin)
    E = ls.Ellipsoid(F([0, 0]), F([[4, 0], [0, 1]]))
    assert subset(E, ls.Ball2(F([0, 0]), 2)) and subset(ls.Ball2(F([0, 0]), 1), E)
    assert subset(ls.Ball2(F([3, 0]) / 2, Fraction(1, 2)), E)
    assert not subset(E, ls.Ball2(F([0, 0]), 2 - Fraction(1, 10**12)))


def test_round_sets_by_branch_and_bound():
    assert ls.isequivalent(zoo.FOREIGN["lozenge"], ls.CH(DISC - [1, 0], DISC + np.array([1, 0])))
    cubic = ls.Ballp(3, [0, 0, 0], 1)
    oval = ls.Ellipsoid([0, 0, 0], np.diag([1, 1, 1.0]) * 3 ** (1 / 3))
    assert subset(cubic, 1.0001 * oval) and not subset(cubic, 0.9999 * oval)
    with pytest.raises(ls.LimitError, match="directions"), ls.limits(directions=1000):
        ls.issubset(cubic, oval)


def test_round_sets_by_structure_in_high_dimension():
    rng, n = np.random.default_rng(0), 20
    Z, E = ls.rand(ls.Zonotope, n, rng), ls.rand(ls.Ellipsoid, n, rng)
    unit, M = ls.Ball2(np.zeros(n), 1), rng.normal(size=(3, n))
    assert subset(Z + E, ls.Bloating(E + Z, 0.1)) and not subset(ls.Bloating(Z, 0.1), Z)
    assert ls.isequivalent(ls.Bloating(Z, 2), unit + Z + unit)
    assert subset(E, ls.CH(Z, E)) and subset(Z & E, E) and subset(M @ E, M @ (E + unit))
    assert subset(ls.Ballp(1.5, np.zeros(n), 1), unit) and not subset(
        unit, ls.Ball1(np.zeros(n), 4)
    )
    assert subset(unit * E, 2 * unit * E) and not subset(2 * unit * E, unit * E)
    assert subset(ls.Zonotope(Z.center, Z.generators * 0.9), Z)
    assert subset(Z, ls.reduce_order(Z, 1.25)) and subset(Z, ls.Ball2(Z.center, 80))
    W = ls.rand(ls.Zonotope, 8, rng, num_generators=24)
    mixed = ls.Zonotope(W.center, W.generators @ rng.dirichlet(np.ones(24), size=24) ** 0.9 / 1.4)
    assert subset(mixed, W) and not subset(W, mixed)


def test_large_boxes_need_no_matrix():
    n = 100_000
    small, large = ls.BallInf(np.zeros(n), 1), ls.BallInf(np.ones(n), 2)
    assert subset(small, large) and not subset(large, small) and not disjoint(small, large)
    assert subset(small, ls.Ball2(np.zeros(n), 317)) and not subset(
        small, ls.Ball2(np.zeros(n), 316)
    )


def test_unbounded_sets_in_round_ones():
    axis = ls.Line([0, 0, 0], [0, 0, 1])
    pipe = DISC * ls.Universe(1)
    assert subset(axis, pipe) and subset(ls.Ball2([0, 0, 5], 1), pipe)
    assert not subset(ls.Line([0, 0, 0], [1e-3, 0, 1]), pipe) and not subset(pipe, axis)
    wedge = zoo.UNBOUNDED["wedge"]
    assert subset(wedge - [0.5, 0], wedge + DISC) and not subset(wedge - [1.5, 0], wedge + DISC)


@pytest.mark.parametrize("seed", range(6))
def test_cover_by_boxes_against_counting_cells(seed):
    rng = np.random.default_rng(seed)
    corners = [(low, low + rng.integers(1, 4, 2)) for low in rng.integers(-1, 3, (12, 2))]
    U = ls.UnionSetArray([ls.Hyperrectangle(low=low, high=high) for low, high in corners])
    cells = {c for low, high in corners for c in itertools.product(*map(range, low, high))}
    X = ls.Hyperrectangle(low=[0, 0], high=[3, 3])
    assert subset(X, U) == cells.issuperset(itertools.product(range(3), repeat=2))
    assert ls.volume(U) == len(cells)


def test_covers_with_round_sets_and_seams():
    left, right = ls.HalfSpace([1, 0], 0), ls.HalfSpace([-1, 0], 0)
    assert subset(DISC, (BOX & left) | (BOX & right)) and subset(DISC, (DISC & left) | right)
    assert not subset(DISC, left | (right + np.array([1e-6, 0])))
    discs = [ls.Ball2([x, 0], r) for r in (1.15, 1.1) for x in (-0.5, 0.5)]
    assert subset(BOX, discs[0] | discs[1]) and not subset(BOX, discs[2] | discs[3])
    axis = ls.Line([0, 0], [1, 0])
    assert subset(axis, DISC | left | (right + np.ones(2))) and not subset(axis, DISC | left)
    assert not subset(BOX, ls.LineSegment([-1, 0], [1, 0]) | ls.ZeroSet(2))


def test_the_lazy_complement_is_open():
    assert disjoint(BOX, ~BOX) and subset(~BOX, ~DISC) and not subset(~DISC, ~BOX)
    assert not subset(BOX + np.array([2, 0]), ~BOX) and subset(BOX + np.array([2.1, 0]), ~BOX)
    assert ls.isempty(DISC & ~BOX) and not disjoint(~BOX, ~DISC)
    assert ls.isequivalent(~(BOX | 1.2 * DISC), ~BOX & ~(1.2 * DISC))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_touching_is_not_disjoint(scale):
    ball = ls.Ball2(scale * np.array([3, 4]), 4 * scale)
    for r, expected in ((1, False), (1 - 1e-6, True)):
        for X in (
            ls.Ball2([0, 0], r * scale),
            ls.Hyperrectangle([0, 0], r * scale * np.array([0.6, 0.8])),
        ):
            assert disjoint(X, ball) is disjoint(ball, X) is expected
        for Plane in (ls.HalfSpace, ls.Hyperplane):
            assert disjoint(ball, Plane([3, 4], 5 * r * scale)) is expected


def test_operators():
    T = zoo.SPACE["tetrahedron"]
    assert ls.VPolytope(T.vertices) <= T and not ls.VPolytope(T.vertices) < T
    assert DISC <= BOX and DISC < BOX and BOX > DISC and BOX >= BOX and not BOX < BOX
