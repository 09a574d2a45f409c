"""The measures."""

from lazysets._operations.measures import overlaps as overlaps
from lazysets._operations.measures.area import area
from lazysets._operations.measures.center import center
from lazysets._operations.measures.extrema import dim, extrema, high, low
from lazysets._operations.measures.lengths import diameter, norm, radius
from lazysets._operations.measures.volume import volume

__all__ = [
    "area",
    "center",
    "diameter",
    "dim",
    "extrema",
    "high",
    "low",
    "norm",
    "radius",
    "volume",
]
