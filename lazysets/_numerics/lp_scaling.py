"""Scaling of the rows and variables of a program. In floats the factors are powers of two."""

import math

import numpy as np

from lazysets._numerics.lp_region import Region, finite
from lazysets._numerics.matrices import is_sparse, rescaled, row_sizes
from lazysets._numerics.numbers import FLOAT, Array, NumberType, ones, power_of_two

_NOISE, _LIGHT = 2e-15, 2.0**-14  # beside the largest entry of a row, and its heaviest term
_HARMLESS_SPREAD = 8  # columns that differ by fewer powers of two stay as they are
_SCALING_ROUNDS = 6


def column_units(region: Region, fixed: Array | None = None) -> Array:
    """A unit for each variable that brings the terms of each row close to one another.

    A variable between two bounds has their distance as its unit, and a `fixed` one has 1. The
    others are fitted by least squares on the logarithms of the entries. The fit starts from
    the lengths in the region. With `fixed`, it must be seen from one of its points.
    """
    matrix, (m, n) = region.matrix, region.matrix.shape
    if is_sparse(matrix):
        listed = matrix.tocoo()
        rows, columns, entries = listed.row, listed.col, np.abs(listed.data)
    else:
        rows, columns = matrix.nonzero()
        entries = np.abs(matrix[rows, columns])
    widths = region.upper - region.lower
    widths = widths if fixed is None else np.where(fixed, 1, widths)
    known = np.isfinite(widths)
    if entries.min(initial=math.inf) * 2**16 > entries.max(initial=0) and not known.any():
        return np.ones(n)
    widths = np.where(known & (widths > 0), widths, 1)
    units = np.log2(widths)
    if not known.all():
        # The known terms of a row act as one, their largest: small ones are simply small.
        free, levels = ~known[columns], np.zeros(m)
        np.maximum.at(levels, rows[~free], (entries * widths[columns])[~free])
        free[free] = ~_dust(region, rows[free], columns[free], entries[free], levels)
        rows, columns, logs = rows[free], columns[free], np.log2(entries[free])
        guesses = _typical_units(region, rows, logs, levels) or [0.0]
        # The rows of a region that is far from the origin overstate its size.
        start = np.clip(0, min(guesses), max(guesses)) if fixed is None else max(guesses)
        start = start if levels[rows].any() or fixed is not None else 0.0
        fitted = _fitted_units(rows, columns, logs, levels, np.full(n, float(start)))
        units = np.where(known, units, fitted)
    harmless = n == 0 or np.ptp(units) < _HARMLESS_SPREAD
    return np.ones(n) if harmless else np.exp2(np.round(np.clip(units, -900, 900)))


def _dust(region: Region, rows: Array, columns: Array, entries: Array, levels: Array) -> Array:
    """Which entries are too small in their rows to tell a unit, such as cos(pi / 2).

    Small may be a matter of units, so each entry is weighed by how far its variable can go before
    it alone fills some row.
    """
    (m, n), sides = region.matrix.shape, np.abs([region.low, region.high])
    room = np.maximum(np.where(sides < math.inf, sides, 0).max(axis=0), levels)[rows]
    reach = np.full(n, math.inf)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        np.fmin.at(reach, columns, np.where(room > 0, room / entries, math.inf))
    terms = np.where(reach < math.inf, reach, 0)[columns] * entries
    largest, heaviest = np.zeros(m), np.zeros(m)
    np.maximum.at(largest, rows, entries)
    np.maximum.at(heaviest, rows, terms)
    return (entries <= _NOISE * largest[rows]) | ((terms > 0) & (terms < _LIGHT * heaviest[rows]))


def _typical_units(region: Region, rows: Array, logs: Array, levels: Array) -> list[float]:
    """The logarithms of a unit that suits the known terms, and of one for the rows without any."""
    bounds = np.abs(np.where(np.isfinite(region.high), region.high, region.low))
    guesses = []
    for sizes in (levels[rows], np.where(levels > 0, 0, bounds)[rows]):
        if (told := (sizes > 0) & (sizes < math.inf)).any():
            guesses.append(float(np.median(np.log2(sizes[told]) - logs[told])))
    return guesses


def _fitted_units(rows: Array, columns: Array, logs: Array, levels: Array, units: Array) -> Array:
    """Logarithms of units. A row's known level is an anchor if its other terms must match it."""
    m, n = len(levels), len(units)
    in_row, anchored = np.bincount(rows, minlength=m), levels > 0
    levels = np.log2(np.where(anchored, levels, 1))
    for _ in range(_SCALING_ROUNDS):
        means = np.bincount(rows, logs + units[columns], m) / np.maximum(in_row, 1)
        held = anchored & ((in_row == 1) | (levels > means))
        weights = (held | (in_row > 1))[rows]  # a row of one term fits any unit
        wanted = weights * (np.where(held, levels, means)[rows] - logs)
        counts = np.bincount(columns, weights, n)
        fitted = np.bincount(columns, wanted, n) / np.maximum(counts, 1)
        units = np.where(counts > 0, (units + 3 * fitted) / 4, units)
    return units


def scaled(region: Region, sizes: Array, number: NumberType) -> tuple[Region, Array, Array]:
    """The region with rows of about unit size, the rows' factors, and the variables' units."""
    matrix, low, high, lower, upper = region
    if number is not FLOAT:
        low, high = low.copy(), high.copy()
        for side in (low, high):
            side[finite(side)] /= sizes[finite(side)]
        region = Region(matrix / sizes[:, None], low, high, lower, upper)
        return region, 1 / sizes, ones(len(lower), number)
    factors = 1 / power_of_two(sizes)
    matrix = rescaled(matrix, factors)
    units = column_units(Region(matrix, low, high, lower, upper))
    if (units != 1).any():
        matrix = rescaled(matrix, np.ones(len(low)), units)
        again = 1 / power_of_two(row_sizes(matrix))
        matrix, factors = rescaled(matrix, again), factors * again
    region = Region(matrix, low * factors, high * factors, lower / units, upper / units)
    return region, factors, units
