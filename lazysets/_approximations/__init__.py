"""Outer and inner approximations."""

from lazysets._approximations import tree_extents as tree_extents
from lazysets._approximations.decomposition import decompose
from lazysets._approximations.directions import (
    BoxDiagDirections,
    BoxDirections,
    CustomDirections,
    DiagDirections,
    OctDirections,
    PolarDirections,
    SphericalDirections,
)
from lazysets._approximations.hausdorff import hausdorff_distance
from lazysets._approximations.order_reduction import reduce_order
from lazysets._approximations.targets import (
    approximate,
    ballinf_approximation,
    box_approximation,
    overapproximate,
    underapproximate,
)

interval_hull = box_approximation

__all__ = [
    "BoxDiagDirections",
    "BoxDirections",
    "CustomDirections",
    "DiagDirections",
    "OctDirections",
    "PolarDirections",
    "SphericalDirections",
    "approximate",
    "ballinf_approximation",
    "box_approximation",
    "decompose",
    "hausdorff_distance",
    "interval_hull",
    "overapproximate",
    "reduce_order",
    "underapproximate",
]
