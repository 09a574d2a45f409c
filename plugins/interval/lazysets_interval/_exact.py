"""Support values in rational arithmetic, for polyhedra that floats cannot certify.

These are the flat, empty and unbounded ones, where any rounding may change the answer entirely.
"""

import math
from fractions import Fraction

import numpy as np

import lazysets as ls
from lazysets import LazySet, UnsupportedOperationError
from lazysets.plugin import FLOAT, RATIONAL, cast, fold, operands_of, with_number_type
from lazysets_interval._balls import Balls, axes, bounds_of, magnitudes, widened
from lazysets_interval._bounds import Array, Bounds

_RATIONAL = (
    ls.AbstractPolyhedron
    | ls.AffineMap
    | ls.CartesianProduct
    | ls.CartesianProductArray
    | ls.ConvexHull
    | ls.ConvexHullArray
    | ls.Intersection
    | ls.IntersectionArray
    | ls.InverseLinearMap
    | ls.LinearMap
    | ls.MinkowskiSum
    | ls.MinkowskiSumArray
    | ls.Polygon
    | ls.Projection
    | ls.Rectification
    | ls.ResetMap
    | ls.Star
    | ls.SymmetricIntervalHull
    | ls.Translation
    | ls.UnionSet
    | ls.UnionSetArray
)


def has_rational_support(X: LazySet) -> bool:
    """Whether no root and no exponential enters the support of a set, so Fractions give it."""

    def visit(node: LazySet, below: list[bool]) -> bool:
        if isinstance(node, ls.Bloating | ls.Ballp):
            return node.p in (1, math.inf) and all(below)
        return isinstance(node, _RATIONAL) and bool(node.fields) and all(below)

    return X.number_type in (FLOAT, RATIONAL) and fold(X, visit, operands_of)


def rational_support(X: LazySet, directions: Array) -> Array:
    """The exact values, for a set that `has_rational_support`."""
    with ls.tolerance(0, 0, 0, number_type=Fraction):
        return ls.support_function(cast(directions, RATIONAL), with_number_type(X, RATIONAL))


def no_certificate(X: LazySet) -> UnsupportedOperationError:
    """The error for a set whose support has no rigorous method."""
    return UnsupportedOperationError(
        f"The support of this {type(X).__name__} over {X.number_type.name} cannot be certified. "
        "Certify a Zonotope or an HPolytope that encloses it, with float or Fraction entries."
    )


def exact_support(X: LazySet, directions: Balls) -> Bounds:
    """The exact values at the midpoints, widened by what the radii can change."""
    if not has_rational_support(X):
        raise no_certificate(X)
    known = np.isfinite(directions.middle).all(axis=1) & np.isfinite(directions.radii()).all(axis=1)
    values = bounds_of(rational_support(X, np.where(known[:, None], directions.middle, 0.0)))
    if directions.radius is not None and directions.radius.any():
        sizes = magnitudes(bounds_of(rational_support(X, axes(X.dim).middle)))
        values = widened(values, directions.radius, sizes)
    return Bounds(np.where(known, values.low, -math.inf), np.where(known, values.high, math.inf))
