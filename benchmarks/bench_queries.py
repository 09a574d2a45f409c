"""Batched membership in a zonotope, against one linear program a point."""

import harness
import numpy as np
from scipy.optimize import linprog

from lazysets import Zonotope, contains

POINTS, TIMED_PROGRAMS = 100_000, 100


def main() -> None:
    rng = np.random.default_rng(0)
    c, G = rng.normal(size=3), rng.normal(size=(3, 10))
    points = c + 4 * rng.normal(size=(POINTS, 3))

    def by_programs() -> list[bool]:
        solved = (
            linprog(0 * G[0], A_eq=G, b_eq=x - c, bounds=(-1, 1)) for x in points[:TIMED_PROGRAMS]
        )
        return [result.success for result in solved]

    def batched() -> np.ndarray:
        return contains(Zonotope(c, G), points)  # a new set, so its facets are part of the time

    assert batched()[:TIMED_PROGRAMS].tolist() == by_programs()
    ours, theirs = harness.best_times(batched, by_programs, rounds=7)
    harness.faster(
        "`contains`, 100,000 points, zonotope 3 × 10, against one `linprog` a point "
        f"(timed on {TIMED_PROGRAMS})",
        ours,
        theirs * POINTS / TIMED_PROGRAMS,
        target=1000,
    )


if __name__ == "__main__":
    main()
