"""The smallest box around a set."""

import math

from lazysets._kernel.declared import extents
from lazysets._kernel.lazy_set import LazySet, as_set, describe
from lazysets._sets import EmptySet, Hyperrectangle
from lazysets.errors import EmptySetError, UnboundedError


def box_approximation(X: LazySet) -> LazySet:
    """The smallest `Hyperrectangle` that holds a set, or `EmptySet`. Also named `interval_hull`.

    Examples
    --------
    >>> box_approximation(Ball1([1, -2], 3))
    Hyperrectangle([1.0, -2.0], [3.0, 3.0])
    """
    X = as_set(X)
    try:
        low, high = extents(X)
    except EmptySetError:
        return EmptySet(X.dim)
    endless = (low == -math.inf) | (high == math.inf)
    if endless.any():
        raise UnboundedError(
            f"No box holds {describe(X)} that is unbounded along axis {int(endless.argmax())}. "
            f"overapproximate(X, BoxDirections({X.dim})) keeps the bounds that exist."
        )
    # Two linear programs may cross by a rounding error on a flat set.
    crossed = low > high
    low, high = low.copy(), high.copy()
    low[crossed], high[crossed] = high[crossed], low[crossed]
    return Hyperrectangle(low=low, high=high)
