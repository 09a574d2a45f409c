"""The smallest Euclidean ball around a set, and the largest inside it."""

import math

import numpy as np

from lazysets._approximations.ellipsoids import ball_radius, outer_ellipsoid
from lazysets._approximations.frame import Frame
from lazysets._approximations.proxy import inner_constraints, outer_points, rounded
from lazysets._kernel.declared import extents
from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import AbstractHyperrectangle
from lazysets._kernel.lazy_set import LazySet
from lazysets._numerics.enclosing_ball import smallest_ball
from lazysets._numerics.numbers import FLOAT, Array
from lazysets._operations.general import chebyshev_center_radius
from lazysets._sets import Ball2, Ellipsoid, HPolytope
from lazysets._sets.balls import Ball

# (X) -> (center, radius)
_enclosing_ball = Operation("enclosing ball")
_inscribed_ball = Operation("inscribed ball")


@_enclosing_ball.rule(Ball)
def _around_ball(X: Ball) -> tuple[Array, float]:
    return X.center, ball_radius(X, outer=True)


@_enclosing_ball.rule(AbstractHyperrectangle)
def _around_box(X: AbstractHyperrectangle) -> tuple[Array, float]:
    return X.center, math.hypot(*X.half_widths)


@_enclosing_ball.rule(Ellipsoid)
def _around_ellipsoid(X: Ellipsoid) -> tuple[Array, float]:
    return X.center, np.linalg.svd(X.factor, compute_uv=False).max(initial=0)


@_enclosing_ball.rule(LazySet)
def _around_points(X: LazySet) -> tuple[Array, float]:
    frame = Frame(X)
    if frame.rank == 0:
        return frame.origin, frame.size * math.sqrt(X.dim)
    body = rounded(frame)
    found = outer_points(X, body)
    if found is None:
        low, high = extents(X)
        around_box = (low + high) / 2, math.hypot(*(high - low)) / 2
        return min(around_box, _around_ellipsoid(outer_ellipsoid(X)), key=lambda ball: ball[1])
    offsets = found @ body.axes.T
    shift = frame.size * smallest_ball(offsets @ frame.basis.T / frame.size, FLOAT)[0] @ frame.basis
    return body.origin + shift, np.linalg.norm(offsets - shift, axis=1).max()


@_inscribed_ball.rule(Ball)
def _in_ball(X: Ball) -> tuple[Array, float]:
    return X.center, ball_radius(X, outer=False)


@_inscribed_ball.rule(AbstractHyperrectangle)
def _in_box(X: AbstractHyperrectangle) -> tuple[Array, float]:
    return X.center, X.half_widths.min()


@_inscribed_ball.rule(Ellipsoid)
def _in_ellipsoid(X: Ellipsoid) -> tuple[Array, float]:
    lengths = np.linalg.svd(X.factor, compute_uv=False)
    return X.center, lengths.min() if len(lengths) == X.dim else 0.0


@_inscribed_ball.rule(LazySet)
def _in_facets(X: LazySet) -> tuple[Array, float]:
    frame = Frame(X)
    if frame.rank < X.dim:
        return frame.origin, 0.0
    body = rounded(frame)
    A, b = inner_constraints(X, body)
    center, radius = chebyshev_center_radius(HPolytope(A @ body.to_y, b))
    return body.origin + center, radius


def outer_ball(X: LazySet) -> Ball2:
    """The smallest Euclidean ball around a compact set."""
    return Ball2(*_enclosing_ball(X))


def inner_ball(X: LazySet) -> Ball2:
    """The largest Euclidean ball in a compact convex set."""
    return Ball2(*_inscribed_ball(X))
