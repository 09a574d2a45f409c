"""The sets that every test draws on: each type, and the awkward members of each."""

from fractions import Fraction

import numpy as np
import scipy.sparse

import lazysets as ls

SQUARE = np.vstack([np.eye(2), -np.eye(2)])
SHEAR = np.array([[1.0, 0.5], [-0.25, 2.0]])


def _plane(s=1.0, at=(0.0, 0.0)):
    """Full, bounded, convex sets of each type in the plane, scaled by `s` and moved to `at`."""
    c = s * np.array([0.5, -0.25]) + at
    corners = s * np.array([[-3, 0.5], [-2, -2], [0, -2], [1, -1], [2, 1], [0, 2]]) + at
    A = np.array([[-1.0, -1], [2, 2], [2, -4], [-3, 3], [1, 0]])
    b = s * np.array([1.0, 6, 2, 6, 50]) + A @ at
    D = np.array([[2.0, -1], [2, -2]])
    box = ls.Hyperrectangle(c, s * np.array([1, 2]))
    return {
        "box": box,
        "ballinf": ls.BallInf(c, 1.5 * s),
        "zonotope": ls.Zonotope(c, s * np.array([[1, 0.5, -1], [0, 1, 0.5]])),
        "parallelotope": ls.HParallelotope(D, s * np.array([1, 2, 1, 1]) + np.r_[D @ at, -D @ at]),
        "ball1": ls.Ball1(c, 2 * s),
        "ball2": ls.Ball2(c, 1.5 * s),
        "ballp": ls.Ballp(3, c, s),
        "ellipsoid": ls.Ellipsoid(c, s * s * np.array([[2, -1], [-1, 3]])),
        "hpolytope": ls.HPolytope(A, b),
        "hpolygon": ls.HPolygon(A, b),
        "hpolyhedron": ls.HPolyhedron(A, b),
        "vpolygon": ls.VPolygon(corners),
        "vpolytope": ls.VPolytope(np.vstack([corners, c, corners[0]])),
        "tree": ls.CH(box, SHEAR @ ls.Ball1([0, 0], s) + c),
    }


def _named(suffix, sets):
    return {f"{name}-{suffix}": X for name, X in sets.items()}


_B, _D, _Z = (_plane()[name] for name in ("box", "ball2", "zonotope"))
_P, _V = (_plane()[name] for name in ("hpolytope", "vpolygon"))

PLANE = _plane()
SCALED = {
    **_named("tiny", _plane(1e-6)),
    **_named("huge", _plane(1e6)),
    **_named("far", _plane(at=(1e6, -2e6))),
}
LINE = {
    "interval": ls.Interval(-1, 2),
    "zonotope-1d": ls.Zonotope([1], [[1, -2, 0]]),
    "ball2-1d": ls.Ball2([3], 1),
    "hpolytope-1d": ls.HPolytope([[2], [-1]], [3, 1]),
    "vpolytope-1d": ls.VPolytope([[2], [5], [3]]),
}
SPACE = {
    "box-3d": ls.Hyperrectangle([1, 0, -1], [1, 2, 0.5]),
    "zonotope-3d": ls.Zonotope([0, 1, 0], [[1, 0, 1, 0.5], [0, 1, 1, -1], [0.5, 0, 1, 2]]),
    "ball1-3d": ls.Ball1([1, 1, 0], 2),
    "ball2-3d": ls.Ball2([0, 1, 0], 1.5),
    "ellipsoid-3d": ls.Ellipsoid([1, 0, 0], [[2, 1, 0], [1, 2, 0], [0, 0, 0.25]]),
    "tetrahedron": ls.Tetrahedron([[0, 0, 0], [2, 0, 0], [0, 3, 0], [1, 1, 2]]),
    "hpolytope-3d": ls.HPolytope(np.vstack([np.eye(3), -np.eye(3), np.ones(3)]), np.ones(7)),
    "vpolytope-3d": ls.VPolytope([[-1, 1, 1], [-1, -1, 1], [1, 0, -1], [1, 1, 1], [0, 1, -1]]),
    "product": _D * ls.Interval(0, 1),
}
FLAT = {
    "singleton": ls.Singleton([1, -0.5]),
    "zero": ls.ZeroSet(2),
    "interval-point": ls.Interval(2, 2),
    "segment": ls.LineSegment([-1, 2], [2, -1]),
    "segment-point": ls.LineSegment([1, 1], [1, 1]),
    "box-flat": ls.Hyperrectangle([1, 0], [2, 0]),
    "zonotope-flat": ls.Zonotope([0, 1], [[1, 2, 0], [1, 2, 0]]),
    "zonotope-point": ls.Zonotope([1, 2], np.zeros((2, 0))),
    "zonotope-flat-3d": ls.Zonotope([0, 0, 1], [[1, 1, 0], [0, 1, 1], [1, 2, 1]]),
    "ball2-point": ls.Ball2([1, 1], 0),
    "ellipsoid-flat": ls.Ellipsoid([0, 1], [[1, 1], [1, 1]]),
    "hpolytope-flat": ls.HPolytope([[1, 1], [-1, -1], [1, 0], [-1, 0]], [1, -1, 2, 1]),
    "vpolygon-flat": ls.VPolygon([[0, 0], [1, 1], [2, 2]]),
    "vpolytope-flat-3d": ls.VPolytope(np.eye(3)),
    "singular-map": np.array([[1, 2], [2, 4]]) @ _B,
    "reset": ls.ResetMap(_Z, {0: 1}),
}
LAZY = {
    "sum": _B + _D,
    "sum-array": ls.MinkowskiSumArray([_Z, _V, _B]),
    "product-array": ls.CartesianProductArray([ls.Interval(0, 1), ls.Interval(-2, 1)]),
    "hull": ls.CH(_Z, _V),
    "hull-array": ls.ConvexHullArray([_D, ls.EmptySet(2), ls.Singleton([4, 0])]),
    "linear-map": SHEAR @ _P,
    "sparse-map": scipy.sparse.csr_array(SHEAR) @ _Z,
    "translation": _D + np.array([1, 2]),
    "affine-map": SHEAR @ _V + np.array([1, -1]),
    "exponential-map": ls.ExponentialMap(SHEAR / 4, _B),
    "sparse-exponential-map": ls.ExponentialMap(scipy.sparse.csr_array(SHEAR / 4), _B),
    "inverse-map": ls.InverseLinearMap(SHEAR, _Z),
    "bloating": ls.Bloating(_V, 0.5),
    "bloating-1": ls.Bloating(_Z, 0.5, p=1),
    "symmetric-hull": ls.SymmetricIntervalHull(_Z),
    "projection": ls.Projection(SPACE["zonotope-3d"], [2, 0]),
}
INTERSECTIONS = {
    "cut-box": _B & ls.HalfSpace([1, 1], 0.5),
    "cut-disc": _D & ls.HalfSpace([1, 1], 0.5),
    "lens": _D & ls.Ball2([1.5, 0], 1),
    "intersection-array": ls.IntersectionArray([_Z, _V, _B]),
}
UNBOUNDED = {
    "halfspace": ls.HalfSpace([1, 2], 1),
    "halfline": ls.HalfSpace([-2], 1),
    "hyperplane": ls.Hyperplane([1, 1, 1], 2),
    "line2d": ls.Line2D([1, -1], 0.5),
    "line": ls.Line([0, 1], [2, 1]),
    "universe": ls.Universe(2),
    "no-rows": ls.HPolyhedron(np.zeros((0, 2)), np.zeros(0)),
    "wedge": ls.HPolyhedron([[-1, 0], [1, -1], [0, 0]], [0, 1, 1]),
    "strip": ls.Interval(0, 1) * ls.Universe(1),
}
EMPTY = {
    "empty": ls.EmptySet(2),
    "contradiction": ls.HPolyhedron([[1, 0], [-1, 0]], [0, -1]),
    "zero-row": ls.HPolytope([[0, 0], *SQUARE], [-1, 1, 1, 1, 1]),
    "no-vertices": ls.VPolytope(np.zeros((0, 2))),
    "empty-sum": ls.MinkowskiSum(ls.Universe(2), ls.EmptySet(2)),
}
UNIONS = {
    "union": _B | ls.Ball1([2, 2], 1.5),
    "union-array": ls.UnionSetArray([_V, ls.EmptySet(2), ls.BallInf([5, 0], 1)]),
}

CLOSED_FORM = {**PLANE, **SCALED, **LINE, **SPACE, **FLAT, **LAZY}
COMPACT = {**CLOSED_FORM, **INTERSECTIONS}
CONVEX = {**COMPACT, **UNBOUNDED, **EMPTY}
ALL = {**CONVEX, **UNIONS}


class Lozenge(ls.ConvexSet):
    """A third party's set, known by its support alone: a segment plus a disc."""

    dim = 2

    def support_points(self, directions):
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        return np.where(directions[:, :1] < 0, [-1, 0], [1, 0]) + directions / (lengths + 1e-300)


# The tests of values and of representations take ALL. Those of the queries take these too.
FOREIGN = {"lozenge": Lozenge()}
PREDICATED = {
    "star": ls.Star([1, 0], SHEAR, _P),
    "constrained-zonotope": ls.ConstrainedZonotope(
        [0, 1], [[1, 0, 1], [0, 2, 1]], [[1, 1, 1]], [0.5]
    ),
}
NONCONVEX = {
    **UNIONS,
    "round-union": _D | ls.Ball2([2, 0], 1),
    "mapped-union": SHEAR @ (_B | ls.Ball1([2, 2], 1.5)) + np.array([1, 0]),
    "rectification": ls.Rectification(ls.VPolygon([[-1, 2], [2, -1], [2, 1]])),
    "frame": _B & ~ls.BallInf([0.5, 0], 0.5),
    "polygon": ls.Polygon([[0, 0], [0, 2], [2, 2], [2, 0], [1, 1]]),
    "complement": ~_V,
}


def _exact():
    F = fractions
    box = ls.Hyperrectangle(F([1, 0]) / 3, F([1, 2]))
    zonotope = ls.Zonotope(F([0, 1]) / 7, F([[2, 1, -2], [0, 2, 1]]) / 3)
    triangle = ls.VPolygon(F([[-1, -1], [5, 0], [0, 4]]) / 3)
    return {
        "box": box,
        "zonotope": zonotope,
        "triangle": triangle,
        "ball1": ls.Ball1(F([1, 1]) / 3, Fraction(2, 3)),
        "hpolytope": ls.HPolytope(F([[-1, 0], [0, -1], [3, 7]]), F([0, 0, 5])),
        "segment": ls.LineSegment(F([0, 0]), F([1, 2]) / 3),
        "sum": triangle + F([[1, 1], [0, 1]]) / 3 @ box,
        "cut": zonotope & ls.HalfSpace(F([1, 1]), Fraction(1, 3)),
    }


def directions(n, count=24, seed=0):
    """The axes both ways, and seeded random unit vectors."""
    rows = np.random.default_rng(seed).normal(size=(count, n))
    return np.vstack([np.eye(n), -np.eye(n), rows / np.linalg.norm(rows, axis=1, keepdims=True)])


def fractions(array):
    """The same numbers, exactly, as Fractions."""
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array).tolist())


EXACT = _exact()
