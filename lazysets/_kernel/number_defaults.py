"""The core's number types beyond `float` and `Fraction`. They come in by the hook."""

from collections.abc import Callable

from lazysets._kernel.plugins import hookimpl
from lazysets._numerics.big_floats import BIG_FLOAT
from lazysets._numerics.numbers import NumberType
from lazysets._numerics.traced import TRACED


@hookimpl
def lazysets_number_types(register: Callable[[NumberType], None]) -> None:
    register(BIG_FLOAT)
    register(TRACED)
