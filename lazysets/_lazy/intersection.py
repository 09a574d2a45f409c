"""`Intersection` and its array form."""

from lazysets._kernel.lazy_operation import Binary, Nary
from lazysets._lazy.minkowski_sum import SameSpace


class IntersectionOf(SameSpace):
    """The points of every operand."""

    _closed_form = False

    def _settle(self) -> None:
        super()._settle()
        self.__dict__["_compact"] = False


class Intersection(IntersectionOf, Binary):
    """The points that are in both `X` and `Y`. Written `X & Y`.

    Examples
    --------
    >>> support_function([2, 1], BallInf([0, 0], 1) & HalfSpace([1, 1], 0))
    1.0
    """


class IntersectionArray(IntersectionOf, Nary):
    """The intersection of a list of sets."""
