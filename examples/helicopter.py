"""Draw the vertical velocity of a helicopter with its controller, for all starts and inputs.

The figure has a flowpipe for inputs that vary, one for constant inputs, and 500 trajectories.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from lazysets import Hyperrectangle, LazySetsError, plot
from lazysets_reach import LinearSystem, reach, read_matrices, simulate

VERTICAL_VELOCITY, T, STEP = 7, 20, 0.005


def main(file: Path, output: Path) -> None:
    matrices = read_matrices(file)
    A, B = matrices.get("A"), matrices.get("B")
    if np.shape(A) != (28, 28) or np.shape(B) != (28, 6):
        sys.exit(f"{file} must hold the helicopter's A (28 x 28) and B (28 x 6).")
    X0 = Hyperrectangle(np.zeros(28), [0.1] * 8 + [0] * 20)
    U = Hyperrectangle(np.zeros(6), [0] * 3 + [0.001] * 3)
    up = np.eye(28)[VERTICAL_VELOCITY]

    systems = {kind: LinearSystem(A, B, U, inputs=kind) for kind in ("varying", "constant")}
    pipes = []
    for kind, system in systems.items():
        start = time.perf_counter()
        pipes.append(reach(system, X0, T, STEP, directions=[up, -up]))
        milliseconds = 1000 * (time.perf_counter() - start)
        print(f"With {kind} inputs: at most {pipes[-1].bounds.max():.6f} ({milliseconds:.0f} ms).")

    figure = plot(
        pipes,
        indices=("t", VERTICAL_VELOCITY),
        labels=[f"{kind} inputs" for kind in systems],
        colors=["#d55e00", "#9ad0f0"],
        opacity=[0.8, 1],
        trajectories=simulate(systems["constant"], X0, T, 500, rng=0),
        axis_titles=("time", "vertical velocity"),
        title="Helicopter",
    )
    output.mkdir(parents=True, exist_ok=True)
    figure.write_html(output / "helicopter.html", include_plotlyjs=True)
    print(f"The plot is in {output / 'helicopter.html'}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="helicopter.mat, from ReachabilityModels.jl")
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder for the plot")
    arguments = parser.parse_args()
    try:
        main(arguments.file, arguments.output)
    except LazySetsError as error:
        sys.exit(str(error))
