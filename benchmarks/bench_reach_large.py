"""The large cases of reachability. Each takes up to a few minutes.

    python benchmarks/bench_reach_large.py [heat] [stream] [dask] [--small]

`--small` shrinks them all, to try the script. The Dask row needs two idle cores.
"""

from harness import at_most, duration, faster, report

# isort: split
import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from lazysets import BallInf, Interval, support_function
from lazysets_reach import LinearSystem, models, reach, reach_chunks

TRUE_MAXIMA = {10: 0.0296636, 20: 0.0171651, 50: 0.0116118, 100: 0.0100544}
LAST_DIGIT = 5e-8


def timed(call, *arguments, **options):
    start = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - start


def with_peak_bytes(call, *arguments):
    result = call(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return *result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def in_new_process(call, *arguments):
    """The results of a call, and the most memory that its process held."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(with_peak_bytes, call, *arguments).result()


def bare_lanczos(A, vector, steps):
    previous, beta = np.zeros(len(vector)), 0.0
    for _ in range(steps):
        following = A @ vector - beta * previous
        following -= (following @ vector) * vector
        beta = np.linalg.norm(following)
        previous, vector = vector, following / beta


def heat_run(s):
    model = models.heat3d(s)
    pipe, ours = timed(reach, model.system, model.X0, model.T, directions=model.output, error=1e-4)
    return pipe.bounds.max(), ours, timed(bare_lanczos, model.system.A, model.output, 600)[1]


def heat(small):
    for s in (10, 20) if small else (50, 100):
        bound, ours, bare, peak = in_new_process(heat_run, s)
        above = bound - TRUE_MAXIMA[s]
        measured = f"{bound:.7f}, {above:.1e} above the true maximum, in {duration(ours)}"
        report(f"Heat3D s = {s}", measured, "0 to 1e-4 above", met=-LAST_DIGIT <= above <= 1e-4)
    at_most(f"Heat3D s = {s}, against 600 bare Lanczos steps", ours, bare, target=4)
    report(f"Heat3D s = {s}, memory", f"{peak / 1e9:.2f} GB", "under 3 GB", met=peak < 3e9)


def stream_run(count):
    system = LinearSystem([[0, 1], [-1, -0.1]], [[0], [1]], Interval(-0.01, 0.01))

    def bounded(steps):
        chunks = reach_chunks(system, BallInf([1, 0], 0.1), steps * 1e-5, 1e-5, method="zonotope")
        found = [(len(pipe), support_function([1, 0], pipe)) for pipe in chunks]
        assert sum(length for length, _ in found) == steps
        return max(bound for _, bound in found)

    bounded(1000)  # imports
    return timed(bounded, count)


def stream(small):
    count = 2 * 10**6 if small else 10**8
    (_, short, least), (bound, long, most) = (
        in_new_process(stream_run, steps) for steps in (count // 10, count)
    )
    assert 1.1 <= bound < 1.11
    work = f"{count:,} 2-D zonotopes, streamed and bounded, against a tenth"
    at_most(work, long, short, target=11)
    measured = f"{most / 1e6:.0f} MB, against {least / 1e6:.0f} MB"
    report("The same, memory", measured, "the same, within 5%", met=most <= 1.05 * least)


def dask(small):
    from distributed import Client, LocalCluster
    from scipy.sparse import eye_array

    model = models.heat3d(12 if small else 50)
    n = model.system.dim
    sensors = eye_array(n, format="csr")[np.linspace(0, n - 1, 8 if small else 100).astype(int)]

    def run(executor, directions):
        options = {"directions": directions, "error": 1e-4, "executor": executor}
        return timed(reach, model.system, model.X0, model.T, **options)

    results = []
    for workers in (1, 2):
        local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with LocalCluster(n_workers=workers, **local) as cluster, Client(cluster) as client:
            run(client.get_executor(), sensors[:4])  # imports
            results.append(run(client.get_executor(), sensors))
    (alone, one), (together, two) = results
    assert alone == together
    faster(f"Two Dask workers against one, {sensors.shape[0]} directions", two, one, target=1.6)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (heat, stream, dask)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--small", action="store_true")
    chosen = parser.parse_args()
    for name in chosen.parts:
        parts[name](chosen.small)
