"""Every outer approximation holds its set, and every inner one lies in it."""

import numpy as np
import pytest
import scipy.sparse
import zoo

import lazysets as ls

BY_TYPE = [ls.Hyperrectangle, ls.BallInf, ls.Ball2, ls.Ellipsoid, ls.HParallelotope, ls.Zonotope]


def assert_inside(inner, outer, scale):
    """Along many directions, which is all that an independent test can see of any set."""
    D = zoo.directions(inner.dim, 60, seed=5)
    low, high = ls.extrema(scale)
    allowed = 1e-8 * (high - low).max() + 1e-11 * np.abs([low, high]).max()
    assert (ls.support_function(D, inner) <= ls.support_function(D, outer) + allowed).all()


def targets(X):
    width = np.ptp(ls.extrema(X), axis=0).max() or 1
    templates = [(ls.OctDirections,), (ls.Zonotope, ls.OctDirections(X.dim)), (width / 20,)]
    return [*((kind,) for kind in BY_TYPE), *templates]


@pytest.mark.parametrize("name", zoo.COMPACT)
def test_approximations_are_sound(name):
    X = zoo.COMPACT[name]
    for target in targets(X):
        outer, inner = ls.overapproximate(X, *target), ls.underapproximate(X, *target)
        if target[0] in BY_TYPE:
            assert type(outer) is type(inner) is target[0]
        assert_inside(X, outer, X)
        assert_inside(inner, X, X)


@pytest.mark.parametrize(
    "kind", [ls.HPolygon, ls.VPolygon, ls.HPolytope, ls.VPolytope, ls.HPolyhedron]
)
def test_polygon_types(kind):
    X = zoo.ALL["ellipsoid"]
    for more in ((), (0.1,), (ls.PolarDirections(7),)):
        outer = ls.overapproximate(X, kind, *more)
        assert type(outer) is kind
        assert_inside(X, outer, X)
        if kind is not ls.HPolyhedron:
            assert_inside(ls.underapproximate(X, kind, *more), X, X)


@pytest.mark.parametrize("name", zoo.UNIONS)
def test_unions(name):
    X = zoo.UNIONS[name]
    for target in targets(X):
        assert_inside(X, ls.overapproximate(X, *target), X)
    inner = ls.underapproximate(X, ls.OctDirections)
    assert ls.contains(X, ls.sample(inner, 50, rng=0)).all()


@pytest.mark.parametrize("name", zoo.EMPTY)
def test_an_empty_set_gives_the_empty_set(name):
    for target in (*BY_TYPE, ls.OctDirections, 0.1):
        for approximation in (ls.overapproximate, ls.underapproximate):
            assert approximation(zoo.EMPTY[name], target) == ls.EmptySet(2)


@pytest.mark.parametrize("name", zoo.UNBOUNDED)
def test_an_unbounded_set_keeps_the_bounds_that_exist(name):
    X = zoo.UNBOUNDED[name]
    outer = ls.overapproximate(X, ls.OctDirections)
    assert type(outer) is ls.HPolyhedron and ls.issubset(X, outer)
    assert len(outer.b) == np.isfinite(ls.support_function(ls.OctDirections(X.dim), X)).sum()
    assert ls.contains(X, ls.underapproximate(X, ls.OctDirections).vertices).all()
    for target in (*BY_TYPE, 0.1):
        with pytest.raises(ls.UnboundedError):
            ls.overapproximate(X, target)


def test_a_template_is_a_polytope_just_when_it_bounds():
    disc = ls.Ball2([0, 0], 1)
    assert type(ls.overapproximate(disc, ls.PolarDirections(3))) is ls.HPolygon
    assert type(ls.overapproximate(disc, [[1, 0], [-1, 0], [0, 1], [0, 0]])) is ls.HPolyhedron


def test_fractions_stay_exact():
    X = ls.VPolygon(zoo.fractions([[0, 0], [3, 1], [1, 3]]) / 7) + ls.Ball1(
        zoo.fractions([0, 0]), 1
    )
    for target in (
        (ls.OctDirections,),
        (ls.Hyperrectangle,),
        (ls.Zonotope,),
        (ls.HParallelotope,),
        (ls.Zonotope, ls.OctDirections),
        (0.5,),
    ):
        outer = ls.overapproximate(X, *target)
        assert outer.number_type is X.number_type and ls.issubset(X, outer)
    with pytest.raises(ls.UnsupportedOperationError, match="Fraction"):
        ls.overapproximate(X, ls.Ellipsoid)


def test_extremal_ellipsoids_of_a_simplex_are_steiners():
    for n in (2, 3, 4):
        V = np.random.default_rng(n).normal(size=(n + 1, n)) * np.geomspace(1, 100, n) + 1000
        Q = np.cov(V.T, bias=True)
        outer = ls.overapproximate(ls.VPolytope(V), ls.Ellipsoid)
        inner = ls.underapproximate(ls.VPolytope(V), ls.Ellipsoid)
        np.testing.assert_allclose([outer.center, inner.center], [V.mean(axis=0)] * 2, rtol=1e-7)
        np.testing.assert_allclose(outer.shape_matrix, n * Q, rtol=1e-5)
        np.testing.assert_allclose(inner.shape_matrix, Q / n, rtol=1e-5)


def test_known_optima():
    triangle = ls.VPolygon([[0, 0], [4, 0], [0, 3]])
    ball = ls.overapproximate(triangle, ls.Ball2)
    assert [*ball.center, ball.radius] == pytest.approx([2, 1.5, 2.5])
    assert ls.underapproximate(triangle, ls.Ball2).radius == pytest.approx(1)
    assert ls.underapproximate(triangle, ls.Hyperrectangle).high == pytest.approx([2, 1.5])
    assert ls.underapproximate(triangle, ls.BallInf).radius == pytest.approx(6 / 7)
    box = ls.Hyperrectangle([0, 0, 0], [1, 2, 3])
    assert ls.overapproximate(box, ls.Ellipsoid).shape_matrix == pytest.approx(np.diag([3, 12, 27]))
    discs = ls.Ball2([0, 0], 1) + ls.Ball2([1, 0], 2)
    assert ls.overapproximate(discs, ls.Ball2).radius == pytest.approx(3, rel=1e-5)


@pytest.mark.parametrize("kind", BY_TYPE)
def test_high_dimensions_are_sound_without_enumeration(kind):
    rng = np.random.default_rng(0)
    Z = ls.Zonotope(rng.normal(size=30), rng.normal(size=(30, 70)))
    for X in (Z, Z + ls.Ball2(np.zeros(30), 1)):
        assert_inside(X, ls.overapproximate(X, kind), X)


def test_the_tightest_zonotope_is_the_same_by_facets_and_by_vertices():
    rng = np.random.default_rng(1)
    X, D = ls.VPolytope(rng.normal(size=(9, 3))), rng.normal(size=(6, 3))
    by_facets = ls.overapproximate(X, ls.Zonotope, D)
    with ls.limits(facets=4):
        by_vertices = ls.overapproximate(X, ls.Zonotope, D)
    lengths = [np.linalg.norm(Z.generators, axis=0).sum() for Z in (by_facets, by_vertices)]
    assert lengths[0] == pytest.approx(lengths[1])
    assert ls.contains(by_facets, X.vertices).all() and ls.contains(by_vertices, X.vertices).all()
    with pytest.raises(ls.InvalidSetError, match="span"):
        ls.overapproximate(X, ls.Zonotope, D[:2])


@pytest.mark.parametrize("seed", range(8))
def test_zonotope_covers_hold_sampled_points(seed):
    rng = np.random.default_rng(seed)
    n = 2 + seed % 3
    Z, W = (ls.Zonotope(rng.normal(size=n), rng.normal(size=(n, p))) for p in (5, 3))
    points = Z.center + rng.choice([-1, 1, 0.3], size=(60, 5)) @ Z.generators.T
    a = rng.normal(size=n)
    cut = ls.overapproximate(Z & ls.HalfSpace(a, a @ Z.center), ls.Zonotope)
    assert ls.contains(cut, points[(points - Z.center) @ a <= 0]).all()
    sliced = Z & ls.Hyperplane(a, a @ Z.center + 0.1)
    assert_inside(sliced, ls.overapproximate(sliced, ls.Zonotope), Z)
    relu = ls.overapproximate(ls.Rectification(Z), ls.Zonotope)
    assert ls.contains(relu, np.maximum(points, 0)).all()
    assert_inside(ls.CH(Z, W), ls.overapproximate(ls.CH(Z, W), ls.Zonotope), Z)


@pytest.mark.parametrize("method", ["girard", "combastel", "pca"])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.csr_array])
def test_reduce_order(method, store):
    rng = np.random.default_rng(0)
    Z = ls.Zonotope(rng.normal(size=4), store(rng.normal(size=(4, 30))))
    for order in (1, 1.5, 3):
        reduced = ls.reduce_order(Z, order, method=method)
        assert ls.order(reduced) == order
        assert_inside(Z, reduced, Z)
    assert ls.reduce_order(Z, 7.5, method) is Z


def test_decompose_keeps_the_order_of_coordinates():
    X = zoo.ALL["zonotope-3d"] + zoo.ALL["ellipsoid-3d"]
    for approximation in (ls.Hyperrectangle, ls.OctDirections, 0.01, None, [ls.Ball2, ls.Interval]):
        blocks = ls.decompose(X, [[2, 0], [1]], approximation)
        assert_inside(X, blocks, X)
        assert ls.high(blocks, 1) == pytest.approx(ls.high(X, 1))
    lazy = ls.decompose(X, [[2, 0], [1]], None)
    assert ls.support_function([1, 0, 2], lazy) == pytest.approx(ls.support_function([1, 0, 2], X))


@pytest.mark.parametrize("name", zoo.CLOSED_FORM)
def test_extents_are_the_support_along_the_axes(name):
    X = zoo.CLOSED_FORM[name]
    M = scipy.sparse.csr_array(np.random.default_rng(0).normal(size=(3, X.dim + 1)))
    for Y in (X, M @ (X * ls.Interval(0, 1)) + np.ones(3) + ls.Ball2(np.zeros(3), 1)):
        axes = np.eye(Y.dim)
        np.testing.assert_allclose(ls.high(Y), ls.support_function(axes, Y), rtol=1e-11, atol=1e-14)
        np.testing.assert_allclose(
            ls.low(Y), -ls.support_function(-axes, Y), rtol=1e-11, atol=1e-14
        )


def test_a_large_sparse_map_is_decomposed_without_a_dense_matrix():
    n = 20_000
    X = scipy.sparse.eye_array(n, k=1) @ ls.BallInf(np.arange(n), 1)
    with ls.limits(entries=10 * n):
        blocks = ls.decompose(X, np.arange(n).reshape(-1, 2))
    assert blocks.sets[7] == ls.Hyperrectangle([15, 16], [1, 1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda X: ls.overapproximate(X, 0), "positive"),
        (lambda X: ls.underapproximate(X, epsilon=-1.0), "positive"),
        (lambda X: ls.overapproximate(X, np.nan), "NaN"),
        (lambda X: ls.overapproximate(X, ls.OctDirections(3)), "shape"),
        (lambda X: ls.overapproximate(X, ls.Interval), "dimension 1"),
        (lambda X: ls.overapproximate(X, ls.HalfSpace), "The types are"),
        (lambda X: ls.overapproximate(X, ls.Ball2, 0.1), "further"),
        (lambda X: ls.overapproximate(X, 0.1, colour=1), "colour"),
        (lambda X: ls.underapproximate(~X, ls.Ball2), "convex|bounded"),
        (lambda X: ls.decompose(X, [[0]]), "misses 1"),
        (lambda X: ls.decompose(X, [[0, 1], [1]]), "repeats 1"),
        (lambda X: ls.decompose(X, [0, 1]), "integers"),
        (lambda X: ls.reduce_order(X, 0.5), "1 or more"),
        (lambda X: ls.reduce_order(X, 1, "best"), "girard"),
        (lambda X: ls.hausdorff_distance(X, X, epsilon=0), "positive"),
        (lambda X: ls.overapproximate(ls.Ball2(np.zeros(40), 1), ls.DiagDirections), "limit"),
    ],
)
def test_bad_input_names_the_cause(call, words):
    with pytest.raises(ls.LazySetsError, match=words):
        call(ls.Zonotope([0, 0], np.eye(2)))


def test_the_smallest_ellipsoid_of_a_large_simplex_is_steiners():
    rng = np.random.default_rng(0)
    V = rng.normal(size=(31, 30))
    inside = rng.dirichlet(np.ones(31), 100) @ V
    outer = ls.overapproximate(ls.VPolytope(np.vstack([inside, V])), ls.Ellipsoid)
    np.testing.assert_allclose(outer.shape_matrix, 30 * np.cov(V.T, bias=True), atol=1e-4)
    assert ls.contains(outer, V).all()


def test_the_largest_ellipsoid_of_a_large_parallelotope_is_the_mapped_ball():
    M = np.random.default_rng(0).normal(size=(30, 30)) + 8 * np.eye(30)
    rows = np.linalg.inv(M)
    inner = ls.underapproximate(ls.HPolytope(np.vstack([rows, -rows]), np.ones(60)), ls.Ellipsoid)
    np.testing.assert_allclose(inner.shape_matrix, M @ M.T, atol=1e-3)


@pytest.mark.parametrize("kind", [ls.Hyperrectangle, ls.Ball2, ls.Ellipsoid])
def test_inside_a_zonotope_with_too_many_facets(kind):
    rng = np.random.default_rng(1)
    G = np.hstack([np.eye(9), rng.normal(size=(9, 30)) * (rng.random((9, 30)) < 0.6)])
    Z = ls.Zonotope(rng.normal(size=9), G)
    inner = ls.underapproximate(Z, kind)
    assert ls.contains(Z, ls.support_vector(zoo.directions(9), inner)).all()
    assert not ls.isflat(inner)


def test_given_generators_with_too_many_facets_and_vertices():
    rng = np.random.default_rng(2)
    X = ls.Zonotope(rng.normal(size=10), rng.normal(size=(10, 25))) + ls.Ball2(np.zeros(10), 1)
    outer = ls.overapproximate(X, ls.Zonotope, ls.OctDirections)
    assert ((outer.generators != 0).sum(axis=0) <= 2).all()
    assert_inside(X, outer, X)


def test_a_product_is_approximated_block_by_block():
    X = ls.Ball2([0, 0], 1) * ls.BallInf(np.zeros(8), 1) * ls.Ball2([1, 1], 2)
    D = zoo.directions(12, 100)
    excess = ls.support_function(D, ls.overapproximate(X, 0.01)) - ls.support_function(D, X)
    assert excess.min() > -1e-9 and excess.max() <= 0.01


@pytest.mark.parametrize("p", [1, 2, 3])
def test_the_box_of_a_large_mapped_ball_takes_no_dense_matrix(p):
    M = scipy.sparse.diags_array([3.0, -4.0], offsets=[0, 1], shape=(100_000, 100_001))
    box = ls.box_approximation(M @ ls.Ballp(p, np.ones(100_001), 2))
    np.testing.assert_allclose(box.radius, 2 * {1: 4, 2: 5, 3: (3**1.5 + 8) ** (2 / 3)}[p])
    np.testing.assert_allclose(box.center, -1)
