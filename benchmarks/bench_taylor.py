"""Validated flowpipes of nonlinear systems, against 200 trajectories of `solve_ivp`."""

import harness  # isort: skip

import numpy as np
from scipy.integrate import solve_ivp

from lazysets import extrema, sample
from lazysets_reach import models, reach

TRAJECTORIES = 200
WIDEST = 1.5


def lotka_volterra(t, state):
    x, y = state
    return [1.5 * x - x * y, x * y - 3 * y]


def lorenz(t, state):
    x, y, z = state
    return [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z]


def compare(name, model, f, true_widths):
    starts, pipes = sample(model.X0, TRAJECTORIES, rng=0), []

    def flowpipe():
        pipes.append(reach(model.system, model.X0, model.T))

    def trajectories():
        # SciPy's default atol and no dense output: the cheapest reading of the target.
        for start in starts:
            solve_ivp(f, (0, model.T), start, method="DOP853", rtol=1e-10)

    ours, theirs = harness.best_times(flowpipe, trajectories, rounds=2)
    harness.at_most(f"{name} flowpipe, against {TRAJECTORIES} trajectories", ours, theirs, target=1)
    low, high = extrema(pipes[-1].at(model.T))
    ratios = (high - low) / true_widths
    harness.report(
        f"{name} at t = {model.T:g}, box over true widths",
        ", ".join(f"{ratio:.2f}" for ratio in ratios),
        f"at most {WIDEST}",
        met=bool(np.all(ratios <= WIDEST)),
    )


if __name__ == "__main__":
    compare("Lotka-Volterra", models.lotka_volterra(), lotka_volterra, [0.352, 0.102])
    compare("Lorenz", models.lorenz(), lorenz, [0.80, 1.26, 0.54])
