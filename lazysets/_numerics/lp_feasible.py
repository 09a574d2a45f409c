"""The first phase of a linear program: the point that misses its rows least."""

import numpy as np

from lazysets._numerics.lp_checked import CheckedProgram
from lazysets._numerics.lp_exact import exact_simplex
from lazysets._numerics.lp_region import Region, elastic_rows, misses_of_origin, seen_from
from lazysets._numerics.numbers import EPSILON, FLOAT, Array, NumberType, zeros

_ZOOMS = 5
_FEW_VARIABLES = 32


def least_violation(region: Region, number: NumberType) -> Array:
    """A point within the variables' bounds whose worst miss of a scaled row is least.

    If that miss is positive, the checked multipliers prove that no point does better.
    """
    origin = zeros(len(region.lower), number)
    point = np.minimum(np.maximum(origin, region.lower), region.upper)
    objective = np.append(origin, number.convert(-1))[None]
    for _ in range(_ZOOMS):
        seen = seen_from(region, point)
        misses = misses_of_origin(seen)
        if not misses.any() or (number is FLOAT and (misses <= rounding_of(region, point)).all()):
            break
        worst = misses.max(keepdims=True)
        elastic = elastic_rows(seen, worst, number)
        if number is not FLOAT:
            return point + exact_simplex(elastic, objective, number).points[0, :-1]
        start = np.append(point, worst)
        end = CheckedProgram(elastic, start).maximize(objective).points[0]
        point = np.clip(end[:-1], region.lower, region.upper)
        # A miss far below the distance travelled may be rounding: look again from close by.
        if end[-1] > 1e-6 * np.abs(end - start).max():
            break
    return point


def rounding_of(region: Region, point: Array) -> Array:
    """For each row, a miss that floats cannot tell from none.

    In a small program each row counts by its own terms, so that units may differ.
    """
    terms = abs(region.matrix) @ np.abs(point)
    if len(point) > _FEW_VARIABLES:
        terms = np.maximum(terms, 2 * np.abs(point).max())
    return 16 * EPSILON * terms
