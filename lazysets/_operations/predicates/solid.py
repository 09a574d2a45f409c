"""Quick proofs that a convex set of floats has an interior, which spare its affine hull."""

import numpy as np

from lazysets._kernel.interfaces import AbstractHyperrectangle
from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy.intersection import IntersectionOf
from lazysets._lazy.reshape import nested_operands
from lazysets._numerics.numbers import FLOAT
from lazysets._numerics.tolerance import slack
from lazysets._operations.general import ball_sum, chebyshev_center_radius, support_oracle
from lazysets._operations.predicates.questions import point_of
from lazysets._sets import Ellipsoid, HalfSpace, VPolytope
from lazysets._sets.balls import Ball
from lazysets._sets.hpolyhedron import Constraints
from lazysets.errors import EmptySetError, UnboundedError

_FEW_DIMENSIONS, _MOST_PROBED = 3, 2**11
_Rows = Constraints | HalfSpace | AbstractHyperrectangle


def is_clearly_solid(X: LazySet) -> bool:
    """Whether the set shows a width far above the tolerance in every direction."""
    if (flat := ball_sum(X)) is not None:
        return flat.image.least_radius() > _clear_width(X, flat.magnitude)
    if not _FEW_DIMENSIONS < X.dim <= _MOST_PROBED:
        return False
    if X._compact:
        return _points_spread(X)
    parts = nested_operands(X) if isinstance(X, IntersectionOf) else [X]
    if all(isinstance(Y, _Rows) for Y in parts):
        return _holds_a_ball(X)
    if all(isinstance(Y, _Rows | Ball | Ellipsoid) for Y in parts):
        return point_of(X) is not None and _holds_a_cross(X)
    return False


def _clear_width(X: LazySet, magnitude: float) -> float:
    return float(1e-8 * magnitude + 16 * X.dim * slack(FLOAT, magnitude, magnitude))


def _points_spread(X: LazySet) -> bool:
    directions = np.random.default_rng(0).normal(size=(3 * X.dim, X.dim))
    ends = X.vertices if isinstance(X, VPolytope) else support_oracle(X)(directions)
    spread = np.linalg.svd(ends - ends.mean(axis=0), compute_uv=False)[-1] / len(ends) ** 0.5
    return len(ends) > X.dim and bool(spread > _clear_width(X, np.abs(ends).max()))


def _holds_a_ball(P: LazySet) -> bool:
    try:
        center, radius = chebyshev_center_radius(P)
    except (EmptySetError, UnboundedError) as error:
        return isinstance(error, UnboundedError)
    return bool(radius > _clear_width(P, np.abs(center).max() + radius))


def _holds_a_cross(X: LazySet) -> bool:
    directions, axes = np.random.default_rng(0).normal(size=(2, X.dim)), np.eye(X.dim)
    ends = X.support_points(np.vstack([directions, -directions]))
    steps = X.dim * _clear_width(X, np.abs(ends).max()) * np.vstack([axes, -axes])
    return bool(steps.any() and X.contains_points(ends.mean(axis=0) + steps).all())
