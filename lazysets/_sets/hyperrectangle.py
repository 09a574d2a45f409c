"""`Hyperrectangle`."""

from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractHyperrectangle
from lazysets._kernel.structure import cached
from lazysets._numerics.arrays import as_vector, check_nonnegative, stored
from lazysets._numerics.numbers import FLOAT, Array, NumberType
from lazysets.errors import InvalidSetError


def center_and_radius(low: Array, high: Array, number: NumberType) -> tuple[Array, Array]:
    """The box from `low` to `high`. Where floats round, it is rounded outward."""
    center = low / 2 + high / 2
    if number is not FLOAT:
        return center, (high - low) / 2
    radius = np.maximum(high - center, center - low)
    short = (center - radius > low) | (center + radius < high)
    return center, np.where(short, np.nextafter(radius, np.inf), radius)


class Hyperrectangle(AbstractHyperrectangle):
    """The box `|x - center| <= radius`, or with keywords the box `low <= x <= high`.

    Examples
    --------
    >>> Hyperrectangle(low=[0, -3], high=[2, 1])
    Hyperrectangle([1.0, -1.0], [1.0, 2.0])
    """

    fields = ("center", "radius")
    radius: Array

    def __init__(
        self, center: Any = None, radius: Any = None, *, low: Any = None, high: Any = None
    ) -> None:
        given = [value is not None for value in (center, radius, low, high)]
        if given == [False, False, True, True]:
            low = as_vector(low, "low")
            number, low, high = stored(low, as_vector(high, "high", len(low)))
            if (low > high).any():
                i = int((low > high).argmax())
                raise InvalidSetError(
                    f"low must not be above high, and at index {i} it is: {low[i]} > {high[i]}."
                )
            center, radius = center_and_radius(low, high, number)
        elif given != [True, True, False, False]:
            raise InvalidSetError("Hyperrectangle takes center and radius, or low= and high=.")
        center = as_vector(center, "center")
        number, center, radius = stored(center, as_vector(radius, "radius", len(center)))
        check_nonnegative(radius, "radius")
        self.__dict__.update(
            center=center, radius=radius, half_widths=radius, dim=len(center), number_type=number
        )

    @cached
    def low(self) -> Array:
        """The least corner."""
        return self.center - self.radius

    @cached
    def high(self) -> Array:
        """The greatest corner."""
        return self.center + self.radius
