"""`Complement`."""

from lazysets._kernel.lazy_operation import Unary
from lazysets._kernel.lazy_set import LazySet


class Complement(Unary):
    """The points that are not in `X`. Written `~X`. It is the one set that is not closed.

    Examples
    --------
    >>> [2, 2] in ~BallInf([0, 0], 1)
    True
    """

    _closed_form = False

    def __init__(self, X: LazySet) -> None:
        self._wrap(X)
        self.__dict__.update(_convex=False, _polyhedral=False, _compact=False)
