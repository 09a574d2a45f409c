"""Polygons, stars, constrained and polynomial zonotopes, against their definitions."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import shapely
import zoo

import lazysets as ls
from lazysets.testing import check_set

Sparse, Simple, Dense = (
    ls.SparsePolynomialZonotope,
    ls.SimpleSparsePolynomialZonotope,
    ls.DensePolynomialZonotope,
)
POLYNOMIAL = [Sparse, Simple, Dense]
NOTCHED = [[0, 0], [0, 2], [2, 2], [2, 0], [1, 1]]


def same_support(X, Y):
    D = zoo.directions(X.dim, 12)
    return np.allclose(ls.support_function(D, X), ls.support_function(D, Y), atol=1e-8)


@pytest.mark.parametrize("kind", [*POLYNOMIAL, ls.Polygon, ls.Star, ls.ConstrainedZonotope])
def test_they_are_values(kind, tmp_path):
    X = ls.rand(kind, rng=0)
    ls.save(tmp_path / "set.json", X)
    assert type(X) is kind and pickle.loads(pickle.dumps(X)) == ls.load(tmp_path / "set.json") == X
    assert not ls.isempty(X) and ls.isbounded(X)
    for moved in (
        ls.linear_map(zoo.SHEAR, X),
        ls.translate(X, [1, 2]),
        ls.reflect(X),
        ls.permute(X, [1, 0]),
    ):
        assert type(moved) is kind
    if kind not in POLYNOMIAL:
        check_set(X)


def lattice_path(seed):
    """The outline of a random blob of cells: many straight vertices and aligned edges."""
    rng = np.random.default_rng(seed)
    cells = np.cumsum(np.vstack([np.eye(2), -np.eye(2)])[rng.integers(0, 4, 40)], axis=0)
    return np.array(shapely.union_all(shapely.box(*cells.T, *(cells + 1).T)).exterior.coords)


@pytest.mark.parametrize("seed", range(12))
def test_polygons_agree_with_shapely(seed):
    path = (
        lattice_path(seed) if seed % 2 else ls.rand(ls.Polygon, rng=seed, num_vertices=30).vertices
    )
    P, peer = ls.Polygon(path[:: 1 if seed % 3 else -1]), shapely.Polygon(path)
    assert ls.area(P) == pytest.approx(peer.area)
    assert sum(map(ls.area, P.members)) == pytest.approx(peer.area)
    points = np.random.default_rng(seed).uniform(ls.low(P), ls.high(P), (300, 2))
    assert (ls.contains(P, points) == shapely.contains_xy(peer, *points.T)).all()
    box = ls.BallInf(points[0], 1)
    common = peer.intersection(shapely.box(*ls.low(box), *ls.high(box)))
    assert ls.area(ls.intersection(P, box)) == pytest.approx(common.area)
    assert ls.distance(points[1] + 20, P) == pytest.approx(
        peer.distance(shapely.Point(points[1] + 20))
    )


def test_polygons_of_few_vertices_and_of_fractions():
    assert ls.isempty(ls.Polygon([]))
    assert ls.isequivalent(ls.Polygon([[0, 0], [2, 2], [1, 1]]), ls.LineSegment([0, 0], [2, 2]))
    assert ls.isconvex(ls.Polygon([[0, 0], [1, 0], [1, 1], [0, 0]])) and not ls.isconvex(
        ls.Polygon(NOTCHED)
    )
    assert ls.area(ls.Polygon(zoo.fractions(NOTCHED) / 3)) == Fraction(1, 3)
    assert ls.is_interior_point([1, 1.5], ls.Polygon(NOTCHED))
    assert not ls.is_interior_point([1, 1], ls.Polygon(NOTCHED))


@pytest.mark.parametrize(
    "path",
    [
        [[0, 0], [2, 2], [2, 0], [0, 2]],
        [[0, 0], [2, 0], [1, 0], [1, 1]],
        [[0, 0], [4, 0], [4, 2], [2, 0], [0, 2]],
        [[0, 0], [1, 0], [0, 1]] * 2,
    ],
)
def test_a_path_that_meets_itself_is_refused(path):
    with pytest.raises(ls.InvalidSetError, match="meets itself"):
        ls.Polygon(path)


PAIRS = [
    (ls.minkowski_sum, ls.MinkowskiSum),
    (ls.intersection, ls.Intersection),
    (ls.cartesian_product, ls.CartesianProduct),
    (ls.convex_hull, ls.ConvexHull),
]


@pytest.mark.parametrize("kind", [ls.Star, ls.ConstrainedZonotope])
@pytest.mark.parametrize(
    "other",
    [
        "same",
        "zonotope",
        "box",
        "hpolytope",
        "vpolygon",
        "halfspace",
        "line2d",
        "singleton",
        "ball2",
        "empty",
    ],
)
def test_operations_agree_with_the_lazy_ones_on_plain_polygons(kind, other):
    X = ls.rand(kind, rng=1)
    X = ls.translate(X, np.array([1, -0.5]) - ls.sample(X, rng=0))
    Y = ls.translate(ls.linear_map(zoo.SHEAR, X), [0.2, 1]) if other == "same" else zoo.ALL[other]
    for concrete, lazy in PAIRS:
        plain = ls.tovrep(X)
        assert same_support(concrete(X, Y), lazy(plain, Y))
        assert same_support(concrete(Y, X), lazy(Y, plain))
        if other in ("same", "zonotope", "box") and (kind, lazy) != (ls.Star, ls.ConvexHull):
            assert type(concrete(X, Y)) is kind


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, X in zoo.CONVEX.items()
        if ls.ispolyhedral(X) and "far" not in name and "huge" not in name
    ],
)
def test_every_polytope_is_a_constrained_zonotope_and_a_star(name):
    X = zoo.CONVEX[name]
    assert same_support(ls.convert(ls.Star, X), X)
    if ls.isbounded(X):
        assert same_support(ls.convert(ls.ConstrainedZonotope, X), X)
    else:
        with pytest.raises(ls.UnboundedError):
            ls.convert(ls.ConstrainedZonotope, X)


@pytest.mark.parametrize("kind", [ls.Star, ls.ConstrainedZonotope])
def test_high_dimensions_enumerate_nothing(kind):
    rng = np.random.default_rng(0)
    Z, W = (ls.Zonotope(np.zeros(20), rng.normal(size=(20, 30))) for _ in range(2))
    with ls.limits(vertices=100, facets=100):
        X = ls.intersection(ls.minkowski_sum(ls.convert(kind, Z), W), ls.HalfSpace(np.ones(20), 1))
        X = ls.intersection(X, ls.scale(2, Z))
        assert type(X) is kind and ls.support_function(np.ones(20), X) == pytest.approx(1)
        assert np.zeros(20) in X


def at(X, factors):
    """The point of a polynomial zonotope for factors by identifier, with independent ones at 0."""
    P = ls.convert(Sparse, X)
    values = np.array([factors.get(name, 0) for name in P.ids.tolist()])
    return P.center + P.dependent @ (values[:, None] ** P.exponents).prod(axis=0)


def pair(seed):
    rng = np.random.default_rng(seed)
    made = [
        Sparse(rng.normal(size=2), rng.normal(size=(2, 4)), [], rng.integers(0, 3, (2, 4)), ids)
        for ids in ([1, 3], [5, 3])
    ]
    return *made, dict(zip([1, 3, 5], rng.uniform(-1, 1, 3), strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_exact_operations_keep_the_factors(seed):
    P, Q, a = pair(seed)
    p, q, matrices = at(P, a), at(Q, a), np.random.default_rng(seed).normal(size=(3, 2, 2))
    assert at(ls.exact_sum(P, Q), a) == pytest.approx(p + q)
    assert at(ls.affine_map(zoo.SHEAR, P, [1, 2]), a) == pytest.approx(zoo.SHEAR @ p + [1, 2])
    assert at(ls.quadratic_map(matrices, P), a) == pytest.approx(matrices @ p @ p)
    assert at(ls.remove_redundant_generators(P), a) == pytest.approx(p)
    assert at(ls.convert(Dense, P), {0: a[1], 1: a[3]}) == pytest.approx(p)


@pytest.mark.parametrize("seed", range(5))
def test_other_operations_treat_their_operands_as_unrelated(seed):
    P, Q, a = pair(seed)
    p, q = at(P, a), at(Q, {**a, 3: 0.7})
    total, product, segments = (
        ls.minkowski_sum(P, Q),
        ls.cartesian_product(P, Q),
        ls.linear_combination(P, Q),
    )
    (fresh,) = set(total.ids.tolist()) - set(a)
    assert at(total, {**a, fresh: 0.7}) == pytest.approx(p + q)
    assert at(product, {**a, fresh: 0.7}) == pytest.approx([*p, *q])
    (t,) = set(segments.ids.tolist()) - {*a, fresh}
    assert at(segments, {**a, fresh: 0.7, t: 0.5}) == pytest.approx(0.75 * p + 0.25 * q)


def test_the_order_of_mixed_monomials():
    P = Dense([0], [[[1, 2]], [[3, 4]], [[5, 6]]], [[[7]], [[8, 9]]], [])
    x, y = 0.3, -0.6
    pure = x + 2 * y + 3 * x**2 + 4 * y**2 + 5 * x**3 + 6 * y**3
    assert at(P, {0: x, 1: y}) == pytest.approx([pure + 7 * x * y + 8 * x * x * y + 9 * x * y * y])


@pytest.mark.parametrize("kind", POLYNOMIAL)
@pytest.mark.parametrize("seed", range(3))
def test_enclosures_hold_samples_and_tighten(kind, seed):
    P = ls.rand(kind, rng=seed)
    points = ls.sample(P, 200, rng=seed)
    for target in (ls.Zonotope, ls.Hyperrectangle, ls.OctDirections, ls.Ellipsoid):
        assert ls.contains(ls.overapproximate(P, target), points).all()
    for method in ("girard", "pca"):
        reduced = ls.reduce_order(P, 1.5, method)
        assert ls.ngens(reduced) <= 3
        assert ls.contains(ls.overapproximate(reduced, ls.UnionSetArray, pieces=8), points).all()
    parts = ls.UnionSetArray(
        [ls.overapproximate(part, ls.Zonotope) for part in ls.split(P, [2, 3])]
    )
    assert len(parts.sets) == 6 and ls.contains(parts, points).all()
    coarse, fine = (ls.overapproximate(P, ls.UnionSetArray, pieces=k) for k in (2, 60))
    assert ls.contains(fine, points).all() and len(fine.sets) <= 60
    probes = ls.sample(ls.box_approximation(P), 400, rng=0)
    assert ls.contains(fine, probes).sum() < ls.contains(coarse, probes).sum()


def test_trees_with_polynomial_zonotopes():
    P, box = ls.rand(Sparse, rng=0), ls.BallInf([1, 0], 0.5)
    X = zoo.SHEAR @ P + box
    assert isinstance(ls.concretize(X), Sparse) and not ls.isempty(X) and ls.isbounded(X)
    points = ls.sample(P, 50, rng=0) @ zoo.SHEAR.T + ls.sample(box, 50, rng=1)
    for outer in (
        ls.box_approximation(X),
        ls.overapproximate(X, ls.UnionSetArray),
        ls.decompose(X, [[0], [1]]),
    ):
        assert (
            ls.contains(outer, points).all() and ls.contains(outer, ls.sample(X, 20, rng=0)).all()
        )
    for operand in (ls.Ball2([0, 1], 1), box, box | ls.Ball1([0, 0], 1), P):
        image = ls.QuadraticMap([np.eye(2), zoo.SHEAR], operand)
        x = ls.sample(operand, 50, rng=0)
        values = np.column_stack([(x * x).sum(axis=1), (x @ zoo.SHEAR * x).sum(axis=1)])
        assert ls.contains(ls.overapproximate(image, ls.UnionSetArray, pieces=9), values).all()
        assert ls.contains(ls.box_approximation(image), ls.sample(image, 20, rng=0)).all()


@pytest.mark.parametrize(
    "query",
    [
        lambda X: ls.support_function([1, 1], X),
        lambda X: ls.support_vector([1, 1], X + ls.Ball2([0, 0], 1)),
        lambda X: [0, 0.5] in X,
        lambda X: ls.BallInf([0, 0], 9) >= X,
        lambda X: ls.BallInf([0, 0], 0.1) <= X,
        lambda X: ls.isdisjoint(X, ls.HalfSpace([1, 0], 0)),
        lambda X: ls.distance([5, 5], X),
        lambda X: ls.overapproximate(X, 0.1),
        lambda X: ls.underapproximate(X, ls.OctDirections),
        lambda X: ls.convert(ls.Zonotope, X),
        ls.high,
        ls.area,
        ls.vertices_list,
        ls.constraints_list,
        ls.diameter,
    ],
)
def test_a_query_with_no_exact_method_names_the_enclosure(query):
    with pytest.raises(ls.UnsupportedOperationError, match="overapproximate"):
        query(Sparse([0, 0], np.eye(2), [], [[1, 2]]))


def test_separate_terms_make_a_zonotope():
    P = Sparse([0, 0], zoo.fractions([[1, 0], [1, 2]]), [[1], [0]], [[3, 0], [0, 2]])
    assert ls.support_function([0, -1], P) == 1 and [2, 3] in P and [0, 3.5] not in P
    assert ls.convert(ls.Zonotope, P).center.tolist() == [0, Fraction(1)]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Simple([0], [[1]], [[0.5]]), "integers"),
        (lambda: Simple([0], [[1]], [[-1]]), "negative"),
        (lambda: Simple([0], [[1, 2]], [[1]]), "exponents"),
        (lambda: Sparse([0], [[1]], [], [[1], [1]], ids=[2, 2]), "twice"),
        (lambda: Sparse([0], [[1]], [], [[1]], ids=[1, 2]), "ids"),
        (lambda: Dense([0], [[[1, 2]], [[1, 2]]], [[[1, 2]]], []), r"F\[0\] must have 1 col"),
        (lambda: Dense([0], [[[1]]], [[[1]]], []), "shorter"),
        (lambda: ls.Star([0, 0], np.eye(2), ls.Interval(0, 1)), "basis"),
        (lambda: ls.Star([0], [[1]], ls.Interval(0, 1) | ls.Interval(2, 3)), "convex"),
        (lambda: ls.ConstrainedZonotope([0], [[1]], [[1, 2]], [0]), "A must"),
        (lambda: ls.QuadraticMap([np.eye(3)], ls.Interval(0, 1)), r"matrices\[0\]"),
        (lambda: ls.quadratic_map([np.eye(2)], ls.Ball2([0, 0], 1)), "overapproximate"),
    ],
)
def test_bad_input_names_the_cause(make, words):
    with pytest.raises(ls.LazySetsError, match=words):
        make()


@pytest.mark.parametrize("path", [[[0, 0], [1, 0], [0, 1]], [[0, 0], [1, 0]], [[1, 0]]])
def test_a_convex_polygon_has_distances(path):
    assert ls.distance([4, -4], ls.Polygon(path)) == pytest.approx(5)
    assert ls.nearest_point([4, -4], ls.Polygon(path)) == pytest.approx([1, 0])


def test_pieces_are_the_polynomial_on_parts_of_the_cube():
    rng = np.random.default_rng(0)
    G, E = zoo.fractions(rng.integers(-5, 6, (2, 6))), rng.integers(0, 5, (2, 6))
    P, a = Simple([0, 1], G, E), [Fraction(1, 3), Fraction(-2, 7)]
    for (i, j), part in zip(np.ndindex(2, 3), ls.split(P, [2, 3]), strict=True):
        whole = {0: (2 * i - 1 + a[0]) / 2, 1: (2 * j - 2 + a[1]) / 3}
        assert at(part, dict(enumerate(a))).tolist() == at(P, whole).tolist()


def test_high_powers_are_enclosed_or_refused():
    P = Simple([0, 0], np.eye(2), [[300, 1]])
    cover = ls.overapproximate(P, ls.UnionSetArray, pieces=16)
    assert ls.contains(cover, ls.sample(P, 50, rng=0)).all() and [0.5, 0] not in cover
    P = Simple([0], [[1, 1]], [[10**5, 1]])
    for work in (lambda: ls.split(P, 2), lambda: ls.convert(Dense, P)):
        with pytest.raises(ls.LimitError):
            work()
    with pytest.raises(ls.InvalidSetError, match="at most"):
        Simple([0], [[1]], [[2**62]])


def test_a_tree_with_no_concrete_form_has_a_union_around_it():
    P, box = Sparse([0, -0.5], np.eye(2), [], [[1, 2]]), ls.BallInf([0, 0], 0.5)
    x = ls.sample(P, 50, rng=0)
    squares = [np.diag([1, 0]), np.diag([0, 1])]
    for X, points in [
        (ls.Rectification(P), np.maximum(x, 0)),
        (P & box, x[ls.contains(box, x)]),
        (ls.QuadraticMap(squares, ls.Rectification(P)), np.maximum(x, 0) ** 2),
    ]:
        assert ls.contains(ls.overapproximate(X, ls.UnionSetArray, pieces=8), points).all()


@pytest.mark.parametrize(
    "X", [ls.Ball2([1, 0], 1), ls.VPolygon([[0, -1], [0, 1], [2, 0]]), ls.Ball1([1, 0], 1)]
)
def test_the_cover_of_a_quadratic_map_tightens_for_any_convex_set(X):
    image = ls.QuadraticMap([np.eye(2), [[0, 1], [0, 0]]], X)  # the box of X would reach 5
    cover = ls.overapproximate(image, ls.UnionSetArray, pieces=200)
    x = np.vstack([ls.support_vector(zoo.directions(2, 20), X), ls.sample(X, 50, rng=0)])
    assert ls.contains(cover, np.c_[(x * x).sum(axis=1), x.prod(axis=1)]).all()
    assert len(cover.sets) <= 200 and 4 <= ls.high(cover, 0) < 4.3


@pytest.mark.parametrize("kind", [ls.Zonotope, ls.HPolytope, ls.VPolytope])
def test_rectify_in_many_dimensions_keeps_factors(kind):
    X = ls.rand(kind, dim=5, rng=1)
    X = ls.translate(X, -ls.sample(X, rng=0))
    image, D = ls.rectify(X), np.random.default_rng(0).normal(size=(4, 5))
    assert {type(piece) for piece in image.members} == {ls.ConstrainedZonotope}
    assert ls.contains(image, np.maximum(ls.sample(X, 10, rng=0), 0)).all()
    np.testing.assert_allclose(ls.rho(D, image), ls.rho(D, ls.Rectification(X)), atol=1e-8)
