"""The benchmark systems, whose true maxima are known to the digits given."""

import numpy as np
import pytest

from lazysets import HPolyhedron, support_function
from lazysets_reach import models, reach, simulate, verify

# name: (true maximum, a limit that holds, a limit that does not)
KNOWN = {
    "helicopter x7": (0.4446198, 0.45, 0.44),
    "helicopter x0": (0.1092272, 0.12, 0.109),
    "building": (4.454827e-3, 5.1e-3, 4e-3),
    "iss": (5.987844e-4, 7e-4, 5e-4),
    "iss constant": (1.711196e-4, 5e-4, 1.7e-4),
    "beam": (508.4886, 2100, 500),
    "mna5 x0": (0.1131223, 0.2, 0.11),
    "mna5 x1": (0.1131223, 0.15, 0.11),
}
DIGITS = 5e-7


@pytest.mark.parametrize(
    ("name", "step", "excess"),
    [("helicopter x7", 0.005, 1e-3), ("helicopter x0", 0.005, 1e-3), ("building", 0.004, 1e-2)],
)
def test_bounds_at_a_fixed_step(benchmarks, name, step, excess):
    system, X0, rows = benchmarks[name]
    bound = support_function(rows[0], reach(system, X0, 20, step, directions=rows))
    assert 1 <= bound / KNOWN[name][0] <= 1 + excess


@pytest.mark.parametrize("name", ["helicopter x7", "building"])
def test_extreme_trajectories_stay_inside_coarse_steps(benchmarks, oracle, name):
    system, X0, rows = benchmarks[name]
    rows = np.vstack([rows, -rows])
    truth = oracle.support(system, X0, 20, rows, 40_000)
    for step in (0.005, 0.07, 1.5, 20):
        assert oracle.margins(reach(system, X0, 20, step, directions=rows), rows, *truth).min() > 0
    for step in (0.02, 1.5):
        assert oracle.margins(reach(system, X0, 20, step), rows, *truth).min() > 0


@pytest.mark.parametrize("name", KNOWN)
def test_what_must_be_proved(benchmarks, name):
    (system, X0, rows), (truth, limit, _) = benchmarks[name], KNOWN[name]
    verdict = verify(system, X0, 20, HPolyhedron(rows, [limit] * len(rows)))
    assert verdict.status == "safe"
    assert truth * (1 - DIGITS) <= verdict.bound.max() <= limit
    assert verdict.attained.max() <= truth * (1 + DIGITS)


@pytest.mark.parametrize("name", KNOWN)
def test_what_must_be_refuted(benchmarks, oracle, name):
    (system, X0, rows), limit = benchmarks[name], KNOWN[name][2]
    verdict = verify(system, X0, 20, HPolyhedron(rows, [limit] * len(rows)))
    found = verdict.counterexample
    assert verdict.status == "unsafe" and found.x0 in X0 and 0 <= found.time <= 20
    assert system.U is None or all(u in system.U for u in found.input.values)
    state = oracle.replay(system, found)
    assert (rows @ state).max() > limit
    assert state == pytest.approx(found.state, abs=1e-5 * np.abs(state).max())


@pytest.mark.parametrize(("s", "truth"), [(5, 0.1036989), (10, 0.0296636), (20, 0.0171651)])
def test_heat3d(s, truth):
    model = models.heat3d(s)
    pipe = reach(model.system, model.X0, model.T, directions=model.output, error=1e-4)
    assert truth <= support_function(model.output, pipe) <= truth + 1e-4


def test_a_counterexample_for_heat3d(oracle):
    model = models.heat3d(10)
    safe = HPolyhedron([model.output], [0.0296])
    found = verify(model.system, model.X0, model.T, safe).counterexample
    assert found.x0 in model.X0 and found.state not in safe
    assert oracle.replay(model.system, found) == pytest.approx(found.state, abs=1e-8)


def test_the_oscillator_returns_after_each_period():
    model = models.oscillator()
    runs = simulate(model.system, model.X0, model.T, 3, rng=0, step=0.5)
    assert runs.states == pytest.approx(runs.states[:, :1].repeat(5, axis=1))
