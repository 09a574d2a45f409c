"""Draw all that the Lotka-Volterra equations can do from a box, with some trajectories on top."""

import argparse
import sys
from pathlib import Path

from lazysets import Hyperrectangle, LazySetsError, extrema, plot
from lazysets_reach import NonlinearSystem, reach, simulate

T, STEP = 8, 0.02


def lotka_volterra(state):
    prey, predators = state
    return [1.5 * prey - prey * predators, prey * predators - 3 * predators]


def main(output: Path) -> None:
    system = NonlinearSystem(lotka_volterra, 2)
    X0 = Hyperrectangle(low=[4.8, 1.8], high=[5.2, 2.2])
    pipe = reach(system, X0, T, STEP)
    for name, low, high in zip(("prey", "predators"), *extrema(pipe.at(T)), strict=True):
        print(f"At t = {T} the {name} are in [{low:.4f}, {high:.4f}].")

    figure = plot(
        [pipe, X0, pipe.at(T)],
        labels=["flowpipe", "t = 0", f"t = {T}"],
        trajectories=simulate(system, X0, T, 5, rng=0),
        axis_titles=("prey", "predators"),
        title="Lotka-Volterra",
    )
    output.mkdir(parents=True, exist_ok=True)
    figure.write_html(output / "lotka_volterra.html", include_plotlyjs=True)
    print(f"The plot is in {output / 'lotka_volterra.html'}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder for the plot")
    try:
        main(parser.parse_args().output)
    except LazySetsError as error:
        sys.exit(str(error))
