"""The measures."""

from lazysets._operations.measures.extrema import dim, extrema, high, low

__all__ = ["dim", "extrema", "high", "low"]
