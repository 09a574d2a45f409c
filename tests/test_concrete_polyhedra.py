"""General polyhedra (flat, unbounded, empty) in floats, against linear programs in Fractions."""

import numpy as np
import pytest
import zoo

import lazysets as ls
from lazysets._numerics import registry


def lattice_polyhedron(n, rng):
    """Integer rows, or integer points and None."""
    kind = rng.integers(4)
    if kind == 0:
        return rng.integers(-2, 3, (rng.integers(1, n + 4), n)), None
    m = rng.integers(1, n + 3)
    A, b = rng.integers(-2, 3, (m, n)), rng.integers(-1, 4, m)
    if rng.random() < 0.4:
        A, b = np.vstack([A, -A[0]]), np.r_[b, -b[0]]
    if kind == 1:
        A, b = np.vstack([A, np.eye(n, dtype=int), -np.eye(n, dtype=int)]), np.r_[b, [2] * 2 * n]
    return A, b


def both_ways(n, rng, factor):
    """One set in Fractions, and `factor` times it in floats whose rows are rounded."""
    A, b = lattice_polyhedron(n, rng)
    if b is None:
        return ls.VPolytope(zoo.fractions(A)), ls.VPolytope(A * factor)
    weights = rng.uniform(0.1, 10, len(b))
    rounded = ls.HPolyhedron(A * weights[:, None], b * weights * factor)
    return ls.HPolyhedron(zoo.fractions(A), zoo.fractions(b)), rounded


def pairs_of_results(X, Y, M):
    axes = list(range(X.dim - 1, 0, -1))
    return {
        "sum": (lambda: ls.minkowski_sum(X, Y), X + Y),
        "hull": (lambda: ls.convex_hull(X, Y), ls.CH(X, Y)),
        "intersection": (lambda: ls.intersection(X, Y), X & Y),
        "map": (lambda: ls.linear_map(M, X), M @ X),
        "project": (lambda: ls.project(X, axes), ls.Projection(X, axes)),
        "tree": (lambda: ls.project((X + Y) & X, axes), ls.Projection((X + Y) & X, axes)),
        "difference": (lambda: ls.difference(X, Y) | (X & Y), X),
        "rows": (lambda: ls.tohrep(X), X),
    }


@pytest.mark.parametrize(
    ("n", "seed"), [(n, seed) for n, count in ((2, 6), (3, 4), (4, 1)) for seed in range(count)]
)
def test_operations_agree_with_exact_programs(n, seed):
    if n > 2 and registry.backend("polyhedra") is None:
        pytest.skip("needs the cdd plugin")
    rng = np.random.default_rng([n, seed])
    factor = [0.1, 1e-6 / 3, 1e6 / 3][seed % 3]
    (X, rounded_X), (Y, rounded_Y) = both_ways(n, rng, factor), both_ways(n, rng, factor)
    M = rng.integers(-1, 2, (rng.integers(1, n + 2), n))
    exact, rounded = pairs_of_results(X, Y, M), pairs_of_results(rounded_X, rounded_Y, M)
    for name, (compute, defined) in exact.items():
        found = compute()
        D = rng.integers(-2, 3, (4, found.dim))
        if isinstance(found, ls.HPolyhedron):  # few directions are bounded by chance
            D = np.vstack([D, found.A[:4]])
        expected = ls.support_function(D, defined)
        assert list(ls.support_function(D, found)) == list(expected), name
        actual = ls.support_function(D.astype(float), rounded[name][0]()) / factor
        np.testing.assert_allclose(actual, expected.astype(float), atol=1e-7, err_msg=name)


def test_projection_does_not_list_the_vertices_of_its_input():
    if registry.backend("polyhedra") is None:
        pytest.skip("needs the cdd plugin")
    cut = ls.BallInf(np.zeros(30), 1) & ls.HalfSpace(np.r_[1, 1, 1, np.full(27, 0.01)], 1)
    D = zoo.directions(3, 6)
    for X in (ls.concretize(cut), cut + ls.Ball1(np.ones(30), 1)):
        found = ls.project(X, [0, 1, 2])
        assert isinstance(found, ls.HPolytope)
        expected = ls.support_function(D, ls.Projection(X, [0, 1, 2]))
        np.testing.assert_allclose(ls.support_function(D, found), expected, atol=1e-8)


def noisy(rng, noise, *shape):
    return rng.integers(-1, 2, shape) + noise * rng.normal(size=shape)


def assert_rows_reach_as_far(found, X, rng):
    """The rows are solved exactly, since floats cannot tell where a sliver ends."""
    D = rng.normal(size=(6, X.dim))
    rows = ls.HPolyhedron(*map(zoo.fractions, ls.tosimplehrep(found)))
    expected = pytest.approx(ls.support_function(D, X), abs=2e-7)
    assert ls.support_function(zoo.fractions(D), rows).astype(float) == expected
    assert (ls.vertices_list(found) @ D.T).max(axis=0) == expected


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("noise", [1e-17, 1e-13, 1e-12, 1e-11, 1e-9])
@pytest.mark.parametrize("kind", ["rows", "dust column", "points", "zonotope"])
def test_nearly_singular_maps(n, noise, kind):
    if n > 2 and registry.backend("polyhedra") is None:
        pytest.skip("needs the cdd plugin")
    rng = np.random.default_rng([n, int(-np.log10(noise))])
    M = np.linalg.qr(rng.normal(size=(n, n)))[0]
    if kind == "dust column":
        M[:, 0] *= noise
    else:
        M[-1] = M[0] + noise * rng.normal(size=n)
    X = ls.HPolytope(np.vstack([np.eye(n), -np.eye(n), np.ones(n)]), np.ones(2 * n + 1))
    X = {"points": ls.tovrep(X), "zonotope": ls.BallInf(np.ones(n), 1)}.get(kind, X)
    assert_rows_reach_as_far(ls.linear_map(M, X), M @ X, rng)


@pytest.mark.parametrize("noise", [1e-13, 1e-12, 3e-12])
@pytest.mark.parametrize("seed", range(6))
def test_zonotopes_with_ties_at_the_tolerance(noise, seed):
    rng = np.random.default_rng(seed)
    Z = ls.Zonotope(np.zeros(3), noisy(rng, noise, 3, 6))
    D = zoo.directions(3, 400)
    assert (ls.vertices_list(Z) @ D.T).max(axis=0) == pytest.approx(ls.support_function(D, Z))
    assert_rows_reach_as_far(Z, Z, rng)


def test_a_tiny_column_counts_where_the_set_is_wide():
    X = ls.HPolytope(np.vstack([np.eye(3), -np.eye(3)]), [1e16, 1, 1] * 2)
    M = np.array([[1e-16, 1, 0], [-1e-16, 1, 0], [0, 0, 1]])
    assert ls.support_function([1, -1, 0], ls.linear_map(M, X)) == pytest.approx(2)
