"""Push a box through a small ReLU network: exactly with stars, and roughly with a zonotope."""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np

from lazysets import (
    BallInf,
    LazySet,
    Rectification,
    Star,
    UnionSetArray,
    Zonotope,
    affine_map,
    area,
    contains,
    convert,
    overapproximate,
    plot,
    rectify,
    sample,
)

rng = np.random.default_rng(3)
WIDTHS = [2, 6, 5, 2]
LAYERS = [
    (rng.normal(size=(outputs, inputs)) / np.sqrt(inputs), rng.normal(size=outputs) / 4)
    for inputs, outputs in pairwise(WIDTHS)
]


def through_the_network(start, affine, relu):
    """Every layer but the last ends in a ReLU."""
    for weights, bias in LAYERS[:-1]:
        start = relu(affine(weights, start, bias))
    return affine(LAYERS[-1][0], start, LAYERS[-1][1])


def zonotope_relu(Z: LazySet) -> LazySet:
    return overapproximate(Rectification(Z), Zonotope)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="folder for the plot")
    folder = parser.parse_args().output

    box = BallInf([0, 0], 1)
    stars = through_the_network(convert(Star, box), affine_map, rectify)
    zonotope = through_the_network(convert(Zonotope, box), affine_map, zonotope_relu)
    outputs = through_the_network(
        sample(box, 1000, rng=rng), lambda W, x, b: x @ W.T + b, lambda x: np.maximum(x, 0)
    )

    assert isinstance(stars, UnionSetArray)
    for name, X in ((f"{len(stars.sets)} stars", stars), ("One zonotope", zonotope)):
        inside = contains(X, outputs)
        print(f"{name}: area {area(X):.3f}, with {inside.sum()} of {len(outputs)} sampled outputs")
        assert inside.all()

    figure = plot([zonotope, stars], labels=["Zonotope", "Stars (exact)"])
    figure.add_scatter(
        x=outputs[:, 0],
        y=outputs[:, 1],
        mode="markers",
        marker={"size": 2, "color": "black"},
        name="Sampled outputs",
    )
    folder.mkdir(parents=True, exist_ok=True)
    figure.write_html(folder / "relu_network.html")


if __name__ == "__main__":
    main()
