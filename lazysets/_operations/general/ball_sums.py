"""Membership and disjointness for sums of zonotopes and ellipsoids, in any dimension and depth.

A verdict rests on factors that give the point, or on a direction that separates. What is too near
the boundary for either is left to the programs.
"""

from typing import Any, NamedTuple

import numpy as np

from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_operation import operands_of
from lazysets._kernel.lazy_set import LazySet
from lazysets._kernel.structure import post_order
from lazysets._lazy import Bloating
from lazysets._lazy.affine_image import AffineImage
from lazysets._lazy.cartesian_product import ProductOf
from lazysets._lazy.minkowski_sum import SumOf
from lazysets._numerics.ball_image import BallImage
from lazysets._numerics.cones import in_cones
from lazysets._numerics.matrices import dense
from lazysets._numerics.norms import divide_rows, largest_entries
from lazysets._numerics.numbers import EPSILON, FLOAT, Array
from lazysets._numerics.tolerance import slack, tolerances
from lazysets._operations.general.lifting import lifted
from lazysets._sets import Ball2, Ellipsoid

_MOST_DIMENSIONS, _MOST_ENTRIES, _BLOCK_ENTRIES = 2**11, 2**24, 2**21
_Part = AbstractZonotope | Ball2 | Ellipsoid | AffineImage | SumOf | ProductOf | Bloating


class BallSum(NamedTuple):
    """A set as `center + image`, and a bound on its coordinates."""

    center: Array
    image: BallImage
    magnitude: float

    def decide(self, points: Array) -> tuple[Array, Array]:
        """Which points are surely inside, and which surely outside."""
        size = max(1, _BLOCK_ENTRIES // (self.image.matrix.shape[1] + 1))
        blocks = (points[start : start + size] for start in range(0, len(points), size))
        found = [self._decide(block, tolerances().rtol / 2)[:2] for block in blocks]
        inside, outside = map(np.concatenate, zip(*found, strict=True))
        return inside, outside

    def _decide(self, points: Array, growth: float) -> tuple[Array, Array, Array]:
        targets = points - self.center
        factors, directions = self.image.search(targets, growth)
        misses = largest_entries(factors.dot(self.image.matrix.T) - targets)
        inside = misses <= max(slack(FLOAT, 0, self.magnitude) / 4, 8 * EPSILON * self.magnitude)
        return inside, ~inside if inside.all() else self._separate(directions, targets), factors

    def _separate(self, directions: Array, targets: Array) -> Array:
        directions = divide_rows(directions, np.abs(directions).sum(axis=1))
        reach = self.image.support(directions)
        return (directions * targets).sum(axis=1) - reach > 2 * slack(FLOAT, reach, self.magnitude)

    def common_point(self, other: "BallSum") -> Any:
        """A point of both sets, None if there is none, or `NotImplemented`."""
        A, B, q, r = self.image.matrix, other.image.matrix, self.image.rounds, other.image.rounds
        both = np.hstack([A[:, :q], -B[:, :r], A[:, q:], -B[:, r:]])
        image = BallImage(both, np.append(self.image.sizes, other.image.sizes))
        difference = BallSum(self.center, image, max(self.magnitude, other.magnitude))
        apart = (other.center - self.center)[None]
        if difference._separate(apart, apart)[0]:
            return None
        (inside,), (outside,), (u,) = difference._decide(other.center[None], 0)
        if not inside:
            return None if outside else NotImplemented
        # The point is taken from the set that has the smaller tolerance for rounding.
        if self.magnitude <= other.magnitude:
            return self.center + A.dot(np.append(u[:q], u[q + r : r + A.shape[1]]))
        return other.center + B.dot(np.append(u[q : q + r], u[r + A.shape[1] :]))


def ball_sum(X: LazySet) -> BallSum | None:
    """The set as a `BallSum`, if its structure makes it one of a fit size. It is kept."""
    if "_ball_sum" not in X.__dict__:
        fits = X.number_type is FLOAT and X._compact and X.dim <= _MOST_DIMENSIONS
        parts = _parts(X) if fits else None
        found = None
        if parts is not None:
            center, matrix, sizes = parts
            magnitude = float((np.abs(center) + np.abs(matrix).sum(axis=1)).max())
            found = BallSum(center, BallImage(matrix, sizes), magnitude)
        X.__dict__["_ball_sum"] = found if found and 0 < found.magnitude < 1e100 else None
    kept: BallSum | None = X.__dict__["_ball_sum"]
    return kept


def _parts(X: LazySet) -> tuple[Array, Array, Array] | None:
    if isinstance(X, AbstractZonotope):
        fits = X.dim * X.generators.shape[1] <= _MOST_ENTRIES
        return (X.center, dense(X.generators), np.zeros(0, dtype=int)) if fits else None
    if not all(isinstance(node, _Part) and node._compact for node in post_order(X, operands_of)):
        return None
    form = lifted(X)
    if len(form.region.low) or any(cone.p != 2 for cone in form.cones):
        return None
    if X.dim * form.width > _MOST_ENTRIES:
        return None
    alone = ~in_cones(form.cones, form.width) & (form.region.lower < form.region.upper)
    order = np.concatenate([*(cone.columns for cone in form.cones), np.flatnonzero(alone)])
    sizes = np.array([len(cone.columns) for cone in form.cones], dtype=int)
    return form.offset, dense(form.matrix)[:, order], sizes
