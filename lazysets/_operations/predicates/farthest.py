"""Closed forms for the point of a set that is farthest from a centre, and for round inclusions."""

from fractions import Fraction
from typing import Any

import numpy as np

from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import AbstractHyperrectangle
from lazysets._kernel.lazy_set import LazySet, with_number_type
from lazysets._lazy.affine_image import AffineImage
from lazysets._lazy.cartesian_product import ProductOf
from lazysets._numerics.norms import dual_exponent, row_norms, unit_ball_points
from lazysets._numerics.numbers import EPSILON, FLOAT, RATIONAL, Array, cast, eye, ones
from lazysets._numerics.semidefinite import diagonalise
from lazysets._operations.predicates.questions import first_outside
from lazysets._sets import Ellipsoid
from lazysets._sets.balls import Ball
from lazysets.errors import InvalidSetError

_DEEPEST_PRODUCT = 32

# (X, center, p) -> a point of X that maximises |x - center|_p
farthest_point = Operation("farthest point")


@farthest_point.rule(AbstractHyperrectangle)
def _of_box(B: AbstractHyperrectangle, center: Array, p: float) -> Array:
    return B.support_points((B.center - center)[None])[0]


@farthest_point.rule(Ball)
def _of_ball(B: Ball, center: Array, p: float) -> Any:
    number, offset = B.number_type, (B.center - center)[None]
    if (offset != 0).any():
        if p != B.p:
            return NotImplemented
        return B.support_points(unit_ball_points(offset, dual_exponent(p), number))[0]
    direction = ones((1, B.dim), number)  # the diagonal is longest in a smaller p, else an axis
    if p >= B.p:
        direction[0, 1:] *= 0
    return B.support_points(direction)[0]


@farthest_point.rule(ProductOf)
def _of_product(X: ProductOf, center: Array, p: float) -> Any:
    if X._depth > _DEEPEST_PRODUCT:
        return NotImplemented
    pairs = zip(X.operands, X._blocks, strict=True)
    points = [farthest_point.attempt(Y, center[block], p) for Y, block in pairs]
    return NotImplemented if any(x is NotImplemented for x in points) else np.hstack(points)


@farthest_point.rule(LazySet)
def _of_ellipsoid(X: LazySet, center: Array, p: float) -> Any:
    form = ellipsoid_form(X) if p == 2 and X.number_type is FLOAT else None
    if form is None:
        return NotImplemented
    middle, axes, _ = form
    return middle + axes.dot(_longest(axes, middle - center)[0])


def ellipsoid_form(X: LazySet) -> tuple[Array, Array, Array] | None:
    """`(c, L, w)` if the set is `c + L u` with `sum(u**2 / w) <= 1`. For floats every w is 1."""
    maps = []
    while isinstance(X, AffineImage):
        maps.append(X)
        X = X.X
    number = X.number_type
    if isinstance(X, Ellipsoid) and number is not FLOAT:
        axes, _, weights = X._form
        axes, weights = axes[:, weights != 0], weights[weights != 0]
    elif isinstance(X, Ellipsoid):
        axes, weights = X.factor, ones(X.factor.shape[1], number)
    elif isinstance(X, Ball) and X.p == 2:
        axes, weights = eye(X.dim, number) * X._radius, ones(X.dim, number)
    else:
        return None
    center, rows = X.center[None], axes.T
    for image in reversed(maps):
        center, rows = image._points(center, [center]), image._push(rows)
    return center[0], rows.T, weights


def _longest(A: Array, c: Array) -> tuple[Array, float]:
    """The unit vector u that maximises |A u + c|, and its Lagrange multiplier.

    In the singular basis u_i = g_i / (mu + s_0^2 - s_i^2), for the mu >= 0 that gives length 1.
    """
    if not A.any():
        return np.zeros(A.shape[1]), 0.0
    left, s, right = np.linalg.svd(A, full_matrices=False)
    g, gaps = (s / s[0]) * (c.dot(left) / s[0]), 1 - (s / s[0]) ** 2
    low, high = 1e-100, max(1e-100, float(row_norms(g[None], 2, FLOAT)[0]))
    for _ in range(64):
        middle = np.sqrt(low) * np.sqrt(high)
        low, high = (middle, high) if np.square(g / (middle + gaps)).sum() > 1 else (low, middle)
    u = g / (high + gaps)
    # Where c is normal to the longest axis, the length that is left goes to that axis.
    u[0] = np.copysign(np.sqrt(max(0.0, 1 - u[1:].dot(u[1:]))), u[0])
    return u.dot(right), (1 + high) * s[0] ** 2


def outside_ball(X: LazySet, Y: LazySet) -> Any:
    """Inclusion in a ball, of a set whose farthest point has a closed form."""
    point = farthest_point.attempt(X, Y.center, Y.p) if isinstance(Y, Ball) else NotImplemented
    return point if point is NotImplemented else first_outside(Y, point[None])


def outside_ellipsoid(X: LazySet, Y: LazySet) -> Any:
    """Inclusion of an ellipsoid in another. Where `Y` is the unit ball, it is a longest vector."""
    if X.number_type not in (FLOAT, RATIONAL) or not (ellipsoid_form(Y) and ellipsoid_form(X)):
        return NotImplemented
    forms: Any = [ellipsoid_form(with_number_type(Z, FLOAT)) for Z in (X, Y)]
    (c, A, _), (d, B, _) = forms
    left, s, _ = np.linalg.svd(B)
    rank = int((s > len(B) * EPSILON * s.max(initial=0)).sum())
    rounding, normals = left[:, :rank].T / s[:rank, None], left[:, rank:].T
    u, multiplier = _longest(rounding.dot(A), rounding.dot(c - d))
    direction = rounding.dot(c - d + A.dot(u)).dot(rounding)
    directions = cast(np.vstack([direction, normals, -normals]), X.number_type)
    witness = first_outside(Y, X.support_points(directions))
    if witness is not None or X.number_type is FLOAT:
        return witness
    return None if _s_lemma_holds(X, Y, multiplier) else NotImplemented


def _s_lemma_holds(X: LazySet, Y: LazySet, multiplier: float) -> bool:
    """Whether a t near the multiplier has `1 - gauge_Y^2 >= t (1 - gauge_X^2)`, exactly."""
    forms: Any = ellipsoid_form(X), ellipsoid_form(Y)
    (c, A, v), (d, B, w) = forms
    _, coordinates, weights = diagonalise((B * w).dot(B.T), RATIONAL, "The shape")
    along = coordinates.dot(np.column_stack([A, c - d]))
    if (along[weights == 0] != 0).any():
        return False
    along, weights = along[weights != 0], weights[weights != 0]
    gauge = (along.T / weights).dot(along)
    for digits in (2, 5, 8, 20):
        t = Fraction(multiplier).limit_denominator(10**digits)
        try:
            diagonalise(np.diag([*(t / v), 1 - t]) - gauge, RATIONAL, "The certificate")
        except InvalidSetError:
            continue
        return True
    return False
