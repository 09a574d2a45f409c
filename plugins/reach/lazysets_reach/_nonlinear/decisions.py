"""Deciding constraints: a flowpipe proves them, and simulations propose counterexamples."""

import contextlib
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lazysets import (
    LazySet,
    LimitError,
    Singleton,
    SolverError,
    UnsupportedOperationError,
    sample,
    support_vector,
)
from lazysets_reach._arrays import Array
from lazysets_reach._decide import Decision
from lazysets_reach._nonlinear.flowpipe import upper_bounds
from lazysets_reach._nonlinear.initial import as_images
from lazysets_reach._nonlinear.request import check_method, flowpipe_of, outcome_of
from lazysets_reach._nonlinear.runs import Task
from lazysets_reach._nonlinear.system import NonlinearSystem, simulate_nonlinear
from lazysets_reach._progress import Advance
from lazysets_reach._verdicts import Counterexample, StepInput

_STARTS, _INSTANTS = 256, 2001
_SOLVER_ERROR = 1e-8  # of the states, well above that of the simulations


def nonlinear_decider(
    system: NonlinearSystem, T: float, normals: Array, limits: Array, method: str | None
) -> Callable[[LazySet, Advance], list[Decision]]:
    """The job that decides each constraint for one piece of the initial set."""
    check_method(method)
    return partial(_decisions, Task(system, T, None, normals, None, None), limits)


def _decisions(task: Task, limits: Array, X0: LazySet, tick: Advance) -> list[Decision]:
    normals, images = np.asarray(task.directions), as_images([X0])

    def bounds_of(task: Task) -> tuple[Array, float]:
        found, end, failure = outcome_of(task, images, lambda amount: tick(amount / 2))
        if failure:
            return np.full(len(limits), math.inf), end
        return flowpipe_of(task, found).bounds.max(axis=0), end

    bounds, end = bounds_of(task)
    starts = _starts(X0, normals)
    times, states = np.zeros(1), starts[:, None]
    for horizon in (task.T, end):  # the enclosure may blow up where the states do not
        with contextlib.suppress(SolverError):
            instants = np.linspace(0, horizon, _INSTANTS)
            times, states = instants, simulate_nonlinear(task.system, starts, instants)
            break
    values = states @ normals.T - _SOLVER_ERROR * (np.abs(states) @ np.abs(normals.T))
    attained = values.max(axis=(0, 1))
    undecided = bounds > limits
    if end == task.T and undecided.any() and (attained < limits).all():
        with contextlib.suppress(LimitError):
            error = (limits - attained)[undecided].min() / 2
            bounds = np.minimum(bounds, bounds_of(task._replace(error=error))[0])

    def decision(row: int) -> Decision:
        heights, limit = values[..., row], limits[row]
        if attained[row] <= limit:
            return Decision(bounds[row], attained[row], bounds[row] <= limit)
        # The highest violation, or else the first: chaos may leave nothing of a long simulation.
        for j in (heights.max(axis=0).argmax(), (heights > limit).any(axis=0).argmax()):
            run, time = heights[:, j].argmax(), float(times[j])
            if time == 0 or _least(task._replace(T=time), starts[run], normals[row]) > limit:
                no_input = StepInput(np.zeros(1), np.zeros((1, 0)))
                found = Counterexample(starts[run], time, states[run, j].copy(), no_input)
                return Decision(bounds[row], heights[run, j], False, found)
        return Decision(bounds[row], heights[:, 0].max(), bounds[row] <= limit)

    return [decision(row) for row in range(len(limits))]


def _least(task: Task, start: Array, normal: Array) -> float:
    """A proved lower bound of `normal @ x` at time T, on the trajectory from a point."""
    found, _, failure = outcome_of(task, as_images([Singleton(start)]), lambda amount: None)
    if failure:
        return -math.inf
    last = found[-1]
    models = last.polynomials.models(last.start, last.end, last.radii)
    return -upper_bounds([x.restrict((task.T, task.T)) for x in models], -normal[None])[0]


def _starts(X0: LazySet, normals: Array) -> Array:
    """Points all over the set, and on its boundary. They are the same on every call."""
    rng, found = np.random.default_rng(0), []
    with contextlib.suppress(UnsupportedOperationError, LimitError):
        directions = np.vstack([normals, rng.normal(size=(_STARTS, X0.dim))])
        found.append(np.unique(support_vector(directions, X0), axis=0))
    return np.vstack([*found, sample(X0, _STARTS, rng=rng)])
