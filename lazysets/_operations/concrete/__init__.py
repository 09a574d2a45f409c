"""The concrete operations."""

from lazysets._operations.concrete.differences import complement, difference
from lazysets._operations.concrete.erosion import minkowski_difference
from lazysets._operations.concrete.hulls import (
    convex_hull,
    linear_combination,
    symmetric_interval_hull,
)
from lazysets._operations.concrete.intersections import intersection
from lazysets._operations.concrete.maps import affine_map, exponential_map, linear_map
from lazysets._operations.concrete.motions import reflect, scale, translate
from lazysets._operations.concrete.products import cartesian_product
from lazysets._operations.concrete.projections import permute, project
from lazysets._operations.concrete.rectification import rectify
from lazysets._operations.concrete.sums import minkowski_sum
from lazysets._operations.concrete.trees import concretize

pontryagin_difference = minkowski_difference

__all__ = [
    "affine_map",
    "cartesian_product",
    "complement",
    "concretize",
    "convex_hull",
    "difference",
    "exponential_map",
    "intersection",
    "linear_combination",
    "linear_map",
    "minkowski_difference",
    "minkowski_sum",
    "permute",
    "pontryagin_difference",
    "project",
    "rectify",
    "reflect",
    "scale",
    "symmetric_interval_hull",
    "translate",
]
