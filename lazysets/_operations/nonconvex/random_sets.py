"""`rand` for the non-convex, star and constrained types."""

import numpy as np

from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy.star import Star
from lazysets._numerics.arrays import as_count
from lazysets._operations.points.random_sets import rand, random_maker
from lazysets._sets import HPolytope
from lazysets._sets.constrained_zonotope import ConstrainedZonotope
from lazysets._sets.polygon import Polygon
from lazysets._sets.polynomial_zonotopes import (
    DensePolynomialZonotope,
    SimpleSparsePolynomialZonotope,
    SparsePolynomialZonotope,
)

Rng = np.random.Generator


@random_maker(Polygon, dim=2)
def _polygon(Type: type, n: int, rng: Rng, *, num_vertices: int = 8) -> LazySet:
    """A vertex in each sector around a point, so that the path cannot cross itself."""
    count = as_count(num_vertices, "num_vertices", 3)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.45, count)) / count
    spokes = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.3, 1.5, (count, 1))
    return Polygon(rng.normal(size=2) + spokes)


@random_maker(Star)
def _star(Type: type, n: int, rng: Rng) -> LazySet:
    return Star(rng.normal(size=n), rng.normal(size=(n, n)), rand(HPolytope, n, rng))


def _count(given: int | None, default: int) -> int:
    return default if given is None else as_count(given, "num_generators", 0)


@random_maker(ConstrainedZonotope)
def _constrained(
    Type: type, n: int, rng: Rng, *, num_generators: int | None = None, num_constraints: int = 1
) -> LazySet:
    p = _count(num_generators, 2 * n + 1)
    A = rng.normal(size=(as_count(num_constraints, "num_constraints", 0), p))
    b = A @ rng.uniform(-0.5, 0.5, p)  # so that it is not empty
    return ConstrainedZonotope(rng.normal(size=n), rng.normal(size=(n, p)) / n, A, b)


@random_maker(SparsePolynomialZonotope, SimpleSparsePolynomialZonotope)
def _sparse(Type: type, n: int, rng: Rng, *, num_generators: int | None = None) -> LazySet:
    p = _count(num_generators, 2 * n)
    center, G, E = rng.normal(size=n), rng.normal(size=(n, p)) / n, rng.integers(0, 3, (2, p))
    E[0, ~E.any(axis=0)] = 1
    if Type is SimpleSparsePolynomialZonotope:
        return SimpleSparsePolynomialZonotope(center, G, E)
    return SparsePolynomialZonotope(center, G, rng.normal(size=(n, 1)) / 10, E)


@random_maker(DensePolynomialZonotope)
def _dense(Type: type, n: int, rng: Rng) -> LazySet:
    E, F, G = rng.normal(size=(2, n, 2)) / 2, rng.normal(size=(1, n, 1)), rng.normal(size=(n, 1))
    return DensePolynomialZonotope(rng.normal(size=n), E, F / 2, G / 10)
