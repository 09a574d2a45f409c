"""Write support-table.md by calling every operation on a set of every type.

Run it with all plugins installed:  python docs/make_support_table.py
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import lazysets as ls

PAGE = Path(__file__).with_name("support-table.md")
M, V = np.array([[1.0, 0.5], [-0.25, 2.0]]), np.array([0.5, 0.25])
POLYNOMIAL = ls.AbstractPolynomialZonotope | ls.QuadraticMap

REASONS = {
    "E": "The set is empty, so it has no point, bound or size.",
    "U": "The set is unbounded, so it has no farthest point, vertex list, centre or uniform law.",
    "R": "The set is round, so it has no finite list of vertices, constraints or simplices.",
    "N": "The set is not convex, so it is no polyhedron.",
    "S": "The set is not centrally symmetric, so it has no centre.",
    "Z": "Generators belong to zonotopes, and a set of this type need not be one.",
    "D": "An area needs two or three dimensions.",
    "P": "The inscribed ball comes from a finite list of constraints, which the set has not.",
    "H": "The set is the image of a cube under a polynomial, for which the question is NP-hard.",
}


class Rounded(ls.ConvexSet):
    """A set of a third party, known only by its support."""

    dim = 2

    def support_points(self, directions: Any) -> Any:
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        return np.where(directions[:, :1] < 0, [-1, 0], [1, 0]) + directions / (lengths + 1e-300)


def specimens() -> list[ls.LazySet]:
    """One set of each type. The lazy ones have polyhedral operands, but for `Bloating`."""
    box, diamond = ls.Hyperrectangle(V, [1, 2]), ls.Ball1([1, 1], 1.5)
    A, b = [[-1, 0], [0, -1], [1, 2]], [1, 1, 2]
    corners = [[-1, -1], [2, 0], [0, 1]]
    pair = [box, diamond]
    return [
        *(ls.Interval(-1, 2), box, ls.BallInf(V, 1), ls.Singleton(V), ls.ZeroSet(2)),
        *(ls.Zonotope(V, [[1, 0, 1], [0, 1, 1]]), ls.LineSegment(V, [-1, 1])),
        ls.HParallelotope(M, [1, 2, 1, 1]),
        *(diamond, ls.Ball2(V, 1), ls.Ballp(3, V, 1), ls.Ellipsoid(V, M @ M.T)),
        *(ls.HalfSpace(V, 1), ls.Hyperplane(V, 0.25), ls.Line2D(V, 0.25), ls.Line(V, [1, 2])),
        *(ls.Universe(2), ls.EmptySet(2), ls.HPolyhedron(A[:2], b[:2])),
        *(ls.HPolytope(A, b), ls.HPolygon(A, b), ls.VPolytope(corners), ls.VPolygon(corners)),
        ls.Tetrahedron(np.vstack([np.eye(3), -np.ones(3)])),
        *(ls.MinkowskiSum(*pair), ls.MinkowskiSumArray(pair)),
        *(ls.Intersection(*pair), ls.IntersectionArray(pair)),
        ls.CartesianProduct(ls.Interval(0, 1), ls.Interval(-1, 1)),
        ls.CartesianProductArray([ls.Interval(0, 1), ls.Interval(-1, 1)]),
        *(ls.ConvexHull(*pair), ls.ConvexHullArray(pair)),
        *(ls.LinearMap(M, box), ls.Translation(box, V), ls.AffineMap(M, box, V)),
        *(ls.ExponentialMap(M / 4, box), ls.InverseLinearMap(M, box), ls.ResetMap(box, {0: 0.5})),
        *(ls.Bloating(box, 0.5), ls.SymmetricIntervalHull(box), ls.Projection(box, [1, 0])),
        ls.Star(V, M, ls.HPolytope(A, b)),
        ls.ConstrainedZonotope(V, [[1, 0, 1], [0, 2, 1]], [[1, 1, 1]], [0.5]),
        Rounded(),
        *(ls.UnionSet(*pair), ls.UnionSetArray(pair)),
        *(ls.Rectification(ls.VPolygon([[-1, 2], [2, -1], [2, 1]])), ls.Complement(box)),
        ls.Polygon([[0, 0], [0, 2], [2, 2], [2, 0], [1, 1]]),
        ls.DensePolynomialZonotope(V, [M, M / 2], [[[-0.5], [1]]], [[0.25], [0.25]]),
        ls.SimpleSparsePolynomialZonotope(V, M, [[1, 2], [0, 1]]),
        ls.SparsePolynomialZonotope(V, M, [[0.25], [0]], [[1, 2], [0, 1]]),
        ls.QuadraticMap([M, M.T @ M], box),
    ]


def _ones(X: ls.LazySet) -> Any:
    return np.ones(X.dim)


def _with_box(operation: Callable[..., Any], **options: Any) -> Callable[[Any], Any]:
    return lambda X: operation(X, ls.BallInf(_ones(X) / 4, 0.5), **options)


def _plain(*names: str) -> dict[str, Callable[[Any], Any]]:
    return {name: getattr(ls, name) for name in names}


def _binary(*names: str) -> dict[str, Callable[[Any], Any]]:
    return {name: _with_box(getattr(ls, name)) for name in names}


def operations() -> dict[str, dict[str, Callable[[Any], Any]]]:
    """The calls of each table, by name. A second operand is a box."""
    return {
        "Support and predicates": {
            "support_function": lambda X: ls.support_function(_ones(X), X),
            "support_vector": lambda X: ls.support_vector(_ones(X), X),
            "contains": lambda X: ls.contains(X, _ones(X)),
            "is_interior_point": lambda X: ls.is_interior_point(_ones(X) / 2, X),
            **_plain("isempty", "isbounded", "isuniversal", "isconvex", "ispolyhedral", "isflat"),
            **_binary("issubset", "isstrictsubset", "isdisjoint", "isequivalent"),
        },
        "Measures": {
            **_plain("dim", "low", "high", "extrema", "center", "norm", "radius", "diameter"),
            **_plain("area", "volume"),
            **_binary("distance", "hausdorff_distance"),
            "nearest_point": lambda X: ls.nearest_point(3 * _ones(X), X),
            **_plain("chebyshev_center_radius"),
        },
        "Representations and points": {
            **_plain("vertices_list", "constraints_list", "tosimplehrep", "tohrep", "tovrep"),
            "convert": lambda X: ls.convert(ls.HPolyhedron, X),
            **_plain("remove_redundant_constraints", "remove_redundant_vertices"),
            **_plain("remove_redundant_generators", "genmat", "ngens", "order"),
            "split": lambda X: ls.split(X, 2),
            **_plain("triangulate", "constrained_dimensions", "flatten", "an_element"),
            "sample": lambda X: ls.sample(X, 2, rng=0),
        },
        "Concrete operations on one set": {
            "linear_map": lambda X: ls.linear_map(np.tri(X.dim), X),
            "affine_map": lambda X: ls.affine_map(np.tri(X.dim), X, _ones(X)),
            "exponential_map": lambda X: ls.exponential_map(np.tri(X.dim), X),
            "scale": lambda X: ls.scale(2, X),
            "translate": lambda X: ls.translate(X, _ones(X)),
            "project": lambda X: ls.project(X, [0]),
            "permute": lambda X: ls.permute(X, range(X.dim)[::-1]),
            **_plain("reflect", "complement", "symmetric_interval_hull", "rectify", "concretize"),
        },
        "Concrete operations with a box": {
            **_binary("minkowski_sum", "intersection", "cartesian_product", "convex_hull"),
            **_binary("minkowski_difference", "difference", "exact_sum", "linear_combination"),
        },
    }


def reason(name: str, title: str, X: ls.LazySet, error: Exception) -> str | None:
    """Why the operation has no answer, if a fact about the set explains it."""
    generators = name in ("remove_redundant_generators", "genmat", "ngens", "order")
    listing = (
        title.startswith("Representations") and not generators and name != "constrained_dimensions"
    )
    facts = {
        "E": lambda: isinstance(error, ls.EmptySetError) and ls.isempty(X),
        "U": lambda: isinstance(error, ls.UnboundedError) and not ls.isbounded(X),
        "D": lambda: name == "area" and X.dim == 1,
        "S": lambda: name == "center" and "not centrally symmetric" in str(error),
        "Z": lambda: generators and not isinstance(X, ls.AbstractZonotope),
        "H": lambda: isinstance(X, POLYNOMIAL) and name != "split",
        "N": lambda: listing and not ls.isconvex(X),
        "R": lambda: listing and not ls.ispolyhedral(X),
        "P": lambda: name == "chebyshev_center_radius" and not ls.ispolyhedral(X),
    }
    for letter, holds in facts.items():
        with suppress(ls.UnsupportedOperationError):
            if holds():
                return letter
    return None


def cell(name: str, title: str, call: Callable[[Any], Any], X: ls.LazySet) -> str:
    """A tick, the letter of a reason, or a dash for a gap."""
    try:
        call(X)
    except ls.LazySetsError as error:
        return reason(name, title, X, error) or "–"
    return "✓"


def label(X: ls.LazySet) -> str:
    """The name of a set's row."""
    return "your own `ConvexSet`" if type(X) is Rounded else f"`{type(X).__name__}`"


def page() -> str:
    """The text of the page."""
    lines = [
        "# Which type supports which operation",
        "",
        "`python docs/make_support_table.py` writes this page by making each call, with all",
        "plugins, on one set of each type. The sets lie in the plane where the type allows, and",
        "the lazy ones have polyhedral operands. Above the plane, the vertices and constraints of",
        "a general polytope need the `cdd` plugin.",
        "",
        "| Mark | Meaning |",
        "| --- | --- |",
        "| ✓ | The call gives an answer. |",
        *(f"| {letter} | {text} |" for letter, text in REASONS.items()),
        "| – | There is no exact method, and the call raises an error that says so. |",
    ]
    for title, calls in operations().items():
        lines += ["", f"## {title}", "", "| Type | " + " | ".join(f"`{n}`" for n in calls) + " |"]
        lines.append("| --- " * (len(calls) + 1) + "|")
        for X in specimens():
            cells = (cell(name, title, call, X) for name, call in calls.items())
            lines.append(f"| {label(X)} | " + " | ".join(cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1] if len(sys.argv) > 1 else PAGE).write_text(page(), encoding="utf-8")
