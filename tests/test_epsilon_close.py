"""ε-close approximations and Hausdorff distances, against checks that share no code with them."""

import numpy as np
import pytest
import zoo
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, HalfspaceIntersection

import lazysets as ls


def shapes(n):
    rng = np.random.default_rng(n)
    ball, root = ls.Ball2(rng.normal(size=n), 1), rng.normal(size=(n, n)) / 2
    zonotope = ls.Zonotope(rng.normal(size=n), rng.normal(size=(n, n + 4)) / 3)
    ellipsoid = ls.Ellipsoid(rng.normal(size=n), root @ root.T)
    tree = ls.CH(0.5 * zonotope + 0.3 * ball, root @ ls.Ballp(3, np.zeros(n), 1))
    return {"ball": ball, "ellipsoid": ellipsoid, "zonotope": zonotope, "tree": tree}


def distance_bound(x, X, enough):
    """The distance from x to a hull of points of X, which is grown until it is small enough."""
    points = ls.support_vector(zoo.directions(X.dim, 4), X)
    for _ in range(60):
        weights = nnls(np.vstack([(points - x).T, np.ones(len(points))]), np.eye(len(x) + 1)[-1])[0]
        gap = -weights @ (points - x) / weights.sum()
        if np.linalg.norm(gap) <= enough:
            break
        points = np.vstack([points[weights > 0], ls.support_vector(gap, X)])
    return np.linalg.norm(gap)


@pytest.mark.parametrize("name", ["ball", "ellipsoid", "zonotope", "tree"])
@pytest.mark.parametrize(("n", "epsilon"), [(2, 1e-3), (3, 2e-2), (4, 0.15)])
def test_the_distance_is_within_epsilon(n, epsilon, name):
    X = shapes(n)[name]
    outer, inner = ls.overapproximate(X, epsilon), ls.underapproximate(X, epsilon)
    assert (ls.support_function(outer.A, X) <= outer.b + 1e-12).all()
    middle = inner.vertices.mean(axis=0)
    corners = HalfspaceIntersection(np.column_stack([outer.A, -outer.b]), middle).intersections
    assert max(distance_bound(x, X, epsilon) for x in corners) <= epsilon * (1 + 1e-6)
    D = np.vstack([zoo.directions(n, 5000), ConvexHull(inner.vertices).equations[:, :-1]])
    gaps = ls.support_function(D, X) - ls.support_function(D, inner)
    assert gaps.min() >= -1e-12 and gaps.max() <= epsilon * (1 + 1e-6)


def test_counts_of_constraints():
    assert len(ls.overapproximate(ls.Ball2([0, 0], 1), 1e-3).b) <= 128
    assert len(ls.overapproximate(ls.Ball2([0, 0, 0], 1), 1e-2).b) <= 700


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e4)])
def test_a_lazy_polytope_comes_back_with_its_own_facets(n, scale, shift):
    rng = np.random.default_rng(n)
    M, V = rng.normal(size=(n, n)) * scale, rng.normal(size=(12, n))
    cube = M @ ls.BallInf(np.zeros(n), 1) + np.full(n, shift)
    assert len(ls.overapproximate(cube, 1e-12 * scale).b) == 2 * n
    assert len(ls.underapproximate(cube, 1e-12 * scale).vertices) == 2**n
    hull = M @ ls.VPolytope(V) + np.full(n, shift)
    assert len(ls.overapproximate(hull, 1e-9 * scale).b) == len(ConvexHull(V).equations)
    zonotope = sum(ls.LineSegment(-scale * g, scale * g) for g in V[:6]) + np.full(n, shift)
    assert len(ls.overapproximate(zonotope, 1e-9 * scale).b) == {2: 12, 3: 30, 4: 40}[n]


def test_flat_and_thin_sets():
    tilt = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    for lengths in ([1, 2, 0, 0, 0], [1, 2, 0.5, 0, 0], [1, 2, 1e-7, 0, 0], [3, 0, 0, 0, 0]):
        X = (tilt * lengths) @ ls.Ball2(np.zeros(5), 1) + np.ones(5)
        D = zoo.directions(5, 30)
        gaps = ls.support_function(D, ls.overapproximate(X, 0.05)) - ls.support_function(D, X)
        assert gaps.min() >= -1e-9 and gaps.max() <= 0.05


@pytest.mark.parametrize(
    ("n", "epsilon"), [(2, 1e-13), (3, 1e-7), (4, 1e-4), (6, 1e-2), (10, 0.1), (40, 1)]
)
def test_too_many_facets_are_refused(n, epsilon):
    with ls.tolerance(ztol=0), pytest.raises(ls.LimitError, match="epsilon_"):
        ls.overapproximate(ls.Ball2(np.zeros(n), 1), epsilon)


@pytest.mark.parametrize("p", [1, 2, 3, np.inf])
@pytest.mark.parametrize(
    ("first", "second"), [("ball", "ellipsoid"), ("zonotope", "tree"), ("zonotope", "ball")]
)
def test_hausdorff_distance_in_the_plane(p, first, second):
    X, Y = shapes(2)[first], shapes(2)[second]
    D = np.asarray(ls.PolarDirections(200_000))
    D /= np.linalg.norm(D, {1: np.inf, 2: 2, 3: 1.5, np.inf: 1}[p], axis=1, keepdims=True)
    expected = np.abs(ls.support_function(D, X) - ls.support_function(D, Y)).max()
    assert ls.hausdorff_distance(X, Y, p, 1e-4) == pytest.approx(expected, abs=1.5e-4)


@pytest.mark.parametrize("n", [1, 3, 4])
def test_hausdorff_distance_of_a_moved_and_a_bloated_set(n):
    for X in shapes(n).values():
        v = np.arange(1.0, n + 1)
        for p in (2, np.inf):
            found = ls.hausdorff_distance(X, X + v, p, 1e-2)
            assert found == pytest.approx(np.linalg.norm(v, p), abs=1e-2)
    X = shapes(n)["ellipsoid"]
    assert ls.hausdorff_distance(X, ls.Bloating(X, 0.3), 2, 0.05) == pytest.approx(0.3)


def test_hausdorff_distance_of_large_boxes_and_balls():
    ones = np.ones(500)
    assert ls.hausdorff_distance(ls.BallInf(0 * ones, 1), ls.Hyperrectangle(ones, 2 * ones)) == 2
    assert ls.hausdorff_distance(ls.Ball2(ones, 1), ls.Ball2(ones, 3), p=2) == 2
