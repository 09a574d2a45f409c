"""Points and pieces of sets, and random sets."""

from lazysets._operations.points.pieces import split, triangulate
from lazysets._operations.points.random_sets import rand
from lazysets._operations.points.sample import an_element, sample

__all__ = ["an_element", "rand", "sample", "split", "triangulate"]
