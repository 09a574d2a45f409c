"""`contains` and `is_interior_point` against the support function and plain formulas."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import zoo

import lazysets as ls

F = zoo.fractions


@pytest.mark.parametrize("name", [*zoo.COMPACT, *zoo.FOREIGN])
def test_support_points_are_in_and_a_step_beyond_is_out(name):
    X = {**zoo.COMPACT, **zoo.FOREIGN}[name]
    D = zoo.directions(X.dim, 3)
    tips = ls.support_vector(D, X)
    step = 1e-6 * np.ptp(tips, axis=0).max() + 1e-10 * (np.abs(tips).max() or 1)
    assert ls.contains(X, [*tips, tips.mean(axis=0)]).all()
    assert not ls.contains(X, tips + step * D).any()
    assert not ls.is_interior_point(tips[-1], X)
    assert ls.is_interior_point(tips.mean(axis=0), X) == (name not in zoo.FLAT)


@pytest.mark.parametrize("shape", [(2, 6), (3, 10), (4, 5), (3, 2)])
def test_zonotope_against_a_program_for_each_point(shape):
    rng = np.random.default_rng(1)
    G, c = rng.normal(size=shape), rng.normal(size=shape[0])
    points = c + rng.uniform(-1.8, 1.8, (30, shape[1])) @ G.T
    expected = [
        scipy.optimize.linprog(0 * G[0], A_eq=G, b_eq=x - c, bounds=(-1, 1)).success for x in points
    ]
    assert 0 < sum(expected) < 30
    assert ls.contains(ls.Zonotope(c, G), points).tolist() == expected


def test_a_batch_answers_as_its_points_do():
    rng = np.random.default_rng(2)
    G = rng.normal(size=(4, 14))
    points = rng.normal(size=(40, 4)) * 5
    singly = [x in ls.Zonotope(np.zeros(4), G) for x in points]
    assert ls.contains(ls.Zonotope(np.zeros(4), G), points).tolist() == singly


def test_many_corners_and_bloated_polygons():
    rng = np.random.default_rng(3)
    V = ls.rand(ls.VPolygon, rng=rng, num_vertices=300).vertices
    P, points = ls.VPolytope(V), V.mean(axis=0) + rng.normal(size=(500, 2))
    assert (ls.contains(P, points) == ls.contains(ls.tohrep(P), points)).all()
    outward = V - V.mean(axis=0)
    assert ls.contains(P, V + 1e-10 * outward).all()
    assert not ls.contains(P, V + 1e-8 * outward).any()
    for X in (P, ls.LineSegment(*V[[0, 99]]), ls.VPolygon(V[:1])):
        expected = [ls.distance(x, X) <= 0.7 for x in points[:20]]
        assert ls.contains(ls.Bloating(X, 0.7), points[:20]).tolist() == expected


def test_the_tip_of_a_needle_is_not_stretched():
    assert [1.001, 0] not in ls.VPolygon([[0, -1e-13], [0, 1e-13], [1, 0]])


def test_maps_keep_the_tolerance():
    far = ls.Ball2([0, 0], 1e-3) + np.array([1e6, -1e6])
    assert ls.contains(far, ls.support_vector(zoo.directions(2), far)).all()
    squeezed = np.diag([1e6, 1e-6]) @ ls.BallInf([0, 0], 1) + np.array([1e6, 0])
    assert ls.contains(squeezed, [[2e6, 1e-6], [2.001e6, 0], [1e6, 1e-3]]).tolist() == [1, 0, 0]
    with ls.tolerance(atol=0.1):
        assert ls.contains(100 * ls.Interval(0, 1), [[100.05], [101]]).tolist() == [1, 0]


def test_rectification_against_its_definition():
    X = ls.VPolygon([[-1, 2], [2, -1], [2, 1]])
    R = ls.Rectification(X)
    assert ls.contains(R, np.maximum(ls.sample(X, 50, rng=0), 0)).all()
    probes = [[0, 2], [0, 0.9], [0, 2.1], [1.5, 0], [0.9, 0], [0, 0], [-0.1, 1.5], [0.2, 0.2]]
    assert ls.contains(R, probes).tolist() == [1, 0, 0, 1, 0, 0, 0, 0]
    cone = ls.Rectification(ls.HalfSpace([1, 1], 1))
    assert ls.contains(cone, [[0, 9], [9, 0], [1, 1], [0.5, 0.5]]).tolist() == [1, 1, 0, 1]


def test_deep_trees_need_no_recursion():
    X = ls.Interval(0, 1)
    for _ in range(1500):
        X = ((X + np.ones(1)) | ls.Interval(0, 0.5)) & ls.Interval(-1, 1e6)
    assert ls.contains(X, [[1500.75], [700.25], [700.75]]).tolist() == [1, 1, 0]
    assert ls.an_element(ls.Projection(X.X.X.X.Y, [0]))[0] < 1e6


@pytest.mark.parametrize("name", zoo.EXACT)
def test_fractions_have_no_tolerance(name):
    X, d = zoo.EXACT[name], F([3, 1])
    tip = ls.support_vector(d, X)
    assert tip in X and tip + d / 10**30 not in X
    assert not ls.is_interior_point(tip, X)
    middle = ls.support_vector(F(zoo.directions(2, 6)), X).sum(axis=0) / 10
    assert ls.is_interior_point(tip + (middle - tip) / 10**30, X) == (name != "segment")


@pytest.mark.parametrize("one", [1.0, Fraction(1)])
def test_interior_points_on_the_seam_of_a_union(one):
    left, right = (ls.BallInf([side * one, 0], one) for side in (-1, 1))
    assert ls.is_interior_point([0, 0], left | right)
    assert not ls.is_interior_point([0, 1], left | right)
    assert not ls.is_interior_point([0, 0], left | ls.Ball1([one, 0], one))
    assert ls.is_interior_point([5, 5], ~left) and not ls.is_interior_point([0, 0], ~left)
    assert not ls.is_interior_point([0, 0], ls.HalfSpace([one, 1], 0))
    assert ls.contains(ls.Ball2([0, 0], 5 * one) + left, [[3, 5], [3, 6]]).tolist() == [1, 0]
    assert not ls.is_interior_point([1, 0], ls.Ball2([0, 0], one))
