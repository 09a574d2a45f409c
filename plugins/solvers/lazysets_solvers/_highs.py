"""Large linear programs by HiGHS. Each objective starts from the basis of the one before."""

from typing import Any

import numpy as np

from lazysets_solvers._types import Array, Proposal, Region, no_proposal

# Presolve calls some unbounded programs infeasible, and would discard the basis.
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_CHOOSE_SIMPLEX = 0  # primal where the basis is still feasible, as after a change of costs


def solve_with_highs(region: Region, objectives: Array) -> Proposal:
    """The maximisers and multipliers that HiGHS finds."""
    import highspy

    points, multipliers, unbounded = no_proposal(region, len(objectives))
    highs, n = _loaded(region), objectives.shape[1]
    columns = np.arange(n, dtype=np.int32)
    for k, cost in enumerate(np.ascontiguousarray(-objectives)):
        highs.changeColsCost(n, columns, cost)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            points[k], multipliers[k] = solution.col_value, np.negative(solution.row_dual)
            highs.setOptionValue("simplex_strategy", _CHOOSE_SIMPLEX)
        else:
            # The region is not empty, so a ray is worth looking for.
            unbounded[k] = highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit
            highs.clearSolver()
    return points, multipliers, unbounded


def _loaded(region: Region) -> Any:
    """A solver of its own for each batch, so that threads share nothing."""
    import highspy
    from scipy.sparse import csr_array

    matrix, low, high, lower, upper = region
    rows, highs = csr_array(matrix), highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("simplex_iteration_limit", 1000 + 50 * sum(rows.shape))  # it can cycle
    highs.addVars(len(lower), lower, upper)
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    highs.addRows(len(low), low, high, rows.nnz, starts, columns, rows.data)
    return highs
