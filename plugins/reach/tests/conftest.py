"""An oracle for linear systems that shares no code with the plugin, and problems to try it on."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.sparse import issparse

from lazysets import (
    Ball1,
    Ball2,
    BallInf,
    ConvexSet,
    Hyperrectangle,
    Interval,
    Singleton,
    VPolytope,
    Zonotope,
    support_function,
)
from lazysets_reach import LinearSystem, read_matrices


class Egg(ConvexSet):
    """A third party's set: it has a dimension and support points, and nothing else."""

    def __init__(self, center, axes):
        self.dim, self.center, self.axes = len(center), center, axes

    def support_points(self, directions):
        local = directions @ self.axes
        lengths = np.linalg.norm(local, axis=1, keepdims=True)
        return self.center + local / np.where(lengths == 0, 1, lengths) @ self.axes.T


def _dense(matrix):
    return matrix.toarray() if issparse(matrix) else matrix


def _true_support(system, X0, T, directions, count=2000):
    """Times, and values at them that trajectories reach: their inputs switch at those times."""
    n, U = system.dim, system.U
    B = np.zeros((n, 0)) if U is None else np.eye(n) if system.B is None else _dense(system.B)
    c = np.zeros(n) if system.c is None else system.c
    top = np.column_stack([_dense(system.A), c, B])
    size = top.shape[1]
    if system.dt is None:
        times = np.linspace(0, T, count + 1)
        one_step = expm(np.vstack([top, np.zeros((size - n, size))]) * (T / count))
    else:
        count = int(T / system.dt + 1e-9)
        times, one_step = np.arange(count + 1) * system.dt, np.vstack([top, np.eye(size)[n:]])
    rows = [np.pad(np.asarray(directions, dtype=float), [(0, 0), (0, size - n)])]
    for _ in range(count):
        rows.append(rows[-1] @ one_step)
    rows = np.array(rows)

    def support(stack, X):
        return support_function(stack.reshape(-1, X.dim), X).reshape(stack.shape[:2])

    values, held = support(rows[..., :n], X0) + rows[..., n], np.diff(rows[..., n + 1 :], axis=0)
    if isinstance(U, tuple):
        gains = np.array([support(held, V) for V in U])
        for k in range(1, count + 1):
            earlier = np.arange(k)
            values[k] += gains[earlier * len(U) // count, k - 1 - earlier].sum(axis=0)
    elif U is not None and system.inputs == "constant":
        values += support(rows[..., n + 1 :], U)
    elif U is not None:
        values[1:] += np.cumsum(support(held, U), axis=0)
    return times, values


def _margins(pipe, directions, times, values):
    """For each step that holds a sample, its bounds less the largest samples in it."""
    firsts = np.searchsorted(times, pipe.times[:, 0])
    lasts = np.searchsorted(times, pipe.times[:, 1], side="right")
    bounds = pipe.step_support(directions)
    spans = zip(bounds, firsts, lasts, strict=True)
    return np.array([bound - values[a:b].max(axis=0) for bound, a, b in spans if a < b])


def _replay(system, counterexample, method="DOP853"):
    """The state at the counterexample's time, by `solve_ivp` from switch to switch."""
    x, u = counterexample.x0, counterexample.input
    edges = [*u.times, counterexample.time]
    for start, end in zip(edges, edges[1:]):  # noqa: B905, RUF007
        push = np.zeros(system.dim) if system.c is None else system.c
        if system.U is not None:
            push = push + (u(start) if system.B is None else system.B @ u(start))
        if system.dt is not None:
            for _ in range(round((end - start) / system.dt)):
                x = system.A @ x + push
        elif end > start:
            rhs = lambda t, x, push=push: system.A @ x + push  # noqa: E731
            x = solve_ivp(rhs, (start, end), x, method, [end], rtol=1e-8, atol=1e-12).y[:, -1]
    return x


def _random_matrix(kind, n, rng):
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0]
    noise = rng.normal(size=(n, n))
    if kind == "stiff":
        return rotation @ (np.triu(noise, 1) - np.diag(np.logspace(-1, 5, n))) @ rotation.T
    if kind == "non-normal":
        return rotation @ (np.triu(8 * noise, 1) - np.diag(rng.uniform(1, 3, n))) @ rotation.T
    if kind == "oscillating":
        return 15 * (noise - noise.T)
    if kind == "nilpotent":
        return np.triu(noise, 1)
    shift = {"stable": -0.3, "unstable": 1.0}[kind] - np.linalg.eigvals(noise).real.max()
    return noise + shift * np.eye(n)


def _random_set(n, rng):
    center, axes = rng.normal(size=n), 0.3 * rng.normal(size=(n, n + 1))
    return [
        Hyperrectangle(center, np.abs(axes[:, 0]) * (rng.random(n) < 0.7)),
        Zonotope(center, axes),
        Ball2(center, 0.3),
        VPolytope(center + axes.T),
        Egg(center, axes),
        axes @ Ball1(np.ones(n + 1), 1) + Singleton(center),
        Singleton(center),
    ][rng.integers(7)]


def _random_problem(kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    n, m = rng.integers(1, 7), rng.integers(1, 4)
    A, c = _random_matrix(kind, n, rng), rng.normal(size=n) if rng.random() < 0.5 else None
    B, U = [
        (rng.normal(size=(n, m)), _random_set(m, rng)),
        (rng.normal(size=(n, m)), _random_set(m, rng)),
        (None, _random_set(n, rng)),
        (None, None),
    ][rng.integers(4)]
    system = LinearSystem(A, B, U, c, "constant" if rng.random() < 0.3 else "varying")
    directions = rng.normal(size=(2, n))
    directions = np.vstack([directions, -directions[0]])
    return system, _random_set(n, rng), rng.uniform(0.5, 3), directions


@pytest.fixture(scope="session")
def oracle():
    return SimpleNamespace(
        support=_true_support,
        margins=_margins,
        replay=_replay,
        random_problem=_random_problem,
        random_set=_random_set,
    )


def _box(n, *ranges):
    low, high = np.zeros((2, n))
    for axes, least, most in ranges:
        low[axes], high[axes] = least, most
    return Hyperrectangle(low=low, high=high)


@pytest.fixture(scope="session")
def benchmarks(shared):
    """By name: the system, the initial set and the output rows of the reference problems."""
    names = "helicopter", "building", "iss", "beam", "mna5"
    heli, building, iss, beam, mna = (read_matrices(shared / "models" / f"{n}.mat") for n in names)
    helicopter = (
        LinearSystem(heli["A"], heli["B"], _box(6, (np.s_[3:], -1e-3, 1e-3))),
        _box(28, (np.s_[:8], -0.1, 0.1)),
    )
    thrust, y = Hyperrectangle(low=[0, 0.8, 0.9], high=[0.1, 1, 1]), iss["C"].toarray()[2]
    station = BallInf(np.zeros(270), 1e-4), np.array([y, -y])
    c = np.zeros(10913)
    c[18:23], c[23:27] = -0.1, -0.2
    circuit = LinearSystem(mna["A"], c=c), _box(10913, (np.s_[:10], 2e-4, 2.5e-4))
    return {
        "helicopter x7": (*helicopter, np.eye(1, 28, 7)),
        "helicopter x0": (*helicopter, np.eye(1, 28, 0)),
        "building": (
            LinearSystem(building["A"], building["B"], Interval(0.8, 1)),
            _box(48, (np.s_[:10], 2e-4, 2.5e-4), (24, -1e-4, 1e-4)),
            np.eye(1, 48, 24),
        ),
        "iss": (LinearSystem(iss["A"], iss["B"], thrust), *station),
        "iss constant": (LinearSystem(iss["A"], iss["B"], thrust, inputs="constant"), *station),
        "beam": (
            LinearSystem(beam["A"], beam["B"], Interval(0.2, 0.8)),
            _box(348, (np.s_[300:], 0.0015, 0.002)),
            np.eye(1, 348, 88),
        ),
        "mna5 x0": (*circuit, np.eye(1, 10913, 0)),
        "mna5 x1": (*circuit, np.eye(1, 10913, 1)),
    }
