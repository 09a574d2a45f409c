"""Sets that are round, flat, unbounded or not convex, in one call each. Needs lazysets[plot]."""

import argparse
from pathlib import Path

import numpy as np

from lazysets import (
    Ball2,
    BallInf,
    Ballp,
    Ellipsoid,
    HalfSpace,
    Polygon,
    SparsePolynomialZonotope,
    Zonotope,
    plot,
    plot3d,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder to write to")
    output = parser.parse_args().output
    output.mkdir(parents=True, exist_ok=True)

    plane = {
        "polynomial zonotope": SparsePolynomialZonotope(
            [4, 4], [[2, 1, 2], [0, 2, 2]], [[1], [0]], [[1, 0, 3], [0, 1, 1]]
        ),
        "polygon": Polygon([[7, 0], [8, 3], [11, 4], [11, 0], [9, 2]]),
        "half-space": HalfSpace([1, -1], -9),
        "ball without a box": Ball2([1.5, 7.5], 1.6) & ~BallInf([1.5, 7.5], 0.7),
    }
    space = {
        "zonotope": Zonotope([-2.5, -2, 0], 0.5 * np.c_[np.eye(3), [1, 1, 1], [1, -1, 0.5]]),
        "ellipsoid": Ellipsoid([2, -2, 0], [[2, 0, 0.8], [0, 1, 0], [0.8, 0, 1]]),
        "4-norm ball": Ballp(4, [-2.5, 2, 0], 1.3),
        "box + ball": BallInf([2, 2, 0], 0.8) + Ball2([0, 0, 0], 0.5),
    }
    for name, draw, sets in (("plane", plot, plane), ("space", plot3d, space)):
        path = output / f"shapes_{name}.html"
        draw(sets.values(), labels=list(sets)).write_html(path)
        print("Wrote", path)


if __name__ == "__main__":
    main()
