"""Boxes of lazy sums, decomposition of sparse maps, and the sizes of ε-close polytopes."""

import tracemalloc

from harness import at_most, best_times, report  # isort: skip

import numpy as np
import scipy.sparse

import lazysets as ls

rng = np.random.default_rng(0)


def box_of_a_sum() -> None:
    maps, centers, generators = (rng.normal(size=(100, 100, *s)) for s in ((100,), (), (100,)))
    X = sum(M @ ls.Zonotope(c, G) for M, c, G in zip(maps, centers, generators, strict=True))

    def in_a_loop() -> tuple[np.ndarray, np.ndarray]:
        center, radius = np.zeros(100), np.zeros(100)
        for M, c, G in zip(maps, centers, generators, strict=True):
            center += M @ c
            radius += np.abs(M @ G).sum(axis=1)
        return center, radius

    def stacked() -> tuple[np.ndarray, np.ndarray]:
        return np.einsum("kij,kj->i", maps, centers), np.abs(maps @ generators).sum(axis=(0, 2))

    np.testing.assert_allclose(ls.box_approximation(X).radius, in_a_loop()[1])
    ours, *by_hand = best_times(lambda: ls.box_approximation(X), in_a_loop, stacked)
    at_most("Box of 100 mapped zonotopes in 100-D, against NumPy", ours, min(by_hand), target=1.5)


def decomposition() -> None:
    def problem(n: int):
        M = scipy.sparse.diags_array(
            list(rng.normal(size=(3, n))), offsets=[-1, 0, 1], shape=(n, n)
        )
        X = M @ ls.BallInf(np.ones(n), 0.1)
        partition = np.arange(n).reshape(-1, 2).tolist()
        return lambda: ls.decompose(X, partition)

    def peak(call) -> int:
        tracemalloc.start()
        call()
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    large, small = problem(10_000), problem(1000)
    work = "`decompose` of a sparse map, 10,000-D against 1,000-D"
    at_most(work, *best_times(large, small), target=13)
    much, little = peak(large), peak(small)
    measured = f"{much / little:.1f} times ({much / 1e6:.1f} MB, {little / 1e6:.2f} MB)"
    report("The same, peak memory", measured, "at most 13", met=much / little <= 13)


def constraint_counts() -> None:
    for n, epsilon, most in ((2, 1e-3, 128), (3, 1e-2, 700)):
        count = len(ls.overapproximate(ls.Ball2(np.zeros(n), 1), epsilon).b)
        work = f"The unit ball in {n}-D within {epsilon:g}"
        report(work, f"{count} constraints", f"at most {most}", met=count <= most)


if __name__ == "__main__":
    box_of_a_sum()
    decomposition()
    constraint_counts()
