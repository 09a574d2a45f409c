"""The point of `A @ x <= b` nearest another, by nonnegative least squares on the dual."""

import numpy as np

from lazysets._numerics.numbers import Array

_ROUNDING = 1e-13


def projected(A: Array, b: Array, point: Array) -> Array | None:
    """The projection, if its multipliers prove it. The rows have length 1.

    The least `|y|` with `A y <= c` is `-A.T u / (1 + c u)`, for the `u >= 0` that minimises
    `|A.T u|^2 + (1 + c u)^2`.
    """
    from scipy.optimize import nnls

    room = b - A.dot(point)
    if room.min() >= 0:
        return point
    unit = -room.min() * np.sqrt(len(point))
    try:
        u, _ = nnls(np.vstack([A.T, room / unit]), np.append(np.zeros(len(point)), -1))
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    share = 1 + room.dot(u) / unit
    if not share > 1e-6:  # the set is empty, or far beyond its nearest row
        return None
    active = u > 0
    normals, prices = A[active], u[active] * (unit / share)
    nearest = point - prices.dot(normals)
    correction = np.linalg.lstsq(normals, b[active] - normals.dot(nearest), rcond=1e-8)[0]
    nearest, length = nearest + correction, np.linalg.norm(prices.dot(normals))
    misses = A.dot(nearest) - b
    rounding = _ROUNDING * (np.abs(A).dot(np.abs(nearest)) + np.abs(b))
    tight = (np.where(active, np.abs(misses), misses) <= rounding).all()
    sharp = np.linalg.norm(correction) <= 1e-11 * length + 1e-2 * rounding[active].max(initial=0)
    return nearest if tight and sharp and prices.sum() <= 1e3 * len(point) * length else None
