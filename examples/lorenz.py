"""Enclose the Lorenz equations from a segment of starts, for ParaView and as a 3-D plot."""

import argparse
import sys
from pathlib import Path

from lazysets import Hyperrectangle, LazySetsError, extrema, plot3d, writevtk
from lazysets_reach import NonlinearSystem, reach

T = 20


def lorenz(state):
    x, y, z = state
    return [10 * (y - x), x * (28 - z) - y, x * y - 8 * z / 3]


def main(output: Path) -> None:
    X0 = Hyperrectangle(low=[0.9, 0, 0], high=[1.1, 0, 0])
    pipe = reach(NonlinearSystem(lorenz, 3), X0, T)
    for name, low, high in zip("xyz", *extrema(pipe.at(T)), strict=True):
        print(f"At t = {T}, {name} is in [{low:.4f}, {high:.4f}].")

    output.mkdir(parents=True, exist_ok=True)
    print(f"The {len(pipe)} sets are in {writevtk(pipe, output / 'lorenz.vtu')}, for ParaView.")
    figure = plot3d(pipe, axis_titles=("x", "y", "z"), title="Lorenz")
    figure.write_html(output / "lorenz.html", include_plotlyjs=True)
    print(f"The plot is in {output / 'lorenz.html'}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder for the files")
    try:
        main(parser.parse_args().output)
    except LazySetsError as error:
        sys.exit(str(error))
