"""The measures against formulas, Qhull and brute force."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.spatial
import zoo
from pytest import approx

import lazysets as ls

F = zoo.fractions
BOX, DISC = ls.BallInf([0, 0], 1), ls.Ball2([0, 0], 1)
CUBE, BALL = ls.BallInf([0, 0, 0], 1), ls.Ball2([0, 0, 0], 1)
ANGLES = np.linspace(0, 2 * np.pi, 2000)
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
PLANAR = {
    name: X
    for name, X in {**zoo.PLANE, **zoo.LAZY, **zoo.PREDICATED, **zoo.FOREIGN}.items()
    if X.dim == 2
}


@pytest.mark.parametrize("name", PLANAR)
def test_planar_sets_against_many_support_points(name):
    X = PLANAR[name]
    points = ls.support_vector(
        CIRCLE[:: 16 if name.startswith(("hp", "linear", "star", "con")) else 1], X
    )
    assert ls.area(X) == approx(scipy.spatial.ConvexHull(points).volume, rel=2e-4)
    points = np.unique(points, axis=0)
    for p in (1, 2, 3, np.inf):
        assert ls.norm(X, p) == approx(np.linalg.norm(points, p, axis=1).max(), rel=1e-5)
    assert ls.diameter(X, 2) == approx(scipy.spatial.distance.pdist(points).max(), rel=1e-5)
    assert ls.diameter(X, 2) / 2 * (1 - 1e-9) <= ls.radius(X, 2) <= ls.diameter(X, 2) / math.sqrt(3)


@pytest.mark.parametrize("name", zoo.SCALED)
def test_scaling_and_moving(name):
    kind, change = name.split("-")
    X, Y, s = zoo.SCALED[name], zoo.PLANE[kind], {"tiny": 1e-6, "huge": 1e6, "far": 1}[change]
    assert ls.area(X) == approx(s * s * ls.area(Y), rel=1e-8, abs=0)
    assert ls.radius(X, 2) == approx(s * ls.radius(Y, 2), rel=1e-8, abs=0)


def test_flat_empty_and_unbounded_sets():
    assert {ls.volume(X) for X in (*zoo.FLAT.values(), *zoo.EMPTY.values())} == {0}
    for name, X in zoo.UNBOUNDED.items():
        assert ls.volume(X) == (0 if name in ("hyperplane", "line2d", "line") else math.inf)
        assert ls.norm(X, 2) == ls.radius(X) == ls.diameter(X, 1) == math.inf
    for measure in (ls.norm, ls.radius, ls.diameter, ls.center):
        with pytest.raises(ls.EmptySetError):
            measure(zoo.EMPTY["contradiction"])
    assert ls.volume(ls.ZeroSet(1) * ls.Universe(1)) == 0
    assert ls.volume(~BOX) == math.inf


def test_center():
    assert ls.center(ls.HPolytope(zoo.SQUARE, [3, 2, 1, 0])) == approx([1, 1])
    assert ls.center(ls.CH(DISC, DISC + np.array([2, 0]))) == approx([1, 0])
    assert ls.center(ls.Bloating(BOX + np.array([1, 2]), 1) * ls.Interval(0, 1)) == approx(
        [1, 2, 0.5]
    )
    with pytest.raises(ls.UnsupportedOperationError, match="not centrally symmetric"):
        ls.center(zoo.PLANE["vpolygon"])
    with pytest.raises(ls.UnboundedError):
        ls.center(ls.Universe(2))


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("n", [2, 5])
def test_radius_against_a_general_optimiser(p, n):
    V = np.random.default_rng(n).normal(size=(9, n))
    signs = np.array(list(itertools.product((1, -1), repeat=n)))

    def room(z):
        offsets = V - z[:n]
        return z[n] - (
            (offsets @ signs.T).ravel() if p == 1 else np.linalg.norm(offsets, p, axis=1)
        )

    best = scipy.optimize.minimize(
        lambda z: z[n], [*np.zeros(n), 20], constraints={"type": "ineq", "fun": room}, tol=1e-12
    )
    assert ls.radius(ls.VPolytope(V), p) == approx(best.fun, rel=1e-7)


def test_round_areas_reach_the_tolerance():
    lens = 2 * math.acos(0.5) - math.sqrt(3) / 2
    moved = ls.Ball2([1, 0], 1)
    oval = ls.Ellipsoid([0, 0], np.diag([1, 4]))
    cases = [
        (ls.Bloating(ls.VPolygon([[0, 0], [3, 0], [0, 4]]), 2), 6 + 24 + 4 * math.pi),
        (zoo.FOREIGN["lozenge"], 4 + math.pi),
        (DISC & moved, lens),
        (DISC | moved, 2 * math.pi - lens),
        (BOX & ~DISC, 4 - math.pi),
        (oval & ls.BallInf([2, 2], 2), math.pi / 2),
        (oval & ls.Ellipsoid([0, 0], np.diag([4, 1])), 8 * math.atan(0.5)),
        (ls.CH(ls.Ballp(3, [0, 0], 1), ls.ZeroSet(2)), ls.area(ls.Ballp(3, [0, 0], 1))),
    ]
    for X, expected in cases:
        assert ls.area(X) == approx(expected, rel=1e-9)


def test_the_diameter_of_a_half_disc():
    assert ls.diameter(DISC & ls.HalfSpace([1, 1], 0.5), 2) == approx(2, rel=1e-9)


def test_solids():
    Z, T = zoo.SPACE["zonotope-3d"], zoo.SPACE["tetrahedron"]
    for P in (Z, T, zoo.SPACE["ball1-3d"], zoo.SPACE["box-3d"], np.triu(np.ones((3, 3))) @ T):
        hull = scipy.spatial.ConvexHull(ls.vertices_list(P))
        assert (ls.volume(P), ls.area(P)) == approx((hull.volume, hull.area))
    assert ls.volume(CUBE + BALL) == approx(8 + 24 + 6 * math.pi + 4 * math.pi / 3)
    assert ls.area(ls.Bloating(CUBE, 1)) == approx(24 + 12 * math.pi + 4 * math.pi)
    assert ls.area(DISC * ls.Interval(0, 3)) == approx(8 * math.pi, rel=1e-9)
    assert ls.volume(BALL & ls.HalfSpace([0, 0, -1], -0.5)) == approx(math.pi * 0.25 * 2.5 / 3)
    assert ls.volume(BALL & ls.Ball2([1, 0, 0], 1)) == approx(5 * math.pi / 12)
    e = math.sqrt(3) / 2
    spheroid = ls.Ellipsoid([1, 2, 3], np.diag([1, 1, 4]))
    assert ls.area(spheroid) == approx(2 * math.pi * (1 + 2 * math.asin(e) / e))
    assert ls.volume(spheroid) == approx(8 * math.pi / 3)
    assert ls.area(ls.VPolytope(np.eye(3))) == approx(math.sqrt(3))
    directions = zoo.directions(3, 4000)
    for P in (Z, T, ls.VPolytope(np.eye(3))):
        inner = scipy.spatial.ConvexHull(ls.support_vector(directions, P + BALL))
        assert inner.volume < ls.volume(P + BALL) < 1.01 * inner.volume
        assert inner.area < ls.area(P + BALL) < 1.01 * inner.area


def test_high_dimensions():
    assert ls.volume(ls.Ball2(np.zeros(400), 5)) == approx(
        math.exp(200 * math.log(math.pi) - math.lgamma(201) + 400 * math.log(5)), rel=1e-10
    )
    sides = np.repeat([1e200, 1e-200], 3)
    assert ls.volume(ls.CartesianProductArray([ls.Interval(0, s) for s in sides])) == approx(1)
    assert ls.norm(ls.BallInf(np.ones(900), 1), 2) == 60
    Z = ls.rand(ls.Zonotope, 30, 0, num_generators=90)
    for measure in (ls.volume, lambda X: ls.norm(X, 2), lambda X: ls.diameter(X, 1)):
        with pytest.raises(ls.LimitError):
            measure(Z)
    with pytest.raises(ls.LimitError, match="overflows"):
        ls.volume(ls.BallInf(np.zeros(2000), 1))


@pytest.mark.parametrize("name", zoo.EXACT)
def test_fractions_stay_exact(name):
    X = zoo.EXACT[name]
    V = ls.VPolygon(ls.vertices_list(X)).vertices
    W = np.roll(V, -1, axis=0)
    results = ls.area(X), ls.norm(X, 1), ls.diameter(X, 1), ls.radius(X), ls.radius(X, 1)
    diagonals = np.array([V[:, 0] + V[:, 1], V[:, 0] - V[:, 1]])
    width = (diagonals.max(axis=1) - diagonals.min(axis=1)).max()
    area = (V[:, 0] * W[:, 1] - V[:, 1] * W[:, 0]).sum() / 2
    assert results == (
        area,
        np.abs(V).sum(1).max(),
        width,
        (V.max(0) - V.min(0)).max() / 2,
        width / 2,
    )
    assert {type(value) for value in results} == {Fraction}


def test_fractions_elsewhere():
    assert ls.radius(ls.VPolygon(F([[0, 0], [6, 0], [3, 4]])), 2) == Fraction(25, 8)
    assert ls.volume(ls.Ball1(F([0, 0, 0]), 1)) == Fraction(4, 3)
    assert ls.volume(
        ls.Zonotope(F([0, 0, 0]), F([[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]) / 3)
    ) == Fraction(32, 27)
    assert ls.area(ls.BallInf(F([0, 0]), 1) | ls.Ball1(F([1, 0]), 1)) == 5
    with pytest.raises(ls.UnsupportedOperationError, match="Fraction"):
        ls.volume(ls.Ball2(F([0, 0]), 1))


def test_bad_arguments():
    with pytest.raises(ls.DimensionError, match="volume"):
        ls.area(ls.Interval(0, 1))
    with pytest.raises(ls.InvalidSetError, match="p must"):
        ls.norm(BOX, 0.5)
    with pytest.raises(ls.UnsupportedOperationError, match="overapproximate"):
        ls.volume(ls.CH(BALL, CUBE + np.ones(3)))


def test_the_volume_of_a_box_of_rows_lists_no_vertex():
    cube = ls.HPolytope(np.vstack([np.eye(40), -2 * np.eye(40)]), np.ones(80))
    assert ls.volume(cube) == pytest.approx(1.5**40)


def test_the_volume_of_a_parallelotope_of_rows_lists_no_vertex():
    M = np.random.default_rng(0).normal(size=(30, 30))
    P = ls.HPolytope(np.vstack([M, -2 * M, M]), np.repeat([1.0, 4, 3], 30))
    assert ls.volume(P) == pytest.approx(3.0**30 / abs(np.linalg.det(M)), rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("scales", [(1, 1), (1e-4, 1e4)])
def test_the_area_of_many_polygons_counts_each_point_once(seed, scales):
    shapely, rng = pytest.importorskip("shapely"), np.random.default_rng(seed)
    clouds = rng.integers(0, 7, (20, 4, 2)) + rng.normal(size=(20, 4, 2)) * [0, 1e-14, 1][seed % 3]
    hulls = [shapely.MultiPoint(cloud.round(12)).convex_hull for cloud in clouds]
    union = ls.UnionSetArray([ls.VPolygon((cloud + 50) * scales) for cloud in clouds])
    assert ls.area(union) == pytest.approx(shapely.union_all(hulls).area, rel=1e-9)


def test_the_area_of_overlapping_squares_of_fractions_is_exact():
    third = Fraction(1, 3)
    stairs = ls.UnionSetArray([ls.BallInf([k * third, k * third], 1) for k in range(30)])
    assert ls.area(stairs) == 4 + 29 * (4 - (2 - third) ** 2)
