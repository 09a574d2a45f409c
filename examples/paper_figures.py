"""The figures of the LazySets paper, as pages that open offline. Needs lazysets[plot]."""

import argparse
from pathlib import Path

import numpy as np
from plotly.graph_objects import Figure
from scipy.linalg import expm

from lazysets import (
    CH,
    BallInf,
    HPolyhedron,
    Hyperplane,
    Hyperrectangle,
    OctDirections,
    PolarDirections,
    Projection,
    Singleton,
    VPolygon,
    Zonotope,
    box_approximation,
    overapproximate,
    plot,
    plot3d,
    support_function,
    support_vector,
)

POLYGON = VPolygon([[-3, 0.6], [-2, -2], [0, -2], [1, -1], [2, 1], [0, 2], [-0.8, 1.8]])
POLYHEDRON = HPolyhedron([[-2, 0, 0], [0, -3, -1.7]], [0, 0])


def oscillator() -> Figure:
    """The set that covers the first step of x'' = -(4 pi)² x, with trajectories."""
    A, step = np.array([[0, 1], [-((4 * np.pi) ** 2), 0]]), 0.025
    X0 = BallInf([1, 0], 0.1)
    image = expm(A * step) @ X0
    bloated = image + Hyperrectangle([0, 0], [0.05477208, 0.07676220])
    starts = np.column_stack([np.linspace(0.9, 1.1, 5), np.linspace(-0.1, 0.1, 5)])
    states = np.stack([starts @ expm(A * t).T for t in np.linspace(0, step, 40)], axis=1)
    return plot(
        [CH(X0, bloated), X0, bloated, image],
        labels=["Ω₀", "X₀", "Φ X₀ ⊕ E₊", "Φ X₀"],
        opacity=[0.2, 0.7, 0.4, 0.7],
        trajectories=states,
        axis_titles=("position", "velocity"),
    )


def template() -> Figure:
    """A supporting line, and the eight that make the octagon around the polygon."""
    d = [-1, 1]
    return plot(
        [
            overapproximate(POLYGON, OctDirections(2)),
            POLYGON,
            Hyperplane(d, support_function(d, POLYGON)),
            Singleton(support_vector(d, POLYGON)),
        ],
        labels=["octagon template", "X", "d·x = ρ(d, X)", "σ(d, X)"],
        opacity=[0.15, 0.6, None, None],
    )


def epsilon_close() -> Figure:
    """Polygons within a Hausdorff distance of the polygon."""
    return plot(
        [overapproximate(POLYGON, 1.0), overapproximate(POLYGON, 0.3), POLYGON],
        labels=["ε = 1", "ε = 0.3", "X"],
        colors=["#0072b2", "#009e73", "#e69f00"],
        opacity=[0.12, 0.2, 0.7],
    )


def zonotopes() -> Figure:
    """A box and two zonotopes around the polygon. None of them holds another."""
    three, five = (overapproximate(POLYGON, Zonotope, PolarDirections(k)) for k in (3, 5))
    return plot(
        [box_approximation(POLYGON), three, five, POLYGON],
        labels=["box", "3 polar directions", "5 polar directions", "X"],
        colors=["#0072b2", "#cc79a7", "#009e73", "#e69f00"],
        opacity=[0.12, 0.12, 0.12, 0.7],
    )


def projection() -> Figure:
    """The shadow of 2 x₁ >= 0, 3 x₂ + 1.7 x₃ >= 0, which is a half-plane."""
    return plot(
        Projection(POLYHEDRON, [1, 2]),
        labels="3 x₂ + 1.7 x₃ ≥ 0",
        axis_titles=("x₂", "x₃"),
        limits=BallInf([0, 0], 5),
    )


def polyhedron() -> Figure:
    """The same polyhedron within a cube."""
    return plot3d(
        POLYHEDRON & BallInf([0, 0, 0], 5), labels="P ∩ B", axis_titles=("x₁", "x₂", "x₃")
    )


FIGURES = (oscillator, template, epsilon_close, zonotopes, projection, polyhedron)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder to write to")
    output = parser.parse_args().output
    output.mkdir(parents=True, exist_ok=True)
    for figure in FIGURES:
        path = output / f"paper_{figure.__name__}.html"
        figure().write_html(path)
        print("Wrote", path)


if __name__ == "__main__":
    main()
