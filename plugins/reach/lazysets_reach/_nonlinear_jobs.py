"""Nonlinear systems: spreading the pieces of an initial set, and deciding constraints.

A proof comes from the flowpipe, and a counterexample from simulations.
"""

import contextlib
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from lazysets import (
    LazySet,
    LimitError,
    SolverError,
    UnsupportedOperationError,
    sample,
    support_vector,
)
from lazysets_reach._arrays import Array
from lazysets_reach._decide import Decision
from lazysets_reach._executors import run_jobs
from lazysets_reach._flowpipe import Flowpipe, merged
from lazysets_reach._nonlinear import (
    BlowUpError,
    NonlinearSystem,
    TaylorFlowpipe,
    reach_nonlinear,
    simulate_nonlinear,
)
from lazysets_reach._progress import Advance
from lazysets_reach._verdicts import Counterexample, StepInput

_STARTS, _INSTANTS = 256, 2001
_SOLVER_ERROR = 1e-8  # of the states, well above that of the simulations


def _piece(system: NonlinearSystem, options: dict[str, Any], X: LazySet, tick: Advance) -> Any:
    return reach_nonlinear(system, X, **options)


def nonlinear_flowpipe(
    system: NonlinearSystem, pieces: Sequence[LazySet], executor: Executor | None, **options: Any
) -> Flowpipe:
    """With an executor, each piece is integrated on its own."""
    if executor is not None and len(pieces) > 1:
        # A blow-up is met again below, with the flowpipe of all pieces up to its time.
        with contextlib.suppress(BlowUpError):
            return _joined(run_jobs("reach", partial(_piece, system, options), pieces, executor))
    return reach_nonlinear(system, pieces, **options)


def _joined(pipes: Sequence[TaylorFlowpipe]) -> Flowpipe:
    """The Taylor models are kept if all have the same terms."""
    sets, first = merged(pipes), pipes[0]
    if not all(np.array_equal(pipe.exponents, first.exponents) for pipe in pipes):
        return sets
    order = np.argsort(np.concatenate([pipe.times[:, 0] for pipe in pipes]), kind="stable")
    fields = {name: getattr(sets, name, getattr(first, name)) for name in first.fields}
    for name in ("coefficients", "remainders"):
        fields[name] = np.concatenate([getattr(pipe, name) for pipe in pipes])[order]
    return TaylorFlowpipe(**fields)


def nonlinear_decisions(
    system: NonlinearSystem,
    T: float,
    normals: Array,
    limits: Array,
    method: str | None,
    X0: LazySet,
    tick: Advance,
) -> list[Decision]:
    """A decision for each constraint, from one piece of the initial set."""
    enclose = partial(reach_nonlinear, system, X0, T, directions=normals, method=method)
    bounds, end = np.full(len(limits), math.inf), T
    try:
        bounds = enclose().bounds.max(axis=0)
    except BlowUpError as error:
        end = error.time
    starts = _starts(X0, normals)
    times, states = np.zeros(1), starts[:, None]
    for horizon in (T, end):  # the enclosure may blow up where the states do not
        with contextlib.suppress(SolverError):
            instants = np.linspace(0, horizon, _INSTANTS)
            times, states = instants, simulate_nonlinear(system, starts, instants)
            break
    values = states @ normals.T - _SOLVER_ERROR * (np.abs(states) @ np.abs(normals.T))
    attained = values.max(axis=(0, 1))
    undecided = bounds > limits
    if end == T and undecided.any() and (attained < limits).all():
        with contextlib.suppress(LimitError, UnsupportedOperationError, BlowUpError):
            tighter = enclose(error=(limits - attained)[undecided].min() / 2)
            bounds = np.minimum(bounds, tighter.bounds.max(axis=0))

    def decision(row: int) -> Decision:
        found = None
        if attained[row] > limits[row]:
            run, j = divmod(int(values[..., row].argmax()), len(times))
            no_input = StepInput(np.zeros(1), np.zeros((1, 0)))
            found = Counterexample(starts[run], float(times[j]), states[run, j].copy(), no_input)
        return Decision(bounds[row], attained[row], bounds[row] <= limits[row], found)

    return [decision(row) for row in range(len(limits))]


def _starts(X0: LazySet, normals: Array) -> Array:
    """Points all over the set, and on its boundary. They are the same on every call."""
    rng, found = np.random.default_rng(0), []
    with contextlib.suppress(UnsupportedOperationError, LimitError):
        directions = np.vstack([normals, rng.normal(size=(_STARTS, X0.dim))])
        found.append(np.unique(support_vector(directions, X0), axis=0))
    return np.vstack([*found, sample(X0, _STARTS, rng=rng)])
