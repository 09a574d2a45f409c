"""Derivatives by autograd, against central differences."""

import autograd
import autograd.numpy as anp
import numpy as np
import pytest

import lazysets as ls

pytestmark = pytest.mark.filterwarnings("error")

D = np.array([0.6, -1.3])
HEXAGON = ls.VPolygon([[-3, 0.5], [-2, -2], [0, -2], [1, -1], [2, 1], [0, 2]])
BOX = ls.Hyperrectangle([0.5, -0.3], [1.1, 0.7])
ANGLES = np.linspace(0, 2 * np.pi, 5, endpoint=False)
STAR = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def differences(f, x, step=1e-6):
    moves = step * np.eye(x.size).reshape(-1, *x.shape)
    return np.reshape([(f(x + move) - f(x - move)) / (2 * step) for move in moves], x.shape)


def assert_gradient(f, x):
    value, gradient = autograd.value_and_grad(f)(x)
    assert value == pytest.approx(f(x), rel=1e-9) and gradient.dtype == np.float64
    assert np.abs(gradient).max() > 1e-3
    assert np.abs(gradient - differences(f, x)).max() <= 1e-6 * max(1, np.abs(gradient).max())


# Each makes a set in the plane of a (5, 2) array of normal deviates.
POLYGONS = {
    "vpolygon": lambda x: ls.VPolygon(1.5 * STAR + 0.4 * x),
    "hpolygon": lambda x: ls.HPolygon(STAR + 0.1 * x, 1 + 0.1 * x[:, 0]),
    "zonotope": lambda x: ls.Zonotope(0.3 * x[0], x[1:].T),
    "box": lambda x: ls.Hyperrectangle(0.3 * x[0], 1 + x[1] ** 2),
    "ball1": lambda x: ls.Ball1(0.3 * x[0], 1.5 + x[1, 0] ** 2),
    "parallelotope": lambda x: ls.HParallelotope(np.eye(2) + 0.2 * x[:2], 1 + x[1:, 0] ** 2),
    "mapped": lambda x: (np.eye(2) + 0.3 * x[:2]) @ HEXAGON + 0.3 * x[2],
}
TREES = {
    "balls": lambda x: ls.CH(ls.Ball2(x[0], x[1, 0] ** 2), x[2:4] @ ls.Ballp(3, x[4], 1)) + BOX,
    "ellipsoid": lambda x: ls.Ellipsoid(x[0], x[1:].T @ x[1:]) - x[1],
    "product": lambda x: x.T @ (ls.Zonotope(x[0], x.T) * ls.VPolytope(x) * ls.Interval(-1, 2)),
    "exponential": lambda x: ls.ExponentialMap(x[:2], ls.LineSegment(x[2], x[3])),
    "inverse": lambda x: ls.InverseLinearMap(3 * np.eye(2) + x[:2], HEXAGON),
    "bloating": lambda x: ls.Bloating(x[0, 0] * HEXAGON, x[0, 1] ** 2),
    "reset": lambda x: ls.ResetMap(ls.Projection(ls.Ball2(x[:, 0], 1), [3, 1]), {0: x[0, 1]}),
    "hull of union": lambda x: ls.SymmetricIntervalHull(ls.Singleton(x[0]) | ls.Singleton(x[1])),
    "program": lambda x: x[:2] @ (POLYGONS["hpolygon"](x) & ls.HalfSpace(D + 0.1 * x[0], 0.5)),
    "shared": lambda x: (x[:2] @ (Y := BOX + HEXAGON)) + (x[2:4] @ Y),
}
OPERATIONS = {
    "sum": lambda X: ls.area(ls.minkowski_sum(X, HEXAGON)),
    "hull": lambda X: ls.area(ls.convex_hull(X, ls.Singleton([7, 1]))),
    "erosion": lambda X: ls.area(ls.minkowski_difference(ls.scale(4, HEXAGON), X)),
    "difference": lambda X: ls.area(ls.difference(HEXAGON, X)),
    "map": lambda X: ls.area(ls.affine_map([[1, 2], [0, 3]], X, D)),
    "lazy cut": lambda X: ls.area(X & ls.HalfSpace(D, 0.2)),
    "vertices": lambda X: (ls.vertices_list(X) ** 2).sum(),
    "constraints": lambda X: ls.rho(D, ls.tohrep(X)),
    "distance": lambda X: ls.distance([9, 4], X) + ls.diameter(X, 2),
    "hausdorff": lambda X: ls.hausdorff_distance(X, BOX),
}


def deviates(seed, shape=(5, 2)):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.mark.parametrize("second", ["vpolygon", "box"])
@pytest.mark.parametrize("first", POLYGONS)
def test_the_area_of_an_intersection(first, second):
    def overlap(x):
        return ls.area(ls.intersection(POLYGONS[first](x[0]), POLYGONS[second](x[1])))

    assert_gradient(overlap, deviates(len(first + second), (2, 5, 2)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", TREES)
def test_the_support_of_a_lazy_tree(name, seed):
    assert_gradient(lambda x: ls.rho(x[5], TREES[name](x[:5])), deviates(seed, (6, 2)))


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_volumes(n):
    x = deviates(n, (n, n + 3))
    assert_gradient(lambda x: ls.volume(ls.Hyperrectangle(x[:, 0], x[:, 1] ** 2 + 1)), x)
    assert_gradient(lambda x: ls.volume(ls.Hyperrectangle(low=x[:, 0] - 9, high=x[:, 1])), x)
    assert_gradient(lambda x: ls.volume(ls.Zonotope(x[:, 0], x[:, 1:])), x)


@pytest.mark.parametrize("name", ["vpolygon", "zonotope"])
@pytest.mark.parametrize("operation", OPERATIONS)
def test_polygon_operations(operation, name):
    assert_gradient(lambda x: OPERATIONS[operation](POLYGONS[name](x)), deviates(len(operation)))


def test_a_parameter_that_is_zero_keeps_its_derivative():
    def turned(x):
        c, s = anp.cos(x[0]), anp.sin(x[0])
        return ls.area(ls.intersection(ls.linear_map([[c, -s], [s, c]], BOX), HEXAGON))

    assert_gradient(turned, np.zeros(1))
    assert_gradient(lambda x: ls.area(ls.intersection(BOX, ls.HalfSpace(x, 0.5))), np.eye(2)[0])


def test_a_corner_on_an_edge():
    """On a grid, three edges often meet in a point. The area is mostly smooth there."""
    rng, compared = np.random.default_rng(0), 0
    for _ in range(24):
        corners, moves = rng.integers(-3, 4, size=(2, 5, 2)), rng.normal(size=(2, 5, 2))

        def overlap(t, corners=corners, moves=moves):
            P, Q = corners + t * moves
            return ls.area(ls.intersection(ls.VPolygon(P), ls.VPolygon(Q)))

        before, at, after = map(overlap, (-1e-7, 0.0, 1e-7))
        if at > 0 and abs(before - 2 * at + after) < 1e-11:
            assert autograd.grad(overlap)(0.0) == pytest.approx((after - before) / 2e-7, abs=1e-5)
            compared += 1
    assert compared >= 10


def test_other_modes_and_orders():
    def overlap(v):
        return ls.area(ls.intersection(ls.translate(BOX, v), HEXAGON))

    v = np.array([0.4, -0.3])
    gradient = autograd.grad(overlap)
    assert autograd.make_jvp(overlap)(v)(D)[1] == pytest.approx(gradient(v) @ D)
    assert np.allclose(autograd.hessian(overlap)(v)[0], differences(lambda v: gradient(v)[0], v))
    jacobian = autograd.jacobian(lambda c: anp.array(list(ls.high(ls.Ball2(c, 1)))))
    assert np.array_equal(jacobian(v), np.eye(2))
    with pytest.warns(UserWarning, match="independent"):
        assert not gradient(v + 100).any()


def test_the_tolerance_is_that_of_floats():
    def height(r):
        return r * ([1.0001] in ls.BallInf([0], r))

    with ls.tolerance(rtol=1e-3):
        assert autograd.grad(height)(1.0) == 1


@pytest.mark.parametrize(
    "query", [ls.volume, lambda X: ls.hausdorff_distance(X, BOX), lambda X: ls.rho(D, X & X + D)]
)
def test_what_would_lose_the_derivative_is_refused(query):
    with pytest.raises(ls.UnsupportedOperationError, match="traced float"):
        autograd.grad(lambda r: query(ls.Ball2([0, 0], r)))(1.0)
