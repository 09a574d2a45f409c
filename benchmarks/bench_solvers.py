"""Linear programs on polytopes, against SciPy and the polytope package.

Each call builds its set anew, so that nothing is served from a cache. Run it with
`LAZYSETS_PLUGINS=` to see the core alone.
"""

from harness import best_times, faster  # isort: skip

import numpy as np
import polytope
from scipy.optimize import linprog

import lazysets as ls


def random_rows(count, n, rng):
    A = rng.normal(size=(count, n))
    return A / np.linalg.norm(A, axis=1, keepdims=True), rng.uniform(1, 2, count)


def compare(work, ours, theirs, target):
    np.testing.assert_allclose(ours(), theirs(), atol=1e-6)
    faster(work, *best_times(ours, theirs, rounds=7), target=target)


def main():
    rng = np.random.default_rng(0)
    A, b = random_rows(60, 10, rng)
    directions = rng.normal(size=(200, 10))
    compare(
        "Support of an `HPolytope`, 60 rows in 10-D, 200 directions, against `linprog`",
        lambda: ls.support_function(directions, ls.HPolytope(A, b)),
        lambda: [-linprog(-d, A, b, bounds=(None, None)).fun for d in directions],
        target=20,
    )
    compare(
        "Its `box_approximation`, against `polytope.bounding_box`",
        lambda: ls.box_approximation(ls.HPolytope(A, b)).high,
        lambda: polytope.bounding_box(polytope.Polytope(A, b))[1].ravel(),
        target=15,
    )
    C, d = random_rows(200, 5, rng)
    compare(
        "`remove_redundant_constraints`, 200 rows in 5-D, against `polytope.reduce`",
        lambda: len(ls.remove_redundant_constraints(ls.HPolytope(C, d)).b),
        lambda: len(polytope.reduce(polytope.Polytope(C, d)).b),
        target=10,
    )


if __name__ == "__main__":
    main()
