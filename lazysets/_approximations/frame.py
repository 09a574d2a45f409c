"""A compact convex set in coordinates in which it has an interior."""

import numpy as np

from lazysets._kernel.lazy_set import LazySet, support_vector
from lazysets._numerics.numbers import EPSILON, Array
from lazysets._numerics.tolerance import tolerances

_NOISE = 1e-11  # of a support vector from a solver, relative to the set's size


class Frame:
    """The coordinates `y` with `x = origin + y @ basis`, found from support vectors alone.

    Attributes
    ----------
    basis, normals
        Orthonormal rows: those that span the affine hull, and those across it.
    seeds
        Points of the set, in `y`, whose hull has `y = 0` inside.
    rounding
        The length below which two points of the set cannot be told apart.
    """

    def __init__(self, X: LazySet) -> None:
        self.X = X
        across = np.eye(X.dim)
        points = support_vector(np.vstack([across, -across]), X)
        self.size = float(np.ptp(points, axis=0).max())
        resolution = max(tolerances().ztol / 16, 16 * EPSILON) * float(np.abs(points).max())
        self.rounding = resolution + _NOISE * self.size
        while True:
            along, across, spanned = *self._split(points), X.dim - len(across)
            if len(across) == 0 or len(along) == spanned:
                break
            points = np.vstack([points, support_vector(np.vstack([across, -across]), X)])
        self.rank = len(along)
        self.basis, self.normals = along if len(across) else np.eye(X.dim), across
        self.origin = points.mean(axis=0) if self.rank else points[0]
        self.seeds = (points - self.origin) @ self.basis.T

    def _split(self, points: Array) -> tuple[Array, Array]:
        """The principal axes along which the points spread, and the others."""
        offsets = points - points[0]
        axes = np.linalg.svd(offsets, full_matrices=False)[2]
        spread = np.ptp(offsets @ axes.T, axis=0) > 16 * self.rounding
        return axes[spread], axes[~spread]

    def support(self, directions: Array) -> Array:
        """The support vectors, with both they and the directions in `y`."""
        return (support_vector(directions @ self.basis, self.X) - self.origin) @ self.basis.T

    def to_space(self, points: Array) -> Array:
        """Points in `y` as points in `x`."""
        return self.origin + points @ self.basis


def whitening(points: Array) -> Array:
    """A matrix `W` such that `points @ W` spreads alike in all directions, with a size near 1."""
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return axes.T * (np.sqrt(len(points)) / spreads)


def unit_rows(rows: Array) -> Array:
    """Nonzero rows at length 1."""
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
