"""What certification costs, what other number types cost floats, and the choice of a back end."""

import harness  # isort: skip

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import flint
import mpmath
import numpy as np

from lazysets import Zonotope
from lazysets_interval import certified_support

ROOT = Path(__file__).resolve().parents[1]
NOISE = 1.05

# Run in a new process. For each line of input it prints the time of each piece of work over floats,
# and their calls.
FLOAT_WORK = """
import harness, autograd, cProfile, mpmath, sys, timeit, numpy as np
{prelude}
from lazysets import *
rng = np.random.default_rng(0)
c, G, M, D = (rng.normal(size=size) for size in (10, (10, 20), (10, 10), (1000, 10)))
X = CH(M @ Zonotope(c, G) + Ball2(c, 1), BallInf(c, 2) + c)
P, Q = (VPolygon(rng.normal(size=(12, 2))) for _ in range(2))
works = (
    lambda: M @ Zonotope(c, G) + c,
    lambda: support_function(c, X),
    lambda: support_function(D, X),
    lambda: area(intersection(P, Q)),
)
[work() for work in works * 3]
with cProfile.Profile() as profile:
    [work() for work in works]
calls = sum(entry.callcount for entry in profile.getstats())
for _ in sys.stdin:
    print(*(min(timeit.repeat(work, number=5, repeat=5)) / 5 for work in works), calls, flush=True)
"""
WORKS = ("building a tree", "one support", "1,000 supports", "area of an intersection")
WITHOUT = """
import os
os.environ["LAZYSETS_PLUGINS"] = ""
from lazysets._numerics import registry
import lazysets
lazysets.rho([1], lazysets.Interval(0, 1)), registry.ensure_loaded()
registry.number_types.clear()
"""
IN_USE = """
import os
os.environ["LAZYSETS_PLUGINS"] = "interval"
import fractions, lazysets as ls, lazysets_interval
def use(r):
    return ls.rho([1, 2], np.eye(2, dtype=int) @ ls.BallInf([0, 0], r) + [1, 1])
use(fractions.Fraction(1, 3)), use(mpmath.mpf(1)), use(lazysets_interval.interval(1, 2))
autograd.grad(use)(1.0)
ls.set_rtol(1e-30, mpmath.mpf)
"""
CODAC = """
import harness, numpy as np, codac
rng = np.random.default_rng(0)
G, D = rng.normal(size=(10, 50)), rng.normal(size=(100, 10))
def supports():
    P = codac.IntervalMatrix(codac.Matrix(D)) * codac.IntervalMatrix(codac.Matrix(G))
    return [sum((codac.abs(P(i, j)) for j in range(50)), codac.Interval(0)) for i in range(100)]
print(*harness.best_times(supports, rounds=3))
"""


def times_of(code):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=ROOT / "benchmarks", stdout=subprocess.PIPE, check=True)
    return np.array(done.stdout.split(), dtype=float)


def short_turns(count):
    """Two processes alternate quickly, so that a slow spell of the machine meets both."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    ours, theirs = (
        subprocess.Popen(
            [sys.executable, "-c", FLOAT_WORK.format(prelude=p)], cwd=ROOT / "benchmarks", **pipes
        )
        for p in (IN_USE, WITHOUT)
    )

    def turn(process):
        print(file=process.stdin, flush=True)
        return np.array(process.stdout.readline().split(), dtype=float)

    with ours, theirs:
        return [[turn(ours), turn(theirs)] for _ in range(count)]


def floats_beside_other_types():
    """The pair of turns with the median ratio. Compiled kernels would hide the Python path."""
    runs = [pair for _ in range(8) for pair in short_turns(25)]
    # The least times would go to whichever side met a rare quick spell.
    *times, (ours, theirs) = (
        pairs[np.argsort(pairs[:, 0] / pairs[:, 1])[len(pairs) // 2]]
        for pairs in np.transpose(runs, (2, 0, 1))
    )
    what = "float64, function calls in the work below, with other number types and without"
    harness.report(what, f"{ours:,.0f}, {theirs:,.0f}", "no more", met=ours <= theirs)
    for work, (ours, theirs) in zip(WORKS, times, strict=True):
        what = f"float64, {work}: four other number types in use, against none registered"
        harness.at_most(what, ours, theirs, target=NOISE)


def certified_batches():
    rng = np.random.default_rng(0)
    for k, n, p in ((10_000, 2, 5), (10_000, 10, 50), (1000, 100, 500)):
        c, G, D = (rng.normal(size=size) for size in (n, (n, p), (k, n)))
        ours, theirs = harness.best_times(
            lambda D=D, Z=Zonotope(c, G): certified_support(D, Z),  # noqa: B008
            lambda c=c, G=G, D=D: D @ c + np.abs(D @ G).sum(axis=1),
        )
        what = f"{k:,} certified supports of a {n} x {p} zonotope, against NumPy"
        harness.at_most(what, ours, theirs, target=10)


def back_ends():
    """Error bounds over the BLAS do the products, and Arb the functions."""
    rng = np.random.default_rng(0)
    G, D = rng.normal(size=(10, 50)), rng.normal(size=(100, 10))
    Z, points = Zonotope(np.zeros(10), G), rng.normal(size=200).tolist()

    def by(matrix):
        product = matrix(D.tolist()) * matrix(G.tolist())
        return [sum(map(abs, row)) for row in product.tolist()]

    ours, *others = harness.best_times(
        lambda: certified_support(D, Z),
        lambda: by(flint.arb_mat),
        lambda: by(mpmath.iv.matrix),
        rounds=2,
    )
    names = ["python-flint", "mpmath.iv"]
    if find_spec("codac"):  # in a process of its own, because it changes the rounding mode
        names, others = [*names, "codac"], [*others, *times_of(CODAC)]
    for name, theirs in zip(names, others, strict=True):
        what = f"100 certified supports of a 10 x 50 zonotope, against {name}"
        harness.faster(what, ours, theirs, target=1)
    ours, theirs = harness.best_times(
        lambda: [flint.arb(x).exp().sin() for x in points],
        lambda: [mpmath.iv.sin(mpmath.iv.exp(x)) for x in points],
    )
    harness.faster("sin(exp(x)) by python-flint, against mpmath.iv", ours, theirs, target=1)


if __name__ == "__main__":
    certified_batches()
    back_ends()
    floats_beside_other_types()
