"""The lazy operations."""

from lazysets._lazy import operators as operators
from lazysets._lazy.bloating import Bloating
from lazysets._lazy.cartesian_product import CartesianProduct, CartesianProductArray
from lazysets._lazy.complement import ClosedComplement, Complement
from lazysets._lazy.convex_hull import CH, ConvexHull, ConvexHullArray
from lazysets._lazy.exponential_map import ExponentialMap
from lazysets._lazy.intersection import Intersection, IntersectionArray
from lazysets._lazy.inverse_linear_map import InverseLinearMap
from lazysets._lazy.linear_map import AffineMap, LinearMap, Translation
from lazysets._lazy.minkowski_sum import MinkowskiSum, MinkowskiSumArray
from lazysets._lazy.projection import Projection
from lazysets._lazy.rectification import Rectification
from lazysets._lazy.reset_map import ResetMap
from lazysets._lazy.reshape import flatten, tree
from lazysets._lazy.symmetric_interval_hull import SymmetricIntervalHull
from lazysets._lazy.union import UnionSet, UnionSetArray

__all__ = [
    "CH",
    "AffineMap",
    "Bloating",
    "CartesianProduct",
    "CartesianProductArray",
    "ClosedComplement",
    "Complement",
    "ConvexHull",
    "ConvexHullArray",
    "ExponentialMap",
    "Intersection",
    "IntersectionArray",
    "InverseLinearMap",
    "LinearMap",
    "MinkowskiSum",
    "MinkowskiSumArray",
    "Projection",
    "Rectification",
    "ResetMap",
    "SymmetricIntervalHull",
    "Translation",
    "UnionSet",
    "UnionSetArray",
    "flatten",
    "tree",
]
