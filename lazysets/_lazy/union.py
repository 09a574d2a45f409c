"""`UnionSet` and its array form."""

from lazysets._kernel.interfaces import AbstractUnion
from lazysets._kernel.lazy_operation import Binary, Nary
from lazysets._lazy.convex_hull import Farthest


class UnionOf(Farthest, AbstractUnion):
    """The points of any operand."""

    def _settle(self) -> None:
        super()._settle()
        self.__dict__["members"] = self.operands
        if len(self.operands) > 1:
            self.__dict__.update(_convex=False, _polyhedral=False)


class UnionSet(UnionOf, Binary):
    """The points that are in `X` or in `Y`. Written `X | Y`.

    Examples
    --------
    >>> high(Interval(0, 1) | Interval(3, 4))
    array([4.])
    """


class UnionSetArray(UnionOf, Nary):
    """The union of a list of sets."""
