"""Vertices, constraints and generators, and conversion between types."""

from lazysets._operations.representations.constraints import (
    constrained_dimensions,
    constraints_list,
    tohrep,
    tosimplehrep,
)
from lazysets._operations.representations.conversion import convert
from lazysets._operations.representations.vertices import (
    remove_redundant_vertices,
    tovrep,
    vertices_list,
)
from lazysets._operations.representations.zonotopes import (
    genmat,
    ngens,
    order,
    remove_redundant_generators,
)

__all__ = [
    "constrained_dimensions",
    "constraints_list",
    "convert",
    "genmat",
    "ngens",
    "order",
    "remove_redundant_generators",
    "remove_redundant_vertices",
    "tohrep",
    "tosimplehrep",
    "tovrep",
    "vertices_list",
]
