"""The largest or smallest body under cone constraints, by a logarithmic barrier."""

import numpy as np

from lazysets._numerics.numbers import Array
from lazysets.errors import SolverError

_GAP = 1e-10
_ACCEPTED_GAP = 1e-6  # where rounding stops the method, as it does with very many constraints
_GROWTH = 12.0
_MOST_NEWTON_STEPS = 400


def maximize_over_cones(
    U: Array, u: Array, T: Array, t: Array, start: Array, logs: Array, linear: Array | None = None
) -> Array:
    """Maximise `sum(log(z[logs])) + linear @ z` with `|U[i] z + u[i]| <= T[i] z + t[i]` for all i.

    `start` is strictly feasible, and so is the result. The data must be scaled to a size near 1.
    """
    count, size = T.shape
    linear = np.zeros(size) if linear is None else linear
    flat = U.reshape(-1, size)

    def room(z: Array) -> tuple[Array, Array, Array]:
        inner, bound = (flat @ z).reshape(u.shape) + u, T @ z + t
        length = np.linalg.norm(inner, axis=1)
        return inner, bound, np.where(bound > length, (bound - length) * (bound + length), -1.0)

    def centre(z: Array, weight: float) -> Array | None:
        for _ in range(_MOST_NEWTON_STEPS):
            inner, bound, squares = room(z)
            pulls = 2 * (bound[:, None] * T - np.einsum("mr,mrv->mv", inner, U)) / squares[:, None]
            weights = 2 / squares
            gradient = -pulls.sum(axis=0) - weight * linear
            hessian = pulls.T @ pulls - (T.T * weights) @ T
            hessian += (flat.T * np.repeat(weights, U.shape[1])) @ flat
            gradient[logs] -= weight / z[logs]
            hessian[logs, logs] += weight / z[logs] ** 2
            scales = 1 / np.sqrt(np.abs(hessian.diagonal()))
            try:
                step = -scales * np.linalg.solve(
                    hessian * scales * scales[:, None], gradient * scales
                )
            except np.linalg.LinAlgError:
                return None
            decrease = -gradient @ step
            if abs(decrease) < 1e-4:
                return z
            for _ in range(50):
                moved = z + step
                left = room(moved)[2]
                if (left > 0).all() and (moved[logs] > 0).all():
                    gain = weight * (np.log1p(step[logs] / z[logs]).sum() + linear @ step)
                    if gain + np.log(left / squares).sum() >= -0.1 * (gradient @ step) > 0:
                        break
                step = step / 2
            else:
                return None
            z = moved
        return None

    z, weight, gap = start, float(count), np.inf
    while gap > _GAP and (centred := centre(z, weight)) is not None:
        z, gap, weight = centred, 2 * count / weight, weight * _GROWTH
    if gap > _ACCEPTED_GAP:
        raise SolverError(f"The interior-point method stopped {gap:.1e} short of the optimum.")
    return z
