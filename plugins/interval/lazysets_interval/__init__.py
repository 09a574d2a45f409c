"""Outward-rounded numbers, certified queries and paving."""

from lazysets_interval._arrays import IntervalArray, IntervalMatrix
from lazysets_interval._certified import Inclusion, certified_inclusion, certified_support
from lazysets_interval._number import interval
from lazysets_interval._paving import Paving, pave

__all__ = [
    "Inclusion",
    "IntervalArray",
    "IntervalMatrix",
    "Paving",
    "certified_inclusion",
    "certified_support",
    "interval",
    "pave",
]

# Pickles name a class by its module, and only this one is sure to stay.
for _name in __all__:
    globals()[_name].__module__ = __name__
