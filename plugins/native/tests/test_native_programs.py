"""Deep and shared trees, sets that Python answers for, memory, threads and signals."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import time
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import zoo

import lazysets as ls
from lazysets_native import _plugin

TURN = np.array([[0.0, 1], [-1, 0]])
BOX = ls.BallInf([0, 0], 1)


class Disc(ls.ConvexSet):
    """A third party's set, which records the batches that it is asked."""

    dim = 2

    def __init__(self):
        self.asked = []

    def support_points(self, directions):
        self.asked.append(len(directions))
        return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def chain(depth, U=BOX):
    X = BOX
    for _ in range(depth):
        X = TURN @ X + U
    return X


def large_batch():
    rng = np.random.default_rng(0)
    return ls.Zonotope(np.ones(10), rng.normal(size=(10, 100))), rng.normal(size=(30_001, 10))


def run_python(code):
    environment = {**os.environ, "LAZYSETS_PLUGINS": "native", "LAZYSETS_THREADS": "2"}
    command = [sys.executable, "-c", "from lazysets import *\nimport numpy as np\n" + code]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_once_installed_it_is_used():
    code = """
AbstractZonotope.support_values = AbstractZonotope.support_points = Ball2.contains_points = None
Z = Zonotope([0, 0], [[1, 1], [0, 1]])
print(rho([1, 0], Z), sigma([1, 1], Z), rho(BoxDirections(2), Z).max(), [0, 0] in Ball2([0, 0], 1))
"""
    assert run_python(code) == "2.0 [2. 1.] 2.0 True"


def test_a_deep_tree_needs_no_recursion(kernel_for):
    X = chain(10_000)
    assert kernel_for(X).support_function([1, 0]) == 10_001
    assert kernel_for(X).support_vector(np.ones((20, 2))).tolist() == [[10_001, 10_001]] * 20


def test_a_shared_node_is_compiled_once(kernel_for):
    X = BOX
    for _ in range(200):
        X = X + X
    assert kernel_for(X).support_function([1, 0]) == 2.0**200


def test_exploding_paths_are_left_to_the_core(kernel_for):
    X = BOX
    for _ in range(60):
        X = TURN @ X + X
    assert kernel_for(X).support_function([1, 0]) is None
    assert ls.support_function([1, 0], X) == 2.0**60


def test_wide_operations_are_compiled(kernel_for):
    X = ls.CartesianProductArray([ls.Interval(0, 1)] * 6000) + np.ones(6000)
    assert kernel_for(X).support_function(np.ones(6000)) == 12_000


def test_a_growing_tree_keeps_linear_memory(kernel_for):
    stages = [BOX]
    for _ in range(400):
        stages.append(TURN @ stages[-1] + BOX)
    kernels = [kernel_for(X) for X in stages]
    tracemalloc.start()
    try:
        values = [kernel.support_function([1, 0]) for kernel in kernels]
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert values == list(range(1, 402))
    assert kept < 10e6  # a program for each stage would take 70 MB
    assert kernels[200].support_function([1, 0]) == 201


def test_a_foreign_set_is_asked_once_for_all_its_uses(engine, kernel_for):
    disc = Disc()
    X, D = chain(50, disc), zoo.directions(2)
    np.testing.assert_allclose(kernel_for(X).support_function(D), 50 + np.abs(D).sum(axis=1))
    assert disc.asked == [50 * len(D)]
    np.testing.assert_allclose(kernel_for(X).support_vector(D), X.support_points(D), atol=1e-12)


def test_foreign_requests_come_in_parts(kernel_for):
    X, D = chain(500, Disc()), zoo.directions(2, count=2200)
    np.testing.assert_allclose(kernel_for(X).support_function(D), 500 + np.abs(D).sum(axis=1))


def test_a_subclass_keeps_what_it_overrides(kernel_for):
    class Doubled(ls.BallInf):
        def support_values(self, directions):
            return 2 * super().support_values(directions)

    assert kernel_for(Doubled([0, 0], 1)) is None
    assert kernel_for(Doubled([0, 0], 1) + BOX).support_function([1, 0]) == 3


def test_the_error_of_a_foreign_set_comes_through(kernel_for):
    class Faulty(Disc):
        def support_points(self, directions):
            raise KeyError("planted")

    with pytest.raises(KeyError, match="planted"):
        kernel_for(Faulty() + BOX).support_function([1, 1])


@pytest.mark.parametrize("name", [*zoo.UNBOUNDED, *zoo.EMPTY])
def test_infinite_values_are_left_to_the_core(name, kernel_for):
    Y = zoo.ALL[name]
    X, D = ls.MinkowskiSum(Y, ls.Singleton(np.zeros(Y.dim))), zoo.directions(Y.dim, count=2)
    assert kernel_for(X).support_function(D) is None
    assert kernel_for(X).support_vector(D) is None


def test_a_queried_set_is_freed_and_pickled_as_before():
    X = ls.Projection(ls.VPolytope(np.eye(3)), [0, 1]) + BOX
    before = pickle.dumps(X)
    ls.support_function([1, 0], X)
    assert pickle.dumps(X) == before
    watcher = weakref.ref(X)
    del X
    assert watcher() is None


def test_a_cycle_through_a_foreign_set_is_collected():
    disc = Disc()
    disc.parent = disc + BOX
    ls.support_function([1, 0], disc.parent)
    watcher = weakref.ref(disc)
    del disc
    gc.collect()
    assert watcher() is None


def test_threads_change_no_bit(monkeypatch, kernel_for):
    X, D = large_batch()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4), raising=False)
    answers = []
    for threads in ("1", "4"):
        monkeypatch.setenv("LAZYSETS_THREADS", threads)
        assert _plugin._thread_count() == int(threads)
        answers.append(kernel_for(X).support_function(D))
    assert (answers[0] == answers[1]).all()
    np.testing.assert_allclose(answers[0], X.support_values(D), rtol=1e-12)
    D[-1, 0] = np.nan
    assert kernel_for(X).support_function(D) is None


@pytest.mark.parametrize("value", ["0", "-1", "many"])
def test_a_bad_thread_count_is_named(value, monkeypatch, kernel_for):
    X, D = large_batch()
    monkeypatch.setenv("LAZYSETS_THREADS", value)
    with pytest.raises(ls.InvalidSetError, match="LAZYSETS_THREADS"):
        kernel_for(X).support_function(D)


def test_many_threads_share_and_evict_programs(kernel_for):
    trees = [chain(100 + i) for i in range(12)]
    kernels = [kernel_for(X) for X in trees]
    D = np.tile([1.0, 0], (200, 1))
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda i: kernels[i % 12].support_function(D)[-1], range(240)))
    assert found == [101 + i % 12 for i in range(240)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_use_threads_too():
    code = """
import os
Z, D = Zonotope(np.zeros(10), np.ones((10, 100))), np.ones((50_000, 10))
rho(D, Z)
if os.fork() == 0:
    os._exit(int(rho(D, Z).min() != 1000))
print(os.wait()[1])
"""
    assert run_python(code) == "0"


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs timers")
def test_a_signal_stops_a_batch_of_minutes(kernel_for):
    X = ls.Zonotope(np.zeros(50), np.ones((50, 20_000)))
    D = np.broadcast_to(np.ones(50), (5_000_000, 50))
    earlier = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            kernel_for(X).support_function(D)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
    assert time.process_time() - start < 20
