"""The back end against brute force, against exact arithmetic and against known solids."""

import itertools
import math
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import lazysets as ls
from lazysets.plugin import RATIONAL, cast
from lazysets_cdd import _exact, _facets, _floating, _vertices, generators
from lazysets_cdd._contacts import Incidence
from lazysets_cdd._faces import is_complete
from lazysets_cdd._plugin import BACKEND


def exact(array):
    return cast(np.asarray(array), RATIONAL)


def rotation(n, seed=0):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))[0]


def cube(n):
    return np.vstack([np.eye(n), -np.eye(n)]), np.ones(2 * n)


def corners(n):
    return np.array(list(itertools.product([-1.0, 1.0], repeat=n)))


def assert_same_rows(found, expected, tol=1e-9):
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    assert found.shape == expected.shape
    if len(found):
        distances = np.abs(found[:, None] - expected).max(axis=2)
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) <= tol


def unit(A, b):
    table = np.column_stack([A, b]).astype(float)
    return table / np.abs(table[:, :-1]).max(axis=1, keepdims=True)


def brute_force_vertices(A, b):
    """Every feasible meeting point of n rows."""
    choices = np.array(list(itertools.combinations(range(len(A)), A.shape[1])))
    choices = choices[np.abs(np.linalg.det(A[choices])) > 1e-9]
    points = np.linalg.solve(A[choices], b[choices][:, :, None])[:, :, 0]
    return np.unique(points[(points @ A.T <= b + 1e-9).all(axis=1)].round(9) + 0.0, axis=0)


def lattice_generators(seed):
    """Few small whole numbers, so that ties abound: full, flat, with rays, and with lines."""
    rng, n, kind = np.random.default_rng(seed), 3 + seed // 4 % 3, seed % 4
    points = rng.integers(-2, 3, (9, n))
    if kind == 1:
        points = points[:, 1:] @ rng.integers(-1, 2, (n - 1, n))
    return points, rng.integers(-1, 2, (2 * (kind > 1), n)), rng.integers(-1, 2, (kind // 3, n))


@pytest.mark.parametrize("lattice", [False, True])
@pytest.mark.parametrize("n", [3, 4, 5, 6])
@pytest.mark.parametrize("seed", range(3))
def test_random_polytopes_agree_with_exact_arithmetic(seed, n, lattice):
    rng = np.random.default_rng([seed, n])
    points = rng.integers(-1, 2, (20, n)).astype(float) if lattice else rng.normal(size=(12, n))
    P, Q = ls.VPolytope(points), ls.VPolytope(exact(points))
    A, b = ls.tosimplehrep(P)
    assert_same_rows(unit(A, b), unit(*ls.tosimplehrep(Q)))
    assert_same_rows(ls.vertices_list(ls.HPolytope(A, b)), ls.vertices_list(Q))
    assert BACKEND.volume(points) == pytest.approx(BACKEND.volume(Q.vertices), rel=1e-12)


@pytest.mark.parametrize("n", [3, 4, 5])
@pytest.mark.parametrize("seed", range(3))
def test_vertices_agree_with_brute_force(seed, n):
    rng = np.random.default_rng([seed, n])
    A = np.vstack([cube(n)[0], rng.integers(-1, 2, (5, n))])
    b = rng.integers(1, 3, len(A)).astype(float)
    expected = brute_force_vertices(A, b)
    assert_same_rows(BACKEND.generators(A, b).vertices, expected)
    found = BACKEND.generators(exact(A), exact(b)).vertices
    assert_same_rows(found, expected)
    assert {type(x) for x in found.flat} == {Fraction}


@pytest.mark.parametrize(("scale", "distance"), [(1e-6, 0), (1e6, 1), (1, 1e6)])
@pytest.mark.parametrize("seed", range(12))
def test_rounding_scale_and_distance_change_no_answer(seed, scale, distance):
    points, rays, lines = lattice_generators(seed)
    n = points.shape[1]
    A, b = BACKEND.constraints(exact(points), exact(rays), exact(lines))
    expected = BACKEND.generators(A, b)
    Q, shift = rotation(n, seed), scale * distance * rotation(n)[0]
    assert len(BACKEND.constraints(scale * points @ Q + shift, rays @ Q, lines @ Q)[0]) == len(A)
    A = A.astype(float) @ Q
    found = BACKEND.generators(A, scale * b.astype(float) + A @ shift)
    assert list(map(len, found)) == list(map(len, expected))
    if len(expected.lines) == 0:
        assert_same_rows((found.vertices - shift) @ Q.T / scale, expected.vertices, 1e-7)


def test_order_and_repeats_change_nothing():
    rng = np.random.default_rng(0)
    points = corners(4) @ rotation(4)
    A, b = BACKEND.constraints(points)
    again = BACKEND.constraints(rng.permutation(np.vstack([points, points])))
    assert (again[0].tolist(), again[1].tolist()) == (A.tolist(), b.tolist())
    order = rng.permutation(len(A))
    assert (BACKEND.generators(A[order], b[order])[0] == BACKEND.generators(A, b)[0]).all()


@pytest.mark.parametrize(
    ("P", "counts"),
    [
        (ls.EmptySet(3), (0, 0, 0)),
        (ls.HPolyhedron([[0, 0, 0]], [-1]), (0, 0, 0)),
        (ls.HPolyhedron([[0.1, 0.2, 0], [-0.1, -0.2, 0]], [0.5, -0.6]), (0, 0, 0)),
        (ls.Universe(3), (1, 0, 3)),
        (ls.HPolyhedron(np.zeros((0, 2)), []), (1, 0, 2)),
        (ls.HalfSpace([0.1, 0.2, 0.3], 1), (1, 1, 2)),
        (ls.Hyperplane([0.1, 0.2, 0.3], 1), (1, 0, 2)),
        (ls.Line([0, 0, 1], [1, 2, 3]), (1, 0, 1)),
        (ls.HPolyhedron([[0.5]], [1]), (1, 1, 0)),
        (ls.HPolytope([[0.5], [-1]], [1, 1]), (2, 0, 0)),
        (ls.Singleton([1, 2, 3]), (1, 0, 0)),
        (ls.Ball1([0, 0, 0], 1), (6, 0, 0)),
        (ls.HPolyhedron(cube(3)[0][:5] @ rotation(3), np.ones(5)), (4, 1, 0)),
    ],
)
def test_generators_of_each_kind_of_set(P, counts):
    vertices, rays, lines = found = generators(P)
    assert [rows.shape for rows in found] == [(count, P.dim) for count in counts]
    for step in (np.zeros(P.dim), *rays, *lines, *-lines):
        assert ls.contains(P, vertices + 100 * step).all()


@pytest.mark.parametrize(("shift", "count"), [([2, 0, 0], 4), ([2, 2, 0], 2), ([2, 2, 2], 1)])
@pytest.mark.parametrize("seed", range(3))
def test_cubes_that_touch(seed, shift, count):
    A, b = cube(3)
    rows = np.vstack([A @ rotation(3, seed), 0.7 * A @ rotation(3, seed)])
    assert len(BACKEND.generators(rows, np.r_[b, 0.7 * (b + A @ shift)]).vertices) == count


def test_a_thin_set_is_not_flat():
    sides = np.array([1e3, 1, 1e-6])
    points = corners(3) * sides @ rotation(3)
    A, b = BACKEND.constraints(points)
    assert ls.contains(ls.HPolytope(A, b), points).all()
    assert ls.support_function(rotation(3), ls.HPolytope(A, b)) == pytest.approx(sides, rel=1e-5)
    assert BACKEND.volume(points) == pytest.approx(8e-3, rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e160, 1e308])
def test_the_ends_of_the_float_range(scale):
    A, b = BACKEND.constraints(scale * corners(3))
    assert_same_rows(unit(A, b / scale), unit(*cube(3)))
    assert_same_rows(BACKEND.generators(A, b).vertices / scale, corners(3))
    with pytest.raises(ls.LimitError, match="range"):
        BACKEND.generators(A * 1e-10, b / scale * 1e300)


def test_whole_numbers_come_out_whole():
    assert BACKEND.generators(*cube(4)).vertices.tolist() == corners(4).tolist()
    A, b = BACKEND.constraints(corners(4))
    assert (sorted(A.tolist()), b.tolist()) == (sorted(cube(4)[0].tolist()), [1] * 8)


def refuse(*_):
    raise AssertionError("exact arithmetic was needed")


def test_floats_suffice_for_degenerate_rounded_solids(monkeypatch):
    monkeypatch.setattr(_facets, "cone_generators", refuse)
    monkeypatch.setattr(_vertices, "rounded_generators", refuse)
    for n in (4, 7):  # Qhull, then cddlib
        points = corners(n) @ rotation(n)
        assert len(BACKEND.constraints(points)[0]) == 2 * n
        assert len(BACKEND.generators(points, np.ones(2**n)).vertices) == 2 * n


@pytest.mark.parametrize(
    "spoil",
    [
        lambda rows: rows[1:],
        lambda rows: rows[: len(rows) // 2],
        lambda rows: rows + np.eye(*rows.shape) * 1e-5,
        lambda rows: rows * np.r_[np.ones(rows.shape[1] - 1), 1.001],
        lambda rows: None,
    ],
    ids=["one missing", "half missing", "tilted", "moved", "failed"],
)
def test_a_wrong_floating_result_is_redone(monkeypatch, spoil):
    points = np.random.default_rng(0).normal(size=(15, 4))
    A, b = BACKEND.constraints(points)
    vertices = BACKEND.generators(A, b).vertices
    by_qhull = _floating._by_qhull
    monkeypatch.setattr(_floating, "_by_qhull", lambda points: spoil(by_qhull(points)))
    assert_same_rows(unit(*BACKEND.constraints(points)), unit(A, b))
    assert_same_rows(BACKEND.generators(A, b).vertices, vertices)


@pytest.mark.parametrize("seed", range(6))
def test_no_proof_passes_with_a_facet_missing(seed):
    points = np.unique(np.random.default_rng(seed).integers(-1, 2, (16, 4)), axis=0)
    facets = _facets.hull_of(exact(points)).facets
    assert is_complete(facets, 4)
    assert not any(is_complete(facets[:i] + facets[i + 1 :], 4) for i in range(len(facets)))
    assert not is_complete([], 4)


@pytest.mark.parametrize("n", [3, 7])
@pytest.mark.parametrize("convert", [np.asarray, exact])
def test_extreme_points(n, convert):
    tips = np.vstack([4 * np.eye(n), -np.eye(n)])
    between = (tips[:-1] + tips[1:]) / 2
    assert_same_rows(BACKEND.extreme_points(convert(np.vstack([between, tips, tips]))), tips)


def test_volumes():
    assert BACKEND.volume(corners(9)) == pytest.approx(2**9)
    assert BACKEND.volume(exact(cube(5)[0]) / 3) == Fraction(2**5, math.factorial(5) * 3**5)
    assert BACKEND.volume(np.c_[corners(3), np.ones(8)] @ rotation(4)) == 0
    assert BACKEND.volume(corners(3) + 1e9) == 8


@pytest.mark.parametrize("seed", range(4))
def test_simplices_tile_the_hull(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(-1, 2, (25, 4)) @ rotation(4)
    simplices = points[BACKEND.triangulate(points)]
    inner = rng.dirichlet(np.ones(25) / 4, 200) @ points
    weights = (inner[None] - simplices[:, :1]) @ np.linalg.inv(simplices[:, 1:] - simplices[:, :1])
    assert (((weights > 0).all(axis=2) & (weights.sum(axis=2) < 1)).sum(axis=0) == 1).all()
    assert BACKEND.triangulate(np.c_[corners(2), np.ones(4)]).shape == (2, 3)


@pytest.mark.parametrize("rows", [2, 3, 4, 6])
@pytest.mark.parametrize("seed", range(8, 12))
def test_an_image_is_the_hull_of_the_mapped_generators(seed, rows):
    given = [exact(part[:6]) for part in lattice_generators(seed)]
    M = exact(np.random.default_rng(seed).integers(-1, 2, (rows, 5)))
    A, b = BACKEND.constraints(*given)
    expected = BACKEND.constraints(*(part @ M.T for part in given))
    Q = rotation(5)
    rounded = BACKEND.project(A.astype(float) @ Q, b.astype(float), M.astype(float) @ Q)
    assert len(rounded[0]) == len(expected[0])
    assert ls.isequivalent(ls.HPolyhedron(*rounded), ls.HPolyhedron(*expected))
    assert ls.isequivalent(ls.HPolyhedron(*BACKEND.project(A, b, M)), ls.HPolyhedron(*expected))


def test_projection_does_not_list_the_vertices():
    A, b = cube(40)
    cut = ls.HPolytope(np.vstack([A, np.ones(40)]), np.r_[b, -35])
    assert len(ls.vertices_list(ls.project(cut, [0, 1, 2]))) == 10
    assert len(ls.constraints_list(ls.project(cut, range(25)))) == 51


def test_huge_results_are_refused():
    A, b = cube(40)
    with pytest.raises(ls.LimitError, match="vertices"):
        ls.vertices_list(ls.HPolytope(A @ rotation(40), b))
    with pytest.raises(ls.LimitError, match="facets"):
        ls.constraints_list(ls.VPolytope(exact(A)))
    with ls.limits(vertices=31), pytest.raises(ls.LimitError):
        BACKEND.generators(*cube(5))


def test_small_results_of_large_inputs_are_not():
    rng, n = np.random.default_rng(0), 40
    loose = rng.normal(size=(60, n))
    A, b = np.vstack([-np.eye(n), np.ones(n), loose]), np.r_[np.zeros(n), 1, np.full(60, 9)]
    assert len(BACKEND.generators(A @ rotation(n), b).vertices) == n + 1
    assert len(BACKEND.generators(cube(n)[0], np.tile(np.arange(n) < 3, 2) / 2).vertices) == 8
    with ls.limits(vertices=2**9):
        assert len(BACKEND.generators(*cube(9)).vertices) == 2**9


def test_exact_arithmetic_leaves_the_rounding_of_floats_alone():
    BACKEND.generators(*map(exact, cube(3)))
    tiny = 1e-30
    assert 1 - tiny == 1 == 1 + tiny


def run(code, **environment):
    command = [sys.executable, "-c", f"from lazysets import *\n{code}"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_without_the_plugin_the_error_guides():
    result = run("constraints_list(rand(VPolytope, dim=4))", LAZYSETS_PLUGINS="")
    assert "MissingPluginError" in result.stderr
    assert 'pip install "lazysets[cdd]"' in result.stderr


@pytest.mark.skipif(_exact._has_gmp(), reason="PPL is not used")
def test_exact_arithmetic_starts_in_a_thread_and_leaves_signals_alone():
    result = run(
        "import signal, concurrent.futures, lazysets_cdd\n"
        "signal.signal(signal.SIGALRM, lambda *_: print('ours'))\n"
        "P = HPolyhedron([[1, 2, 3], [0, 1, 1]], [1, 1])\n"
        "with concurrent.futures.ThreadPoolExecutor(4) as pool:\n"
        "    print({len(found.rays) for found in pool.map(lazysets_cdd.generators, [P] * 8)})\n"
        "signal.raise_signal(signal.SIGALRM)\n"
    )
    assert result.stdout.split() == ["{2}", "ours"], result.stderr


def test_elimination_finds_the_facets_of_a_zonotope():
    (A, b), Q = cube(10), rotation(10)
    found = BACKEND.project(A @ Q, b, np.eye(6, 10))
    assert_same_rows(unit(*found), unit(*ls.tosimplehrep(ls.Zonotope(np.zeros(6), Q.T[:6]))))


@pytest.mark.parametrize("seed", range(4))
def test_elimination_loses_no_facet_of_a_degenerate_polytope(seed):
    rng, Q = np.random.default_rng(seed), rotation(7)
    points, M = exact(rng.integers(-1, 2, (11, 7))), rng.integers(-1, 2, (4 + seed % 2, 7))
    A, b = (part.astype(float) for part in BACKEND.constraints(points))
    expected = unit(*BACKEND.constraints(points @ M.T))
    assert_same_rows(unit(*BACKEND.project(A @ Q, b, M @ Q)), expected, 1e-8)


def test_a_huge_image_is_refused_beforehand():
    A, b = cube(30)
    with ls.limits(projected_facets=500), pytest.raises(ls.LimitError, match="projected_facets"):
        ls.project(ls.HPolytope(A @ rotation(30), b), range(10))


def test_a_sum_with_a_zonotope_lists_no_vertices():
    A, b = cube(30)
    P, Z = ls.HPolytope(A @ rotation(30), b), ls.LineSegment(np.ones(30), rotation(30)[:2].sum(0))
    directions = rotation(30, 1)[:6]
    found = ls.support_function(directions, ls.minkowski_sum(P, Z))
    assert found == pytest.approx(ls.support_function(directions, P + Z))


def test_elimination_may_run_out_of_rows():
    A = np.random.default_rng(3).normal(size=(6, 12))
    assert BACKEND.project(A, np.ones(6), np.eye(5, 12))[0].shape == (0, 5)


def test_a_result_too_large_to_check_is_refused():
    points = np.random.default_rng(0).normal(size=(60, 50))
    with ls.limits(entries=2**24), pytest.raises(ls.LimitError, match="facets"):
        BACKEND.constraints(points)


def test_a_vertex_whose_many_rows_are_nearly_dependent_is_polished():
    A = np.vstack([np.ones((200, 3)), [1, 1, 1 + 1e-9], [1, 1 + 1e-9, 1]])
    proof = Incidence(list(range(len(A))), [0], [frozenset([0])] * len(A))
    found = _vertices._polished(A, A.sum(axis=1), np.ones((1, 3)), proof)
    assert_same_rows(found, np.ones((1, 3)))


@pytest.mark.parametrize("n", [3, 4, 5])
def test_the_volume_of_constraints_with_needless_and_touching_rows(n):
    rng = np.random.default_rng(n)
    A = np.vstack([rng.integers(-2, 3, (3 * n, n)), np.eye(n), -np.eye(n), np.eye(n), np.ones(n)])
    P = ls.HPolytope(A @ rotation(n), np.r_[np.full(3 * n, 2), np.ones(3 * n), n])
    assert ls.volume(P) == pytest.approx(ConvexHull(ls.vertices_list(P)).volume)


@pytest.mark.parametrize("seed", range(6))
def test_the_volume_of_a_simple_polytope_agrees_with_its_pyramids(seed):
    rng, n = np.random.default_rng(seed), 6 + seed % 2
    A = np.vstack([rng.normal(size=(n, n)), np.eye(n), -np.eye(n)])
    if seed % 3 == 0:  # edges nearly parallel to many planes make the terms cancel
        A[n:] += 1e-4 * rng.normal(size=(2 * n, n))
    b = np.r_[np.linalg.norm(A[:n], axis=1), np.ones(2 * n)]
    scale = [1, 1e-6, 1e6][seed % 3]
    P = ls.HPolytope(A, scale * (b + A @ np.full(n, 100.0)))
    expected = ls.volume(ls.tovrep(P))
    with ls.limits(faces=1):
        assert ls.volume(P) == pytest.approx(expected, rel=1e-10)


def test_the_volume_of_a_cut_cube_in_ten_dimensions():
    n, height = 10, Fraction(17, 4)
    A = np.vstack([np.eye(n), -np.eye(n), np.ones(n)])
    P = ls.HPolytope(A @ rotation(n), np.r_[np.ones(n), np.zeros(n), float(height)])
    irwin_hall = sum((-1) ** k * math.comb(n, k) * (height - k) ** n for k in range(5))
    with ls.limits(faces=1):
        assert ls.volume(P) == pytest.approx(float(irwin_hall / math.factorial(n)), rel=1e-10)


def test_a_volume_with_too_many_faces_is_refused():
    cloud = ls.VPolytope(np.random.default_rng(0).normal(size=(300, 10)))
    with pytest.raises(ls.LimitError, match="faces"):
        ls.volume(cloud)


@pytest.mark.parametrize("n", [7, 8])
def test_rounded_vertices_give_back_their_few_facets_in_floats(n, monkeypatch):
    A = np.random.default_rng(n).normal(size=(2 * n, n))
    A = np.vstack([A, -A.sum(axis=0)])
    corners = ls.vertices_list(ls.HPolytope(A, 1 + A @ np.full(n, 100.0)))
    monkeypatch.delattr(_facets, "_exact_hull")
    found = ls.tosimplehrep(ls.VPolytope(corners))[0]
    assert_same_rows(*(rows / np.linalg.norm(rows, axis=1)[:, None] for rows in (found, A)))
