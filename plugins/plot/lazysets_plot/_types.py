"""Names for types. The core hands over the last three in the call, and documents them."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Color: TypeAlias = tuple[int, int, int]

Axes: TypeAlias = Any  # the coordinates and time that a picture looks along
Drawing: TypeAlias = Any  # the shapes of a group of sets
Shape: TypeAlias = Any  # a point, a segment, a polygon or a closed surface
