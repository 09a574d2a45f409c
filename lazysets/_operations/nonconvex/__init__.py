"""The non-convex, star and constrained types, with their rules."""

from lazysets._lazy.quadratic_map import QuadraticMap
from lazysets._lazy.star import Star
from lazysets._operations.nonconvex import constrained_zonotopes as constrained_zonotopes
from lazysets._operations.nonconvex import polygons as polygons
from lazysets._operations.nonconvex import polynomial_queries as polynomial_queries
from lazysets._operations.nonconvex import random_sets as random_sets
from lazysets._operations.nonconvex.polynomial_algebra import exact_sum, quadratic_map
from lazysets._sets.constrained_zonotope import ConstrainedZonotope
from lazysets._sets.polygon import Polygon
from lazysets._sets.polynomial_zonotopes import (
    DensePolynomialZonotope,
    PolynomialZonotope,
    SimpleSparsePolynomialZonotope,
    SparsePolynomialZonotope,
)

__all__ = [
    "ConstrainedZonotope",
    "DensePolynomialZonotope",
    "Polygon",
    "PolynomialZonotope",
    "QuadraticMap",
    "SimpleSparsePolynomialZonotope",
    "SparsePolynomialZonotope",
    "Star",
    "exact_sum",
    "quadratic_map",
]
