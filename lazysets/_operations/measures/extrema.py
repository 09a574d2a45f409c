"""`dim`, `low`, `high` and `extrema`."""

from typing import Any

from lazysets._kernel.declared import extents
from lazysets._kernel.extents import extents_along
from lazysets._kernel.lazy_set import LazySet, as_set
from lazysets._numerics.arrays import as_indices
from lazysets._numerics.numbers import cast


def dim(X: LazySet) -> int:
    """The dimension of the space that a set lives in, as `X.dim`."""
    return as_set(X).dim


def extrema(X: LazySet, i: int | None = None) -> tuple[Any, Any]:
    """The pair `(low(X, i), high(X, i))`.

    Examples
    --------
    >>> extrema(Ball2([1, 2], 1), 1)
    (1.0, 3.0)
    """
    X = as_set(X)
    ends = extents(X) if i is None else extents_along(X, as_indices([i], "i", X.dim))
    lows, highs = (cast(end, X.number_type) for end in ends)
    return (lows, highs) if i is None else (lows.tolist()[0], highs.tolist()[0])


def low(X: LazySet, i: int | None = None) -> Any:
    """The least value of each coordinate, or of coordinate `i`. `-inf` where there is none."""
    return extrema(X, i)[0]


def high(X: LazySet, i: int | None = None) -> Any:
    """The greatest value of each coordinate, or of coordinate `i`. `inf` where there is none."""
    return extrema(X, i)[1]
