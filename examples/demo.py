"""Prove one bound on the temperature inside a heated cube, refute another, and draw both."""

import argparse
import time
from pathlib import Path

from lazysets import HalfSpace, plot
from lazysets_reach import models, reach, simulate, verify

TRUE_LIMIT, FALSE_LIMIT = 0.0297, 0.0296


def main(output: Path) -> None:
    model = models.heat3d(10)
    system, X0, T, middle = model.system, model.X0, model.T, model.output
    print(f"Heat3D has {system.dim:,} cells. Those in one corner start anywhere in [0.9, 1.1].")

    for limit in (TRUE_LIMIT, FALSE_LIMIT):
        print(f"\nDoes the middle cell stay at or below {limit} until t = {T:g}?")
        start = time.perf_counter()
        verdict = verify(system, X0, T, HalfSpace(middle, limit))
        print(f"  Verdict: {verdict.status}, in {time.perf_counter() - start:.2f} s")
        if verdict.status == "safe":
            print(f"  Proof: no trajectory passes {verdict.bound:.7f}.")
        elif run := verdict.counterexample:
            print(f"  Counterexample: one reaches {middle @ run.state:.7f} at t = {run.time:.2f}.")

    figure = plot(
        reach(system, X0, T, 0.1, directions=[middle, -middle]),
        indices=("t", int(middle.argmax())),
        labels=["every trajectory"],
        trajectories=simulate(system, X0, T, 5, rng=0, step=0.25),
        axis_titles=("time", "temperature of the middle cell"),
        title="Heat3D: a proof and a counterexample",
    )
    figure.add_hline(TRUE_LIMIT, line_color="green", annotation_text=f"proved: ≤ {TRUE_LIMIT}")
    if run := verdict.counterexample:
        figure.add_scatter(
            x=[run.time],
            y=[middle @ run.state],
            mode="markers",
            marker={"color": "red", "size": 11, "symbol": "x"},
            name=f"counterexample to ≤ {FALSE_LIMIT}",
        )
    output.mkdir(parents=True, exist_ok=True)
    figure.write_html(output / "heat3d.html", include_plotlyjs=True)
    print(f"\nThe plot is in {output / 'heat3d.html'}. It opens offline.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder for the plot")
    main(parser.parse_args().output)
