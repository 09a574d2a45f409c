"""`sample`, `rand`, `split` and `triangulate`."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
import zoo
from pytest import approx

import lazysets as ls

BOX = ls.BallInf([0, 0], 1)
BOUNDED = {**zoo.COMPACT, **zoo.PREDICATED, **zoo.FOREIGN, **zoo.NONCONVEX}
del BOUNDED["complement"]
TYPES = sorted({type(X) for X in zoo.CONVEX.values() if not ls.plugin.operands_of(X)}, key=str)


def follows(values, law):
    return scipy.stats.kstest(values, law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", BOUNDED)
def test_samples_are_in_the_set_and_repeat(name):
    X = BOUNDED[name]
    points = ls.sample(X, 4, rng=0)
    assert points.shape == (4, X.dim) and ls.contains(X, points).all()
    assert (ls.sample(X, 4, rng=np.random.default_rng(0)) == points).all()


@pytest.mark.parametrize(
    "name", [*zoo.PLANE, *sorted(set(zoo.NONCONVEX) - {"complement"}), "cut-disc"]
)
def test_a_corner_gets_its_share_of_the_area(name):
    X, k = BOUNDED[name], 300 if name == "tree" else 4000
    H = ls.HalfSpace([1, 2], ls.support_function([1, 2], X) - 2.5)
    share = ls.area(X & H) / ls.area(X)
    hits = int(ls.contains(H, ls.sample(X, k, rng=1)).sum())
    assert scipy.stats.binomtest(hits, k, share).pvalue > 1e-3


@pytest.mark.parametrize("p", [1, 2, 3.5, 1000])
def test_balls_in_high_dimension(p):
    points = ls.sample(ls.Ballp(p, np.zeros(20), 1), 2000, rng=0)
    assert follows(np.abs(points[:, 0]) ** min(p, 1), scipy.stats.beta(1, 20)) == (p == 1)
    largest = np.abs(points).max(axis=1)
    norms = largest * np.linalg.norm(points / largest[:, None], p, axis=1)
    assert follows(norms**20, scipy.stats.uniform)


def test_a_thin_flat_simplex_given_by_constraints():
    n = 13
    M = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0] * np.logspace(0, -5, n)
    A = np.vstack([-np.eye(n), np.ones(n), -np.ones(n)]) @ np.linalg.inv(M)
    P = ls.HPolytope(A, [*np.zeros(n), 1, -1])
    points = ls.sample(P, 600, rng=0)
    assert ls.contains(P, points).all()
    for weights in np.linalg.solve(M, points.T)[::4]:
        assert follows(weights, scipy.stats.beta(1, n - 1))


def test_a_zonotope_of_too_many_tiles_is_walked():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.ones(5), size=8)
    Z = ls.Zonotope(np.zeros(8), np.hstack([np.diag(column) for column in shares.T]))  # the cube
    assert all(follows(x, scipy.stats.uniform(-1, 2)) for x in ls.sample(Z, 1000, rng=0).T)


def test_a_set_known_by_membership_is_walked():
    n = 10
    X = ls.Ball2(np.zeros(n), 1) & ls.HalfSpace(np.eye(n)[0], 0)
    points = ls.sample(X, 400, rng=0)
    assert ls.contains(X, points).all()
    assert np.mean(np.linalg.norm(points, axis=1) ** n) == approx(0.5, abs=0.07)


def test_unions_of_flat_sets_go_by_length():
    U = ls.UnionSetArray(
        [ls.LineSegment([0, 0], [3, 4]), ls.LineSegment([-1, 0], [-2, 0]), ls.Singleton([9, 9])]
    )
    points = ls.sample(U, 3000, rng=0)
    assert np.mean(points[:, 0] < 0) == approx(1 / 6, abs=0.02) and points.max() <= 4


@pytest.mark.parametrize("name", zoo.EXACT)
def test_exact_points_and_pieces(name):
    X = zoo.EXACT[name]
    points = ls.sample(X, 5, rng=0)
    assert {type(x) for x in points.flat} == {Fraction} and ls.contains(X, points).all()
    assert sum(map(ls.area, ls.triangulate(X))) == ls.area(X)
    assert ls.isequivalent(ls.UnionSetArray(ls.split(X, 2 if name != "zonotope" else [2, 1, 1])), X)


def test_sample_refuses():
    assert ls.sample(BOX, 0).shape == (0, 2) and ls.sample(BOX).shape == (2,)
    for X, error in ((ls.EmptySet(2), ls.EmptySetError), (~BOX, ls.UnboundedError)):
        with pytest.raises(error):
            ls.sample(X)
    for arguments in ({"k": -1}, {"k": 2.5}, {"rng": "seed"}, {"rng": -1}):
        with pytest.raises(ls.InvalidSetError, match=next(iter(arguments))):
            ls.sample(BOX, **arguments)
    with pytest.raises(ls.LimitError):
        ls.sample(BOX, 10**12)


@pytest.mark.parametrize("Type", TYPES, ids=lambda Type: Type.__name__)
def test_rand(Type):
    assert ls.rand(Type, rng=3) == ls.rand(Type, rng=3)
    own = {"Interval": 1, "Line2D": 2, "HPolygon": 2, "VPolygon": 2, "Tetrahedron": 3}
    for n in (1, 2, 3, 6):
        if own.get(Type.__name__, n) != n:
            with pytest.raises(ls.DimensionError):
                ls.rand(Type, n)
            continue
        X = ls.rand(Type, n, n)
        assert type(X) is Type and X.dim == n and ls.isempty(X) == (Type is ls.EmptySet)
        assert ls.isbounded(X) or not issubclass(Type, ls.AbstractPolytope)


def test_rand_options():
    assert len(ls.rand(ls.VPolygon, rng=0, num_vertices=500).vertices) == 500
    assert len(ls.vertices_list(ls.rand(ls.HPolygon, rng=0, num_constraints=3))) == 3
    P = ls.rand(ls.HPolytope, 4, 0, num_constraints=9)
    assert ls.support_function(P.A, P) == approx(P.b) and len(P.b) == 9
    assert ls.rand(ls.Zonotope, 3, 0, num_generators=0).generators.shape == (3, 0)
    for Type, options in ((ls.Ball2, {"num_vertices": 3}), (ls.HPolygon, {"num_constraints": 2})):
        with pytest.raises(ls.InvalidSetError, match="num_"):
            ls.rand(Type, **options)
    with pytest.raises(ls.InvalidSetError):
        ls.rand(BOX)


@pytest.mark.parametrize("name", ["box", "zonotope", "vpolygon", "interval", "box-flat", "segment"])
def test_the_pieces_of_a_split_make_up_the_set(name):
    X = zoo.ALL[name]
    assert ls.isequivalent(ls.UnionSetArray(ls.split(X, 2)), X)


def test_split_counts():
    pieces = ls.split(ls.Hyperrectangle(low=[0, 0], high=[2, 3]), [2, 3])
    assert [tuple(ls.low(B)) for B in pieces] == [(x, y) for x in (0, 1) for y in (0, 1, 2)]
    assert len(ls.split(ls.Zonotope(np.zeros(80), np.eye(80)), [2, *[1] * 79])) == 2
    for counts, error in (
        ([2], ls.DimensionError),
        (0, ls.InvalidSetError),
        (10**6, ls.LimitError),
    ):
        with pytest.raises(error):
            ls.split(BOX, counts)


@pytest.mark.parametrize("name", ["zonotope", "hpolytope-far", "hull", "tetrahedron", "interval"])
def test_simplices_tile_the_polytope(name):
    X = zoo.ALL[name]
    simplices = ls.triangulate(X)
    assert all(len(T.vertices) == X.dim + 1 and T <= X for T in simplices)
    assert math.fsum(map(ls.volume, simplices)) == approx(ls.volume(X))


def test_triangulating_flat_empty_and_round_sets():
    assert len(ls.triangulate(zoo.FLAT["zonotope-flat-3d"])) == 4
    assert ls.triangulate(ls.EmptySet(2)) == []
    with pytest.raises(ls.UnsupportedOperationError, match="polytope"):
        ls.triangulate(ls.Ball2([0, 0], 1))
