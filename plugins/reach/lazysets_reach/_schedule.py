"""Bounds for an input set that changes by step.

By superposition, a set that acts from `a` to `b` adds its integral over `[t - b, t - a]` at the
time `t`. So all steps are halved together, which keeps those shifts on the grid.
"""

import itertools
import math

import numpy as np

from lazysets.plugin import ENTRIES
from lazysets_reach._adjoint import Adjoint, Directions, rounding
from lazysets_reach._arrays import EPSILON, Array
from lazysets_reach._horizon import Window
from lazysets_reach._progress import Advance
from lazysets_reach._sweep import Errors, Refiner, Steps, Sweep, peak_above_ends, running_sums


def scheduled_steps(
    adjoint: Adjoint,
    directions: Directions,
    window: Window,
    T: float,
    refiner: Refiner,
    tick: Advance,
) -> Steps:
    """The bounds on the whole horizon, at the first level that the refiner accepts."""
    level = adjoint.flow(window.step).first_level
    while True:
        steps, noise = _at_level(adjoint, directions, window, T, level, tick)
        errors = Errors(steps.gaps, np.zeros(noise.shape), noise)
        if adjoint.plant.discrete or not refiner.wanted(steps, errors, window).any():
            return steps
        refiner.spare -= len(steps.outer)
        if refiner.spare < 0:
            return steps
        level += 1


def _at_level(
    adjoint: Adjoint, directions: Directions, window: Window, T: float, level: int, tick: Advance
) -> tuple[Steps, Array]:
    plant, h, total = adjoint.plant, window.step / 2**level, window.count << level
    count = total if plant.discrete else min(total, math.ceil(T / h * (1 - 4 * EPSILON)))
    entries = count * len(directions.picks) * (8 + 3 * plant.gain.shape[1])
    ENTRIES.check(entries, "An input set for each step", "Or use fewer steps, or a larger error.")
    at_edges, on_steps = [], []
    for mesh in Sweep(adjoint, directions, None).meshes(window, level):
        tick(0.0)
        rows = mesh.rows
        parts = *mesh.nodes, adjoint.slope_coefficients(rows), adjoint.integrals(rows).copy()
        at_edges.append([part[1:] if at_edges else part for part in parts])
        on_steps.append(mesh.bends)
    value, _, magnitude, slopes, integrals = (
        np.concatenate(parts)[: count + 1] for parts in zip(*at_edges, strict=True)
    )
    value_bend, slope_bend = (np.concatenate(p)[:count] for p in zip(*on_steps, strict=True))
    held = adjoint.input_coefficients(np.diff(integrals, axis=0))
    missed = h**3 / 12 * slope_bend

    added, gains, bow = np.zeros((3, *missed.shape))
    start = 0
    for body, run in itertools.groupby(plant.inputs[: window.count]):
        tick(0.0)
        stop = start + (len(list(run)) << level)
        inner = outer = body.support(held, directions)
        tilt = np.zeros(missed.shape)
        if not plant.discrete:
            slope = body.support(slopes, directions)
            outer, tilt = h / 2 * (slope[:-1] + slope[1:]) + missed, -h / 2 * np.diff(slope, axis=0)
        for shift, sign in ((start, 1), (stop, -1)):
            length = max(0, count - shift)
            added[shift:] += sign * outer[:length]
            gains[shift:] += sign * inner[:length]
            bow[shift:] += sign * tilt[:length] + missed[:length]
        start = stop

    zero, positions = np.zeros(added.shape[1]), np.arange(count + 1) / 2**level
    moved = running_sums(zero, np.abs(held).sum(axis=2)[:, directions.picks])
    magnitude = np.maximum.accumulate(magnitude + moved)
    share = rounding(adjoint.flow(window.step), positions * window.step, np.arange(count + 1))
    allowance = share[:, None] * magnitude
    ends = value + running_sums(zero, added) + allowance + adjoint.slack
    reached = value + running_sums(zero, gains) - allowance - adjoint.slack
    bounds = ends[:-1]
    if not plant.discrete:
        bulge = peak_above_ends(np.diff(value, axis=0) + added, bow + h**2 / 2 * value_bend)
        bounds = np.maximum(ends[:-1], ends[1:]) + bulge
        if count * h > T * (1 + 8 * EPSILON):
            reached[-1] = reached[-2]  # the last edge lies beyond T
    return Steps(positions, bounds, reached, integrals), 2 * allowance[1:]
