"""Outer and inner approximations."""

from lazysets._approximations.boxes import box_approximation
from lazysets._approximations.directions import (
    BoxDiagDirections,
    BoxDirections,
    CustomDirections,
    DiagDirections,
    OctDirections,
    PolarDirections,
    SphericalDirections,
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
    "box_approximation",
    "interval_hull",
]
