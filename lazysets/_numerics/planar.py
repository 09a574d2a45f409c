"""Geometry in the plane."""

from fractions import Fraction
from typing import Any

import numpy as np

from lazysets._numerics.numbers import Array


def exact_hull(points: Array) -> Array:
    """The corners of the hull, counter-clockwise from the lexicographically least.

    No tolerance enters, so the hull of a hull is the same array.
    """
    exact = Fraction if points.dtype.kind == "f" else lambda x: x
    rows = [(exact(x), exact(y), i) for i, (x, y) in enumerate(points.tolist())]
    rows.sort()
    rows = [row for i, row in enumerate(rows) if i == 0 or row[:2] != rows[i - 1][:2]]
    corners = []
    for run in (rows, rows[::-1]):
        chain: list[tuple[Any, Any, int]] = []
        for x, y, i in run:
            while len(chain) > 1:
                (ax, ay, _), (bx, by, _) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append((x, y, i))
        corners += chain[:-1]
    return points[np.array([i for *_, i in corners or rows], dtype=int)]
