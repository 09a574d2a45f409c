"""Support points of a set that only gives support values."""

from collections.abc import Callable

import numpy as np

from lazysets._numerics.norms import divide_rows, row_norms
from lazysets._numerics.numbers import FLOAT, Array
from lazysets._numerics.tolerance import slack
from lazysets.errors import SolverError

# (tilt, step): the direction itself for a smooth set, then ever smaller tilts off a kink.
_TRIES = [(0.0, 1e-3), (0.0, 1e-5), (1e-1, 1e-3), (1e-2, 1e-4), (1e-3, 1e-5), (1e-4, 3e-6)]


def support_points_by_differences(values_of: Callable[[Array], Array], directions: Array) -> Array:
    """The support point is the gradient of the support function, wherever that has one.

    A gradient is accepted only if its estimates from the left and from the right agree, and it
    attains the support value.
    """
    rng = np.random.default_rng(0)
    unit = divide_rows(directions, row_norms(directions, 2, FLOAT))
    unit[~unit.any(axis=1), 0] = 1
    wanted = values_of(unit)
    axes = np.eye(unit.shape[1])
    ends = np.abs(values_of(np.vstack([axes, -axes])))
    extent = ends[np.isfinite(ends)].max(initial=0)
    points = np.empty_like(unit)
    pending = np.arange(len(unit))
    for tilt, step in _TRIES * 3:
        tilted = unit[pending] + tilt * rng.normal(size=unit.shape[1])
        with np.errstate(invalid="ignore"):
            left, right = (_one_sided(values_of, tilted, side * step) for side in (-1, 1))
            found = (left + right) / 2
            size = np.maximum(np.abs(found).max(axis=1), extent)
            allowed = slack(FLOAT, size, size)
            good = np.abs(left - right).max(axis=1) <= allowed
            good &= np.abs((found * unit[pending]).sum(axis=1) - wanted[pending]) <= allowed
        points[pending[good]] = found[good]
        pending = pending[~good]
        if len(pending) == 0:
            return points
    raise SolverError(
        "No support vector could be derived from the set's support_values to the tolerance. "
        "Give its type a support_points method."
    )


def _one_sided(values_of: Callable[[Array], Array], directions: Array, step: float) -> Array:
    """The gradient at each row, by differences of the fourth order."""
    k, n = directions.shape
    offsets = step * np.arange(5)[:, None, None] * np.eye(n)
    values = values_of((directions[:, None, None] + offsets).reshape(-1, n)).reshape(k, 5, n)
    weights = np.array([-25, 48, -36, 16, -3]) / (12 * step)
    gradients: Array = np.einsum("j,kjn->kn", weights, values - values[:, :1])
    return gradients
