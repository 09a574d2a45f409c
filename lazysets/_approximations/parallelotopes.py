"""Parallelotopes around and inside a set."""

from typing import Any

import numpy as np

from lazysets._approximations.inner_zonotopes import inner_zonotope
from lazysets._approximations.templates import as_directions
from lazysets._approximations.zonotope_covers import principal_axes
from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet, support_function
from lazysets._numerics.linalg import inverse
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import FLOAT, Array, eye
from lazysets._sets import HParallelotope
from lazysets.errors import InvalidSetError


def _between_supports(X: LazySet, rows: Array) -> HParallelotope:
    high, low = support_function(rows, X), -support_function(-rows, X)
    return HParallelotope(rows, np.concatenate([np.maximum(high, low), -np.minimum(high, low)]))


def _sides_of_generators(Z: AbstractZonotope) -> Array | None:
    """The normals of the parallelotope of n generators that are long and far from parallel."""
    G = dense(Z.generators)
    if G.shape[1] > Z.dim and Z.number_type is FLOAT:
        from scipy.linalg import qr

        G = G[:, qr(G, mode="r", pivoting=True)[1][: Z.dim]]
    return inverse(G, Z.number_type)


def _log_volume(P: HParallelotope) -> float:
    widths = P.offset[: P.dim] + P.offset[P.dim :]
    # A flat side must not hide the others.
    widths = np.maximum(widths, 1e-9 * widths.max() + 1e-300)
    return float(np.log(widths).sum() - np.linalg.slogdet(P.directions)[1])


def outer_parallelotope(X: LazySet, directions: Any = None) -> HParallelotope:
    """The tightest with the given normals, or the least in volume among a few choices of them."""
    if directions is not None:
        X, rows = as_directions(directions, X)
        if inverse(rows, X.number_type) is None:
            raise InvalidSetError(f"directions must be {X.dim} independent rows.")
        return _between_supports(X, rows)
    own = _sides_of_generators(X) if isinstance(X, AbstractZonotope) else None
    choices = [rows for rows in (own, eye(X.dim, X.number_type)) if rows is not None]
    if X.number_type is not FLOAT:
        return _between_supports(X, choices[0])
    fits = [_between_supports(X, rows) for rows in (*choices, principal_axes(X))]
    return min(fits, key=lambda P: round(_log_volume(P), 9))


def inner_parallelotope(X: LazySet) -> HParallelotope:
    """The largest along the axes of the set's largest ellipsoid."""
    Z = inner_zonotope(X)
    G = Z.generators / np.linalg.norm(Z.generators, axis=0)
    across = np.linalg.svd(G)[0][:, G.shape[1] :] if G.size else np.eye(X.dim)
    return _between_supports(Z, np.linalg.inv(np.hstack([G, across])))
