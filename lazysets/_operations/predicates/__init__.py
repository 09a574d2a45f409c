"""The predicates."""

from lazysets._operations.predicates import membership as membership
from lazysets._operations.predicates.emptiness import isdisjoint, isempty
from lazysets._operations.predicates.extent import isbounded, isflat, isuniversal
from lazysets._operations.predicates.inclusion import isequivalent, isstrictsubset, issubset
from lazysets._operations.predicates.interior import is_interior_point
from lazysets._operations.predicates.shape import isconvex, ispolyhedral

__all__ = [
    "is_interior_point",
    "isbounded",
    "isconvex",
    "isdisjoint",
    "isempty",
    "isequivalent",
    "isflat",
    "ispolyhedral",
    "isstrictsubset",
    "issubset",
    "isuniversal",
]
