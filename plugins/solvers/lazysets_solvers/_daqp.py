"""Small dense linear programs by DAQP's dual active-set method."""

import numpy as np

from lazysets_solvers._types import Array, Proposal, Region, no_proposal

_INFINITY = 1e30
_EQUALITY = 5
_OPTIMAL = 1
_PATIENCE = 8


def solve_with_daqp(region: Region, objectives: Array) -> Proposal:
    """The maximisers and multipliers that DAQP finds. It leaves rays to the next solver."""
    import daqp

    matrix, low, high, lower, upper = region
    points, multipliers, unbounded = no_proposal(region, len(objectives))
    m, n = matrix.shape
    rows = np.array(matrix if isinstance(matrix, np.ndarray) else matrix.toarray(), order="C")
    # Bounds beyond the number of rows come first, and are those of the variables.
    if np.isfinite(lower).any() or np.isfinite(upper).any():
        low, high = np.concatenate([lower, low]), np.concatenate([upper, high])
    low, high = np.maximum(low, -_INFINITY), np.minimum(high, _INFINITY)
    sense = np.where(low == high, _EQUALITY, 0).astype(np.intc)
    limit, failures = 100 + 20 * n, 0
    for k, cost in enumerate(np.ascontiguousarray(-objectives)):
        point, _, status, details = daqp.solve(
            None, cost, rows, high, low, sense.copy(), primal_tol=1e-12, iter_limit=limit
        )
        if status == _OPTIMAL:
            points[k], multipliers[k] = point, details["lam"][len(low) - m :]
        elif (failures := failures + 1) > _PATIENCE + k // 2:
            break
    return points, multipliers, unbounded
