"""The record of a benchmark problem."""

from dataclasses import dataclass
from typing import Any

from lazysets import LazySet
from lazysets_reach._arrays import Array


@dataclass(frozen=True, eq=False)
class Model:
    """A system with its initial set and horizon.

    Attributes
    ----------
    system
        A `LinearSystem` or a `NonlinearSystem`.
    X0
        The initial set.
    T
        The horizon.
    output
        The direction that the benchmark asks about, if it has one.
    """

    __module__ = "lazysets_reach.models"

    system: Any
    X0: LazySet
    T: float
    output: Array | None = None
