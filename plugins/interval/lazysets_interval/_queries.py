"""The library's own queries for sets of intervals, where a maximum must not need a comparison."""

from typing import Any

import numpy as np

from lazysets import LazySet
from lazysets.plugin import as_rows
from lazysets_interval._balls import balls_of, bounds_of, product
from lazysets_interval._bounds import rigorous
from lazysets_interval._certified import certified_support
from lazysets_interval._exact import exact_rows


class IntervalQueries:
    """The kernel of a set whose numbers are intervals. None leaves a query to the set."""

    def __init__(self, X: LazySet) -> None:
        self._set = X

    def support_function(self, d: Any) -> Any:
        values = certified_support(d, self._set)
        return np.asarray(values) if hasattr(values, "shape") else values

    def support_vector(self, d: Any) -> None:
        return None

    def contains(self, points: Any) -> Any:
        rows, single = as_rows(points, "The point", self._set.dim)
        found = exact_rows(self._set)
        if found is None or not isinstance(rows, np.ndarray):
            return None
        with rigorous():
            heights = product(balls_of(rows), balls_of(found[0]).T).bounds()
        limits = bounds_of(found[1])
        inside = (heights.high <= limits.low).all(axis=1)
        if not (inside | (heights.low > limits.high).any(axis=1)).all():
            return None  # entry by entry, less is rounded; what stays undecided raises there
        return bool(inside[0]) if single else inside
