"""The smallest ellipsoid around a set, and the largest inside it."""

import math
from typing import Any

import numpy as np

from lazysets._approximations.frame import Frame
from lazysets._approximations.proxy import (
    Rounded,
    inner_constraints,
    interior_point,
    outer_points,
    rounded,
)
from lazysets._kernel.declared import extents
from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy.affine_image import AffineImage
from lazysets._numerics.barrier import Cones, maximize_product
from lazysets._numerics.enclosing_ellipsoid import smallest_ellipsoid
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import EPSILON, Array
from lazysets._operations.general import chebyshev_center_radius
from lazysets._sets import Ball2, Ellipsoid, HPolytope
from lazysets._sets.balls import Ball

# (X, outer) -> (center, L) for the ellipsoid `center + L @ ball`
_extremal = Operation("extremal ellipsoid")

_LARGEST_FITTED_RANK = 24  # the Newton system has rank² / 2 unknowns
_LARGEST_NEWTON_RANK = 10  # around points, where a first-order method takes over
_MARGIN = 1e-12
_THIN = 1e-3


def ball_radius(X: Ball, outer: bool) -> float:
    """The Euclidean distance to the corners, or to the middles of the sides, as is farther."""
    ratio = X.dim ** (0.5 - 1 / float(X.p))
    return X.radius * (max(1.0, ratio) if outer else min(1.0, ratio))


@_extremal.rule(Ball)
def _of_ball(X: Ball, outer: bool) -> tuple[Array, Array]:
    return X.center, ball_radius(X, outer) * np.eye(X.dim)  # the optimum shares the symmetry


@_extremal.rule(Ellipsoid)
def _of_ellipsoid(X: Ellipsoid, outer: bool) -> tuple[Array, Array]:
    return X.center, X.factor


@_extremal.rule(AbstractZonotope)
def _of_parallelotope(X: AbstractZonotope, outer: bool) -> Any:
    G = dense(X.generators)
    G = G[:, G.any(axis=0)]
    if G.size and np.linalg.matrix_rank(G / np.abs(G).max(axis=0)) < G.shape[1]:
        return NotImplemented
    return X.center, G * (math.sqrt(G.shape[1]) if outer else 1)


@_extremal.rule(AffineImage)
def _of_image(X: AffineImage, outer: bool) -> Any:
    """A one-to-one map keeps ratios of volumes, and any map keeps an ellipsoid one."""
    if not isinstance(X.X, Ball2 | Ellipsoid):
        simple = isinstance(X.X, Ball | AbstractZonotope)
        if not simple or np.linalg.matrix_rank(dense(X._matrix())) < X.X.dim:
            return NotImplemented
    center, L = _extremal(X.X, outer)
    return X._points(center[None], [center[None]])[0], X._push(L.T).T


@_extremal.rule(LazySet)
def _by_fitting(X: LazySet, outer: bool) -> tuple[Array, Array]:
    frame = Frame(X)
    if frame.rank == 0:
        return frame.origin, np.zeros((X.dim, 0))
    body = rounded(frame)
    center, L = _around(X, body) if outer else _within(X, body)
    return body.origin + body.axes @ center, body.axes @ L


def _triangular_maps(rows: Array) -> tuple[Array, Array, tuple[Array, Array]]:
    """The maps `z -> L.T @ row` for `z = (lower triangle of L, c)`, and where L lies in `z`."""
    count, rank = rows.shape
    below, right = np.tril_indices(rank)
    maps = np.zeros((count, rank, len(below) + rank))
    maps[:, right, np.arange(len(below))] = rows[:, below]
    return maps, np.flatnonzero(below == right), (below, right)


def _unpacked(z: Array, places: tuple[Array, Array], rank: int) -> tuple[Array, Array]:
    L = np.zeros((rank, rank))
    L[places] = z[:-rank]
    return z[-rank:], L


def _around(X: LazySet, body: Rounded) -> tuple[Array, Array]:
    """Maximise det L with |L.T p - c| <= 1 at every point."""
    rank = body.frame.rank
    points = outer_points(X, body)
    if points is None:
        return _around_without_vertices(X, body)
    if rank > _LARGEST_NEWTON_RANK:
        center, L = smallest_ellipsoid(points)
        return center, L * (1 + _MARGIN)
    U, diagonal, places = _triangular_maps(points)
    U[:, :, -rank:] = -np.eye(rank)
    start = np.zeros(U.shape[2])
    start[diagonal] = 0.5 / np.linalg.norm(points, axis=1).max()
    z = maximize_product(Cones(U, 0 * points, 0 * U[:, 0], np.ones(len(U))), start, diagonal)
    shift, L = _unpacked(z, places, rank)
    stretch = np.linalg.norm(points @ L - shift, axis=1).max() * (1 + _MARGIN)
    return np.linalg.solve(L.T, shift), np.linalg.inv(L.T) * stretch


def _around_without_vertices(X: LazySet, body: Rounded) -> tuple[Array, Array]:
    """A sound ellipsoid around a sum of segments: sum g g' / w, for weights with a sum of 1."""
    if isinstance(X, AbstractZonotope):
        center, G = body.to_y @ (X.center - body.origin), body.to_y @ dense(X.generators)
    else:
        low, high = extents(body.frame.X)
        center, G = (low + high) / 2 - body.frame.origin, np.diag((high - low) / 2)
    lengths = np.linalg.norm(G, axis=0)
    return center, G[:, lengths > 0] * np.sqrt(lengths.sum() / lengths[lengths > 0])


def _within(X: LazySet, body: Rounded) -> tuple[Array, Array]:
    """Maximise det L with |L.T a| + a c <= b on every facet."""
    rank = body.frame.rank
    A, b = inner_constraints(X, body)
    if rank > _LARGEST_FITTED_RANK:
        return _within_without_fitting(A, b)
    U, diagonal, places = _triangular_maps(A)
    T = np.hstack([np.zeros((len(A), len(places[0]))), -A])
    start = np.zeros(U.shape[2])
    start[-rank:], depth = interior_point(A, b)
    start[diagonal] = depth / 2
    center, L = _unpacked(maximize_product(Cones(U, 0 * A, T, b), start, diagonal), places, rank)
    return center, L * ((b - A @ center) / np.linalg.norm(A @ L, axis=1)).min() * (1 - _MARGIN)


def _within_without_fitting(A: Array, b: Array) -> tuple[Array, Array]:
    """The largest about the Chebyshev centre: the polar of the smallest around the polar set."""
    center = chebyshev_center_radius(HPolytope(A, b))[0]
    polar = A / (b - A @ center)[:, None]
    L = np.linalg.inv(smallest_ellipsoid(np.vstack([polar, -polar]))[1]).T
    return center, L / np.linalg.norm(polar @ L, axis=1).max() * (1 - _MARGIN)


def _ellipsoid(X: LazySet, outer: bool) -> Ellipsoid:
    if isinstance(X, Ellipsoid):
        return X
    center, L = _extremal(X, outer)
    Q = L @ L.T
    lengths = np.linalg.svd(L, compute_uv=False) if L.size else np.zeros(1)
    thin = (lengths < _THIN * lengths[0]) & (lengths > _MARGIN * lengths[0])
    if outer and thin.any():  # the product has rounded the short axes
        Q += 8 * X.dim * EPSILON * np.diag(Q.diagonal())
    return Ellipsoid(center, Q)


def outer_ellipsoid(X: LazySet) -> Ellipsoid:
    """The ellipsoid of least volume around a compact set, within its affine hull."""
    return _ellipsoid(X, outer=True)


def inner_ellipsoid(X: LazySet) -> Ellipsoid:
    """The ellipsoid of greatest volume in a compact convex set, within its affine hull."""
    return _ellipsoid(X, outer=False)
