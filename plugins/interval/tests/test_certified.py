"""Certified supports and inclusions, against rational arithmetic that shares no code with them."""

import ctypes
import ctypes.util
import math
import platform
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest
import scipy.sparse
import zoo
from zoo import fractions

import lazysets as ls
from lazysets.plugin import LinearProgram
from lazysets_interval import IntervalArray, certified_inclusion, certified_support, interval

pytestmark = pytest.mark.filterwarnings("error")


def corners(A, b):
    """The vertices of a polygon, from every pair of its rows."""
    found = []
    for ((p, q), u), ((r, s), v) in combinations(zip(A, b, strict=True), 2):
        if turn := p * s - q * r:
            found.append([(u * s - q * v) / turn, (p * v - u * r) / turn])
    return np.array([x for x in found if (A.dot(x) <= b).all()])


def exact(d, X):
    """The support along a vector of Fractions, by the definitions."""

    def F(array):
        return fractions(array.toarray() if scipy.sparse.issparse(array) else array)

    match X:
        case ls.Zonotope():
            return d.dot(F(X.center)) + np.abs(d.dot(F(X.generators))).sum()
        case ls.Hyperrectangle():
            return d.dot(F(X.center)) + np.abs(d).dot(F(X.radius))
        case ls.Ball1():
            return d.dot(F(X.center)) + np.abs(d).max() * Fraction(X.radius)
        case ls.VPolytope():
            return F(X.vertices).dot(d).max()
        case ls.HPolytope():
            return corners(F(X.A), F(X.b)).dot(d).max()
        case ls.LinearMap():
            return exact(d.dot(F(X.M)), X.X)
        case ls.AffineMap():
            return exact(d.dot(F(X.M)), X.X) + d.dot(F(X.v))
        case ls.Translation():
            return exact(d, X.X) + d.dot(F(X.v))
        case ls.MinkowskiSum():
            return exact(d, X.X) + exact(d, X.Y)
        case ls.ConvexHull() | ls.UnionSet():
            return max(exact(d, X.X), exact(d, X.Y))
        case ls.CartesianProduct():
            return exact(d[: X.X.dim], X.X) + exact(d[X.X.dim :], X.Y)
        case ls.Bloating():
            return exact(d, X.X) + np.abs(d).sum() * Fraction(X.epsilon)
        case ls.ResetMap():
            return exact(np.array([0 * d[0], *d[1:]]), X.X) + d[0] * Fraction(X.resets[0])
        case ls.Projection():
            return exact(np.array([*d, 0 * d[0]]), X.X)
        case ls.SymmetricIntervalHull():
            axes = F(np.eye(X.dim))
            return np.abs(d).dot([max(exact(e, X.X), exact(-e, X.X)) for e in axes])
    raise TypeError(X)


def random_tree(rng, n, depth, kind):
    """A "plain" one is wide about the origin. The others cancel, or underflow and overflow."""

    def numbers(*shape):
        spread = {"plain": 0, "cancelling": 8, "extreme": 160}[kind]
        return rng.normal(size=shape) * 10.0 ** rng.integers(-spread, spread + 1)

    def below(m=n):
        return random_tree(rng, m, depth - 1, kind)

    def shift():
        return numbers(n) / 50

    choice = rng.integers(5 if depth == 0 else 12)
    if depth == 0:
        spokes = np.vstack([np.eye(n), -np.eye(n)])
        if choice == 0 and n == 2:
            A = np.vstack([spokes + rng.normal(size=(4, 2)) / 9, rng.normal(size=(1, 2))])
            size = 1 if kind == "extreme" else abs(numbers(1))
            return ls.HPolytope(A, size * (1 + rng.random(5)))
        if choice <= 1:
            return ls.Zonotope(shift(), numbers(n, n + 2))
        if choice == 2:
            return ls.Hyperrectangle(shift(), 1 + abs(numbers(n)))
        if choice == 3:
            return ls.Ball1(shift(), 1 + abs(numbers()))
        return ls.VPolytope(np.vstack([spokes, numbers(2, n)]))
    if choice >= 9 and kind != "plain":
        v, M = 1e12 * numbers(n), numbers(n, n)
        if choice == 9:
            return ls.Translation(ls.Translation(below(), v), -v)
        if choice == 10:
            return ls.MinkowskiSum(M @ ls.Translation(below(), v), -M @ ls.VPolytope([v]))
        near_singular = np.outer(M[0], rng.normal(size=n)) + 1e-9 * M
        return np.linalg.pinv(near_singular, rcond=0) @ (near_singular @ below())
    m = int(rng.integers(n, n + 2))
    makers = [
        lambda: ls.MinkowskiSum(below(), below()),
        lambda: (ls.ConvexHull if rng.random() < 0.5 else ls.UnionSet)(below(), below()),
        lambda: numbers(n, m) @ below(m) + shift(),
        lambda: scipy.sparse.csr_array(numbers(n, m)) @ below(m),
        lambda: below(1) * below(n - 1) if n > 1 else below() + shift(),
        lambda: ls.Bloating(below(), abs(numbers()), p=math.inf),
        lambda: ls.ResetMap(below(), {0: shift()[0]}) + random_tree(rng, n, 0, kind),
        lambda: ls.Projection(below(n + 1), range(n)),
        lambda: ls.SymmetricIntervalHull(random_tree(rng, n, 0, kind)),
    ]
    return makers[choice % len(makers)]()


def seeded(seed, kind):
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        X = random_tree(rng, int(rng.integers(1, 4)), int(rng.integers(1, 4)), kind)
    return rng.normal(size=X.dim), X


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [("plain", range(500)), ("cancelling", range(500, 850)), ("extreme", range(850, 1000))],
)
def test_a_thousand_trees(kind, seeds):
    missed_by_floats = 0
    for seed in seeds:
        d, X = seeded(seed, kind)
        with ls.limits(certified_entries=1):  # the bounds themselves, without the exact fallback
            found, value = certified_support(d, X), exact(fractions(d), X)
        assert found.low <= value <= found.high, seed
        if kind == "plain":
            assert found.width < 1e-12 * value, seed
        elif kind == "cancelling":
            missed_by_floats += abs(ls.rho(d, X) - value) > 1e-9 * abs(value)
    assert kind != "cancelling" or missed_by_floats > 30


@contextmanager
def rounding(mode):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    assert libm.fesetround({"down": 0x400, "up": 0x800, "to zero": 0xC00}[mode]) == 0
    try:
        yield
    finally:
        libm.fesetround(0)


on_x86_linux = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="sets the modes of x86"
)


@on_x86_linux
def test_flushing_to_zero_is_refused():
    libm, saved = ctypes.CDLL(ctypes.util.find_library("m")), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    libm.fesetenv((ctypes.c_uint32 * 8)(*saved[:7], saved[7] | 0x8000))
    try:
        with pytest.raises(ls.UnsupportedOperationError, match="flush"):
            certified_support([1], ls.Interval(0, 1))
    finally:
        libm.fesetenv(saved)


@on_x86_linux
@pytest.mark.parametrize("mode", ["down", "up", "to zero"])
def test_every_rounding_mode(mode):
    cases = [seeded(seed, kind) for seed in range(25) for kind in ("cancelling", "extreme")]
    overflowing = ls.Zonotope([-3e200], [[1e200]]), ls.VPolytope([[3e200, -1e200]])
    cases += [(np.full(X.dim, 1e110), X) for X in overflowing]
    for d, X in cases:
        with rounding(mode), ls.limits(certified_entries=1):
            found = certified_support(d, X)
        assert found.low <= exact(fractions(d), X) <= found.high


@pytest.mark.parametrize("name", [*zoo.ALL, *zoo.PREDICATED, "rectification", "polygon"])
def test_the_zoo(name):
    X = {**zoo.ALL, **zoo.PREDICATED, **zoo.NONCONVEX}[name]
    D = np.vstack([zoo.directions(X.dim, 2), np.zeros(X.dim)])
    if name in ("cut-disc", "lens"):
        with pytest.raises(ls.UnsupportedOperationError, match="cannot be certified"):
            certified_support(D, X)
        return
    found, values = certified_support(D, X), ls.rho(D, X)
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    allowed = (1e-7 if name == "ellipsoid-flat" else 1e-12) * size + 1e-300
    for end in (found.low, found.high):
        assert np.allclose(end, values, rtol=0, atol=allowed)


def test_irrational_supports():
    rng = np.random.default_rng(0)
    for scale in (1, 1e-170, 1e170):
        d, c, M = scale * rng.normal(size=3), rng.normal(size=3), rng.normal(size=(3, 3))
        Q, point = M @ M.T, ls.Singleton(c)
        with mpmath.workdps(50):
            row, x, A = mpmath.matrix(d).T, mpmath.matrix(c), mpmath.matrix(M)
            middle = (row * x)[0]
            cases = {
                ls.Ball2(c, 0.3): middle + 0.3 * mpmath.norm(row),
                ls.Ballp(3, c, 0.3): middle
                + 0.3 * mpmath.cbrt(sum(abs(x) ** 1.5 for x in row) ** 2),
                ls.Bloating(point, 2, p=1.25): middle + 2 * mpmath.norm(row, 5),
                ls.Ellipsoid(c, Q): middle + mpmath.sqrt((row * mpmath.matrix(Q) * row.T)[0]),
                ls.ExponentialMap(M, point): (row * mpmath.expm(A) * x)[0],
                ls.InverseLinearMap(M, point): (row * A**-1 * x)[0],
            }
        for X, value in cases.items():
            found = certified_support(d, X)
            assert found.low <= value <= found.high and found.width < 1e-12 * scale


def test_long_sums_in_any_order_of_the_blas():
    rng = np.random.default_rng(0)
    for n, p in ((700, 2), (2, 700)):
        G = rng.normal(size=(n, p)) * 10.0 ** rng.integers(-8, 8, (n, p))
        X, D = ls.Zonotope(G[:, 0], G), rng.normal(size=(9, n))
        assert exact(fractions(D[8]), X) in certified_support(D, X)[8]
    lost = np.r_[1, np.full(2000, 2.0**-54)]  # each term vanishes when added to the first
    assert sum(fractions(lost)) in certified_support(np.ones(len(lost)), ls.Singleton(lost))


@pytest.mark.parametrize("n", [2, 4])
def test_a_deep_chain_of_maps_stays_narrow(n):
    rng = np.random.default_rng(n)
    M, U = np.linalg.qr(rng.normal(size=(n, n)))[0], ls.Hyperrectangle(np.ones(n), np.ones(n))
    X, d = U, rng.normal(size=n)
    with mpmath.workdps(60):
        row, value = np.array([mpmath.mpf(x) for x in d]), 0
        for _ in range(300):
            X, value, row = M @ X + U, value + row.sum() + abs(row).sum(), row.dot(M)
        value += row.sum() + abs(row).sum()
    found = certified_support(d, X)
    assert found.low <= value <= found.high and found.width < 1e-10 * value


def test_wide_directions_in_deep_trees():
    """Here the bounds on the sizes of the stages carry the proof."""
    rng = np.random.default_rng(0)
    for seed in range(12):
        X = random_tree(np.random.default_rng(seed), 2, 2, "plain")
        for _ in range(4):
            X = rng.normal(size=(2, 2)) @ ls.CH(X, ls.Ball1([0, 0], 1)) + rng.normal(size=2)
            X = X + random_tree(rng, 2, 0, "plain")
        found = certified_support([interval(-1, 1), interval(-1, 1)], X)
        assert all(exact(fractions(d), X) in found for d in ([1, 1], [1, -1], [-1, 1], [-1, -1]))


def test_a_shared_node_is_asked_once():
    X = ls.Interval(0, 1)
    for _ in range(200):
        X = X + X
    assert 2**200 in certified_support([1], X)


def test_the_solver_is_not_trusted(monkeypatch):
    rng, solve = np.random.default_rng(0), LinearProgram.maximize

    def sloppy(self, objectives, **options):
        optima = solve(self, objectives, **options)
        for array in (optima.points, optima.multipliers):
            if array is not None:
                array += 1e-3 * rng.normal(size=array.shape)
        return optima

    monkeypatch.setattr(LinearProgram, "maximize", sloppy)
    X, D = zoo.ALL["hpolytope"], zoo.directions(2)
    for d, found in zip(D, certified_support(D, X), strict=True):
        assert exact(fractions(d), X) in found and 1e-6 < found.width < 1


def test_what_rounding_hides_of_empty_and_unbounded_sets():
    barely_empty = ls.HPolytope(zoo.SQUARE, [0.1 + 0.2, 1, -0.3000000000000001, 1])
    assert not ls.isempty(barely_empty) and certified_support([0, 1], barely_empty) == -math.inf
    H = ls.HalfSpace([0.1, 0.3], 1)
    assert math.isfinite(ls.rho([1, 3], H)) and certified_support([1, 3], H) == math.inf
    assert certified_support([0.1, 0.3], np.eye(2) @ H) == 1


def test_what_underflows_is_not_lost():
    for leaf in (ls.Zonotope([0], [[1e300]]), ls.VPolytope([[1e300]]), ls.Ball1([0], 1e300)):
        for X in (1e-200 * leaf, 1e-300 * (1e-300 * leaf)):
            assert exact(fractions([1e-200]), X) in certified_support([1e-200], X)


def test_overflow_gives_a_wide_interval():
    X = 1e300 * ls.HPolytope(zoo.SQUARE, np.ones(4))
    assert Fraction(1e300) ** 2 in certified_support([1e300, 0], X)


def test_batches_and_bad_input():
    X = zoo.ALL["tree"]
    assert certified_support(np.zeros((0, 2)), X).shape == (0,)
    assert isinstance(certified_support(scipy.sparse.eye_array(2), X), IntervalArray)
    for d in ([1, 2, 3], [1, math.nan], "up"):
        with pytest.raises(ls.LazySetsError):
            certified_support(d, X)
    large = ls.ConstrainedZonotope(np.zeros(60), np.ones((60, 200)), np.ones((1, 200)), [0])
    with pytest.raises(ls.LimitError, match="certified_entries"):
        certified_support(np.ones(60), large)
    with pytest.raises(ls.UnsupportedOperationError, match="Lozenge"):
        certified_support([1, 0], zoo.Lozenge())


def test_inclusion_is_decided_to_the_last_bit():
    for seed in range(60):
        d, X = seeded(seed, "cancelling")
        value = interval(exact(fractions(d), X))
        below = math.nextafter(value.high, -math.inf)
        assert certified_inclusion(X, ls.HalfSpace(d, value.high)) == "proved"
        assert certified_inclusion(X, ls.HalfSpace(d, below)) == "refuted"


def test_the_three_verdicts():
    disc = ls.Ball2([0, 0], 1)
    verdicts = [certified_inclusion(disc, ls.Ball1([0, 0], r)) for r in (1.5, 1.4, 2**0.5)]
    assert verdicts == ["proved", "refuted", "undecided"]
    assert list(map(bool, verdicts)) == [True, False, False]
    X, P = ls.Interval(0, 0.1) + ls.Interval(0, 0.2), ls.Interval(0, 0.3)
    assert X <= P and certified_inclusion(X, P) == "refuted"
    assert certified_inclusion(ls.EmptySet(2), zoo.ALL["contradiction"]) == "proved"
    assert certified_inclusion(disc, ls.EmptySet(2)) == "refuted"
    assert certified_inclusion(ls.Universe(2), zoo.ALL["no-rows"]) == "proved"
    with pytest.raises(ls.UnsupportedOperationError, match="needs a polyhedron"):
        certified_inclusion(disc, disc)
    with pytest.raises(ls.DimensionError):
        certified_inclusion(disc, P)


@pytest.mark.parametrize(
    "name", ["box", "zonotope", "parallelotope", "vpolygon", "hpolytope", "segment", "tetrahedron"]
)
def test_a_polytope_lies_in_itself_and_not_when_moved_by_a_hair(name):
    P = zoo.ALL[name]
    assert certified_inclusion(P, P) == "proved"
    assert certified_inclusion(P + 1e-300 * np.ones(P.dim), P) == "refuted"
