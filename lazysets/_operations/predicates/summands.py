"""A sum, opened into a shift, balls and other summands."""

from fractions import Fraction
from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy.bloating import Bloating
from lazysets._lazy.linear_map import Translation
from lazysets._lazy.minkowski_sum import MinkowskiSumArray, SumOf
from lazysets._lazy.reshape import OPERANDS, nested_operands
from lazysets._numerics.numbers import Array, zeros
from lazysets._sets import Ball1, Ball2, BallInf, Ballp, Ellipsoid, Singleton, Zonotope
from lazysets._sets.balls import Ball
from lazysets.errors import LimitError


def ball(p: float | Fraction, center: Array, radius: Any) -> Ball:
    """The ball of a p-norm, of the most specific type."""
    named: Any = {1: Ball1, 2: Ball2, np.inf: BallInf}.get(p)  # type: ignore[arg-type]
    return named(center, radius) if named else Ballp(p, center, radius)


class Summands:
    """A set as `shift + sum of balls about the origin + sum of the rest`."""

    def __init__(self, X: LazySet) -> None:
        self.shift = zeros(X.dim, X.number_type)
        self.radii: dict[Any, Any] = {}
        self.rest: list[LazySet] = []
        pending = [X]
        while pending:
            node = pending.pop()
            if isinstance(node, SumOf):
                pending += nested_operands(node)[::-1]
            elif isinstance(node, Bloating):
                pending += [node._ball, node.X]
            elif isinstance(node, Translation):
                pending += [Singleton(node.v), node.X]
            elif isinstance(node, Ball | AbstractZonotope | Ellipsoid):
                self._take_centred(node)
            else:
                self.rest.append(node)
            OPERANDS.check(len(pending) + len(self.rest), "Opening the sums of this tree")

    def _take_centred(self, X: Any) -> None:
        self.shift, origin = self.shift + X.center, 0 * X.center
        if isinstance(X, Ball):
            self.radii[X.p] = self.radii.get(X.p, 0) + X.radius
        elif isinstance(X, Ellipsoid):
            self.rest.append(Ellipsoid(origin, X.shape_matrix))
        elif X.generators.shape[1]:
            self.rest.append(Zonotope(origin, X.generators))

    def terms(self) -> list[LazySet]:
        """The summands but for the shift."""
        return [*self.rest, *(ball(p, 0 * self.shift, r) for p, r in self.radii.items() if r != 0)]


def sum_of(terms: list[LazySet], shift: Array) -> LazySet:
    """The simplest set for a shifted sum."""
    if not terms:
        return Singleton(shift)
    total = terms[0] if len(terms) == 1 else MinkowskiSumArray(terms)
    if isinstance(total, Ball):
        return ball(total.p, total.center + shift, total.radius)
    return Translation(total, shift) if (shift != 0).any() else total


def polyhedron_and_radius(X: LazySet) -> tuple[LazySet, Any] | None:
    """P and r > 0, if the summands show that X is a polyhedron plus a Euclidean ball."""
    P, r = without_ball(X, 2)
    return (P, r) if r and P._polyhedral and P._convex else None


def without_ball(X: LazySet, p: float | Fraction) -> tuple[LazySet, Any]:
    """Y and r with X = Y + the p-ball of radius r about the origin."""
    try:
        summands = Summands(X)
    except LimitError:
        return X, 0
    r = summands.radii.pop(p, 0)
    return (sum_of(summands.terms(), summands.shift), r) if r else (X, 0)
