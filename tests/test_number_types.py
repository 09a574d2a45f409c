"""Sets over Fraction, mpf, float32 and a third party's numbers."""

import math
import os
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest
import zoo
from zoo import fractions

import lazysets as ls
from lazysets._numerics import registry
from lazysets.plugin import FLOAT, operands_of, to_float, with_number_type

THIRD = Fraction(1, 3)
HAIR = Fraction(1, 10**60)
ROWS = np.array([[1, 2, -1], [-3, 1, 2], [0, -1, 0], [1, 0, 0], [-1, -1, 0]])
WIDE_ROWS = fractions(np.tile(ROWS, 2))
MATRIX = np.array([[2, 1, 0], [-1, 3, 1], [0, 1, 1]])
LENGTHS = {"center", "radius", "generators", "element", "low", "high", "p", "q", "vertices", "b"}
LENGTHS |= {"offset", "v", "epsilon", "point", "resets"}


def remade(X, number, unit=1):
    """The set over another number, with every length multiplied by `unit`."""

    def field(name, value):
        if isinstance(value, ls.LazySet):
            return remade(value, number, unit)
        if name == "sets":
            return [remade(member, number, unit) for member in value]
        if name in ("dim", "indices") or name in X._norm_fields:
            return value
        is_length = name in LENGTHS and (name, type(X)) != ("b", ls.ConstrainedZonotope)
        factor = unit**2 if name == "shape_matrix" else unit if is_length else 1
        if name == "resets":
            return {i: number(entry) * factor for i, entry in value.items()}
        value = value.toarray() if hasattr(value, "toarray") else value
        return np.frompyfunc(lambda x: number(x) * factor, 1, 1)(value)

    return type(X)(*(field(name, getattr(X, name)) for name in X.fields))


def is_rational(X):
    if isinstance(X, ls.Ball2 | ls.Ballp | ls.Bloating) and X.p not in (1, math.inf):
        return False
    return not isinstance(X, ls.Ellipsoid | ls.ExponentialMap) and all(
        map(is_rational, operands_of(X))
    )


def holds_numbers(X):
    return not remade(X, Fraction)._adapts


EVERY = {**zoo.ALL, **zoo.PREDICATED, **zoo.NONCONVEX}
EVERY = {name: X for name, X in EVERY.items() if name not in zoo.SCALED and holds_numbers(X)}
POLYHEDRAL = {name: X for name, X in EVERY.items() if is_rational(X)}
POLYTOPES = [name for name in POLYHEDRAL if name in zoo.COMPACT]


def rows(X):
    return ROWS[:, : X.dim]


def matrix(X):
    return MATRIX[: X.dim, : X.dim]


def plain(name, *arguments):
    return lambda X, unit: getattr(ls, name)(X, *arguments)


# Each is (the power of a length that the answer scales by, the call). `unit` scales the points.
PREDICATES = "isempty isbounded isuniversal isconvex ispolyhedral isflat constrained_dimensions"
OF_LENGTH = """low high extrema center norm radius diameter tohrep tovrep concretize flatten
convex_hull complement reflect symmetric_interval_hull rectify box_approximation
ballinf_approximation remove_redundant_constraints remove_redundant_vertices
remove_redundant_generators"""
TARGETS = (ls.Zonotope, ls.VPolytope, ls.HPolytope, ls.Hyperrectangle, ls.ConstrainedZonotope)
UNARY = {
    **{name: (0, plain(name)) for name in PREDICATES.split()},
    **{name: (1, plain(name)) for name in OF_LENGTH.split()},
    **{f"{name} 1": (1, plain(name, 1)) for name in ("norm", "diameter", "reduce_order")},
    **{f"convert {T.__name__}": (1, lambda X, u, T=T: ls.convert(T, X)) for T in TARGETS},
    "volume": ("dim", plain("volume")),
    "project": (1, plain("project", [0])),
    "support_function": (1, lambda X, u: ls.support_function(rows(X), X)),
    "support_vector": (1, lambda X, u: (ls.support_vector(rows(X), X) * rows(X)).sum(axis=1)),
    "contains": (0, lambda X, u: ls.contains(X, rows(X) * u)),
    "is_interior_point": (0, lambda X, u: ls.is_interior_point(rows(X)[2] * u, X)),
    "distance": (1, lambda X, u: ls.distance(3 * rows(X)[0] * u, X, 1)),
    "nearest_point": (2, lambda X, u: ((ls.nearest_point(x := rows(X)[1] * u, X) - x) ** 2).sum()),
    "vertices_list": (1, lambda X, u: np.sort(ls.vertices_list(X), axis=0)),
    "constraints_list": (1, lambda X, u: ls.HPolyhedron(ls.constraints_list(X))),
    "triangulate": (1, lambda X, u: ls.triangulate(X)),
    "split": (1, lambda X, u: ls.split(X, [2] * ls.ngens(X))),
    "linear_map": (1, lambda X, u: ls.linear_map(matrix(X), X)),
    "singular map": (1, lambda X, u: ls.linear_map(matrix(X)[[0, 0]], X)),
    "affine_map": (1, lambda X, u: ls.affine_map(matrix(X), X, rows(X)[0] * u)),
    "exponential_map": (1, lambda X, u: ls.exponential_map(np.triu(matrix(X), 1), X)),
    "translate": (1, lambda X, u: ls.translate(X, rows(X)[1] * u)),
    "scale": (1, lambda X, u: ls.scale(-3, X)),
    "permute": (1, lambda X, u: ls.permute(X, range(X.dim)[::-1])),
    "template": (1, lambda X, u: ls.overapproximate(X, ls.OctDirections(X.dim))),
    "decompose": (1, lambda X, u: ls.decompose(X, [[i] for i in range(X.dim)])),
}
BINARY = {
    **dict.fromkeys(["issubset", "isstrictsubset", "isdisjoint", "isequivalent"], 0),
    **dict.fromkeys(["minkowski_sum", "intersection", "cartesian_product", "convex_hull"], 1),
    **dict.fromkeys(["minkowski_difference", "difference", "linear_combination"], 1),
}


def numbers_in(answer):
    """Every number of an answer. A set gives its support values."""
    if isinstance(answer, ls.LazySet):
        return numbers_in(ls.support_function(WIDE_ROWS[:, : answer.dim], answer))
    if isinstance(answer, list | tuple | np.ndarray):
        entries = answer.ravel().tolist() if isinstance(answer, np.ndarray) else answer
        return [x for entry in entries for x in numbers_in(entry)]
    return [] if answer is None else [answer]


def outcome(call):
    try:
        return numbers_in(call())
    except ls.LazySetsError as error:
        return type(error)


def share_of(sets, operation, parts):
    """Successive operations take turns at the sets, to keep the product of the two small."""
    return list(sets.items())[list(UNARY).index(operation) % parts :: parts]


def assert_exact(call, sets, power, name):
    """Floats cannot hold thirds, so an answer that scales exactly has not passed through them."""
    rounded = outcome(lambda: call(*sets, 1))
    whole, third = (
        outcome(lambda u=u: call(*(remade(X, Fraction, u) for X in sets), u))
        for u in (Fraction(1), THIRD)
    )
    if not isinstance(rounded, list):
        assert whole is third is rounded, name
        return 0
    assert isinstance(whole, list) and isinstance(third, list), (name, whole, third)
    assert third == [x * THIRD**power for x in whole], name
    if power:
        assert all(type(x) is Fraction or abs(x) == math.inf for x in third), name
    assert np.allclose(*np.array([whole, rounded], dtype=float), rtol=0, atol=1e-8), name
    return 1


@pytest.mark.parametrize("operation", UNARY)
def test_every_query_is_exact_over_fractions(operation):
    power, call = UNARY[operation]
    answered = sum(
        assert_exact(call, [X], X.dim if power == "dim" else power, name)
        for name, X in share_of(POLYHEDRAL, operation, 3)
    )
    assert answered >= 3


@pytest.mark.parametrize("operation", BINARY)
def test_every_operation_is_exact_over_fractions(operation):
    pairs = [pair for pair in combinations(POLYHEDRAL, 2) if len({EVERY[n].dim for n in pair}) == 1]
    rng, function, answered = np.random.default_rng(len(operation)), getattr(ls, operation), 0
    for names in rng.permuted(rng.choice(pairs, 10, replace=False), axis=1):
        sets = [EVERY[name] for name in names]
        answered += assert_exact(lambda X, Y, u: function(X, Y), sets, BINARY[operation], names)
    assert answered >= 5


@pytest.mark.parametrize("name", POLYTOPES)
def test_the_laws_hold_with_equality(name):
    X = remade(EVERY[name], Fraction, THIRD)
    if name in ("hpolytope-3d", "vpolytope-3d") and registry.backend("polyhedra") is None:
        pytest.skip("needs the cdd plugin")
    D = fractions(np.random.default_rng(0).integers(-9, 10, size=(4, X.dim))) / 7
    values, points, corners = ls.rho(D, X), ls.sigma(D, X), ls.vertices_list(X)
    assert values.tolist() == corners.dot(D.T).max(axis=0).tolist()
    assert values.tolist() == (D * points).sum(axis=1).tolist()
    assert ls.contains(X, np.vstack([corners, ls.an_element(X), ls.sample(X, 2, rng=0)])).all()
    assert not ls.contains(X, (points + HAIR * D)[(D != 0).any(axis=1)]).any()
    A, b = ls.tosimplehrep(X)
    assert (corners.dot(A.T) <= b).all()
    d, reach = D[(D != 0).any(axis=1)][0], values[(D != 0).any(axis=1)][0]
    assert ls.HalfSpace(d, reach) >= X and not ls.HalfSpace(d, reach - HAIR) >= X
    assert not ls.isempty(X & ls.HalfSpace(-d, -reach))
    assert ls.isempty(X & ls.HalfSpace(-d, -reach - HAIR))
    assert pickle.loads(pickle.dumps(X)) == X


def clipped_area(subject, clip):
    """Sutherland and Hodgman's method, and the shoelace formula."""

    def cross(u, v):
        return u[0] * v[1] - u[1] * v[0]

    def ring(points):
        return zip(points, [*points[1:], *points[:1]], strict=True)

    for p, q in ring(clip):
        kept = []
        for x, y in ring(subject):
            here, there = cross(q - p, x - p), cross(q - p, y - p)
            kept += [x] * (here >= 0)
            if here * there < 0:
                kept.append(x + (y - x) * here / (here - there))
        subject = kept
    return sum((cross(x, y) for x, y in ring(subject)), Fraction(0)) / 2


def test_planar_geometry_against_clipping():
    rng = np.random.default_rng(1)
    for trial in range(40):
        P, Q = (ls.VPolygon(fractions(rng.integers(-9, 10, size=(7, 2))) / k) for k in (3, 7))
        common = clipped_area(list(P.vertices), list(Q.vertices))
        assert ls.area(ls.intersection(P, Q)) == common
        if trial < 4:
            assert ls.area(P & Q) == common == ls.area(P) - ls.area(ls.difference(P, Q))
            assert ls.area(P | Q) == ls.area(P) + ls.area(Q) - common


def test_distances_between_polytopes_are_exact():
    P = zoo.EXACT["triangle"]
    Q = ls.translate(P, [THIRD, HAIR])
    assert ls.hausdorff_distance(P, Q) == THIRD
    assert ls.distance(P, ls.HalfSpace([-1, 0], Fraction(-2)), 1) == THIRD
    with pytest.raises(ls.UnsupportedOperationError, match=r"Fraction.*floats"):
        ls.hausdorff_distance(P, ls.Ball2([0, 0], THIRD))


def test_a_root_is_exact_if_it_can_be_and_else_just_above():
    disc = ls.Ball2([0, 0], THIRD)
    assert ls.rho([3, 4], disc) == Fraction(5, 3)
    assert ls.sigma([3, 4], disc).tolist() == [Fraction(1, 5), Fraction(4, 15)]
    assert 2 < (3 * ls.rho([1, 1], disc)) ** 2 < 2 * (1 + Fraction(1, 2**126))
    assert ls.sigma([1, 1], disc) in disc
    assert [Fraction(1, 5), Fraction(4, 15) + HAIR] not in disc


@pytest.mark.parametrize(
    "call",
    [
        ls.volume,
        lambda X: ls.overapproximate(X, 0.1),
        lambda X: ls.rho([1, 1], X & ls.Ball2([5 * THIRD, 0], 1)),
        lambda X: ls.rho([1, 1], ls.ExponentialMap(np.eye(2, dtype=int), X)),
    ],
)
def test_what_fractions_cannot_hold_is_refused_with_the_way_out(call):
    with pytest.raises(ls.UnsupportedOperationError, match=r"(?s)Fraction.*float"):
        call(ls.Ball2([0, 0], Fraction(1)))


def test_how_types_mix():
    X = zoo.EXACT["box"]
    assert type(ls.rho([1, 1], 2 * X + [1, 0])) is Fraction
    assert type(ls.rho([1, 0.5], X)) is type(ls.rho([1, 1], X + ls.BallInf([0, 0], 1))) is float
    assert type(ls.rho([1, mpmath.mpf(1)], X + ls.BallInf([0, 0], 1.0))) is mpmath.mpf
    without_numbers = [zoo.ALL[name] for name in ("empty", "no-vertices", "zero")]
    for Y in without_numbers:
        assert ls.rho([1, 0], ls.CH(X, Y)) == ls.rho([1, 0], ls.convex_hull(X, Y)) == 4 * THIRD
    for Y in (zoo.ALL["universe"], zoo.ALL["no-rows"]):
        assert ls.rho([1, 0], X & Y) == ls.rho([1, 0], ls.intersection(X, Y)) == 4 * THIRD


def test_fractions_beyond_the_floats():
    huge = Fraction(10) ** 400
    P = ls.HPolytope(zoo.SQUARE.astype(int), [huge, 1 / huge, huge, 0])
    assert ls.rho([huge, 0], P) == huge**2 and ls.area(P) == 2
    assert ls.rho([1, 0], P + ls.HalfSpace([0, 1], huge)) == math.inf
    assert ls.rho([1, 0], P + ls.EmptySet(2) + [huge, 0]) == -math.inf
    with pytest.raises(ls.InvalidSetError, match="too large for float64"):
        ls.rho([0.5, 0], P)


@pytest.mark.parametrize("operation", UNARY)
def test_big_floats_keep_the_working_precision(operation):
    power, call = UNARY[operation]
    planar = {name: X for name, X in POLYHEDRAL.items() if X.dim < 3}
    with mpmath.workdps(50):
        for name, X in share_of(planar, operation, 12):
            unit = mpmath.mpf(1) / 3
            found = outcome(lambda X=X, unit=unit: call(remade(X, mpmath.mpf, unit), unit))
            exact = outcome(lambda X=X: call(remade(X, Fraction, THIRD), THIRD))
            if not isinstance(exact, list):
                assert found is exact, name
                continue
            for x, y in zip(found, exact, strict=True):
                assert x == y or abs(x * y.denominator - y.numerator) < 1e-45 * y.denominator, name
                assert not power or type(x) is mpmath.mpf or abs(x) == math.inf, name


def test_round_sets_over_big_floats():
    with mpmath.workdps(60):
        one = mpmath.mpf(1)
        cases = {
            ls.Ball2([0, 0], one): mpmath.sqrt(2),
            ls.Zonotope(mpmath.matrix([0, 1]), mpmath.matrix([[1, 2], [3, 4]])): 11,
            ls.Ballp(3, [0, 0], one): mpmath.cbrt(4),
            ls.Ellipsoid([0, 0], [[2 * one, 1], [1, 3]]): mpmath.sqrt(7),
            ls.ExponentialMap([[0, one], [-1, 0]], ls.Singleton([1, 0])): mpmath.cos(1)
            - mpmath.sin(1),
        }
        for X, value in cases.items():
            assert abs(ls.rho([1, 1], X) - value) < 1e-58
            assert ls.sigma([1, 1], X) in X and ls.sigma([1, 1], X) + one / 10**25 not in X


@pytest.mark.parametrize("name", ["zonotope", "hpolytope", "ball2", "tree", "reset", "interval"])
def test_big_floats_are_stored_bit_for_bit(name, tmp_path):
    with mpmath.workdps(60):
        X = remade(EVERY[name], mpmath.mpf, mpmath.mpf(1) / 3)
    ls.save(tmp_path / "X.json", X)  # at a lower precision
    for twin in (ls.load(tmp_path / "X.json"), pickle.loads(pickle.dumps(X))):
        assert twin == X and twin.number_type.name == "mpf"


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_short_floats_are_widened_before_any_arithmetic(dtype):
    G, d = (np.random.default_rng(0).normal(size=size).astype(dtype) for size in ((3, 5), 3))
    X = G[:, :3] @ ls.Zonotope(G[:, 0], G) + ls.Ball1(G[:, 1], dtype(0.1))
    assert X.X.M.dtype == X.X.X.generators.dtype == np.float64 and type(X.Y.radius) is float
    assert ls.rho(d, X) == pytest.approx(ls.rho(fractions(d), remade(X, Fraction)), rel=1e-14)


@pytest.mark.parametrize("name", zoo.EXACT)
def test_a_float_twin_is_near(name):
    X = zoo.EXACT[name]
    assert np.allclose(ls.rho(rows(X), with_number_type(X, FLOAT)), to_float(ls.rho(rows(X), X)))


def test_an_unknown_number_is_refused_by_name():
    with pytest.raises(ls.InvalidSetError, match=r"Decimal.*Fraction.*lazysets_number_types"):
        ls.BallInf([Decimal(1), 0], 1)


DECIMALS = """
from decimal import Decimal
from fractions import Fraction
from lazysets._numerics import registry
from lazysets.plugin import NumberType, Tolerances, hookimpl

def convert(x):
    return Decimal(x.numerator) / x.denominator if isinstance(x, Fraction) else Decimal(x)

@hookimpl
def lazysets_number_types(register):
    register(NumberType(
        "Decimal", lambda cls: issubclass(cls, Decimal), convert,
        lambda: Tolerances(rtol=Decimal("1e-18"), atol=0, ztol=Decimal("1e-23")),
        power=lambda x, e: x ** convert(e), to_text=str, from_text=Decimal,
    ))
"""
USE = """
from decimal import Decimal as D
import mpmath
from lazysets import *
B = BallInf([0, 0], D("0.1"))
P = HPolytope([[-1, 0], [0, -1], [1, 1]], [0, 0, D("0.3")])
assert rho([1, 1], [[1, 0], [1, 1]] @ B + P + Ball1([0.5, 0], 1)) == D("2.1")
assert abs(rho([1, 1], Ball2([0, 0], D(1))) - D(2).sqrt()) < D("1e-26")
assert abs(area(intersection(B, P)) - D("0.01")) < D("1e-26")
assert minkowski_sum(B, P) >= B and not P <= B and isdisjoint(B, P + [1, 1])
assert rho([1, 0], HalfSpace([0, 1], D(1)) + B) == float("inf")
near = [D("0.1") + D("1e-15"), 0]
assert near not in B
set_rtol(D("1e-10"), D)
assert near in B and [1 + 1e-8] not in Interval(0, 1)
save("B.json", B)
assert load("B.json") == B and type(load("B.json").radius) is D
B + BallInf([0, 0], mpmath.mpf(1))
"""


def test_a_registered_number_type(tmp_path):
    (tmp_path / "made_up_decimals.py").write_text(DECIMALS)
    about = tmp_path / "made_up_decimals-1.0.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: made-up-decimals\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[lazysets]\ndecimals = made_up_decimals\n")
    folders = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "PYTHONPATH": folders, "LAZYSETS_PLUGINS": "decimals"}
    done = subprocess.run(
        [sys.executable, "-c", USE], env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert "Decimal and mpf do not mix" in done.stderr.splitlines()[-1], done.stderr
