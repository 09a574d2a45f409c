"""What the plugin registers."""

from collections.abc import Callable
from typing import Any

from lazysets import LazySet
from lazysets.plugin import NumberType, hookimpl
from lazysets_interval._arrays import IntervalArray, IntervalMatrix
from lazysets_interval._conversions import Foreign, as_box, from_intervals, to_intervals
from lazysets_interval._number import INTERVAL, interval
from lazysets_interval._queries import IntervalQueries

HOOK_VERSION = 1


@hookimpl
def lazysets_number_types(register: Callable[[NumberType], None]) -> None:
    register(INTERVAL)


@hookimpl
def lazysets_set_types(register: Callable[[type], None]) -> None:
    register(IntervalArray)
    register(IntervalMatrix)


@hookimpl
def lazysets_backends(register: Callable[[str, Any], None]) -> None:
    register(f"kernel for {INTERVAL.name}", IntervalQueries)


@hookimpl
def lazysets_rules(register: Callable[..., None]) -> None:
    # Our own intervals are numbers, so they stand for a set only where `convert` is asked.
    register("adapt", Foreign, as_box)
    register("convert", interval | IntervalArray, from_intervals)
    register("convert", LazySet, to_intervals)
