"""`LineSegment`."""

from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.structure import cached
from lazysets._numerics.arrays import as_vector, stored
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import Array
from lazysets._numerics.tolerance import slack


class LineSegment(AbstractZonotope):
    """The points between `p` and `q`, in any dimension.

    Examples
    --------
    >>> [1.5, 1.5] in LineSegment([1, 1], [2, 2])
    True
    """

    fields = ("p", "q")
    p: Array
    q: Array

    def __init__(self, p: Any, q: Any) -> None:
        p = as_vector(p, "p")
        number, p, q = stored(p, as_vector(q, "q", len(p)))
        self.__dict__.update(p=p, q=q, dim=len(p), number_type=number)

    @cached
    def center(self) -> Array:
        """The midpoint."""
        return self.p / 2 + self.q / 2

    @cached
    def generators(self) -> Array:
        """One column, or none if the ends coincide."""
        half = (self.q / 2 - self.p / 2)[:, None]
        return half if (half != 0).any() else half[:, :0]

    def support_values(self, directions: Array) -> Array:
        """max(d p, d q)."""
        return np.maximum(directions.dot(self.p), directions.dot(self.q))

    def support_points(self, directions: Array) -> Array:
        """The farther end."""
        return np.where((directions.dot(self.q - self.p) < 0)[:, None], self.p, self.q)

    def contains_points(self, points: Array) -> Array:
        """On the line, and between the ends."""
        number, offsets, half = self.number_type, points - self.center, self.generators.T
        ends = largest_entries(np.hstack([self.p, self.q])[None])
        magnitudes = np.maximum(largest_entries(points), ends)
        if len(half) == 0:
            return largest_entries(offsets) <= slack(number, 0, magnitudes)
        size = largest_entries(half)
        axis = half / size
        along = offsets.dot(axis[0]) / (axis * axis).sum(axis=1)
        on_line = largest_entries(offsets - along[:, None] * axis) <= slack(number, 0, magnitudes)
        return on_line & (np.abs(along) <= size + slack(number, size, magnitudes))
