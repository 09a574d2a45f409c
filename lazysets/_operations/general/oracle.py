"""Support points for the methods that ask for them many times."""

from collections.abc import Callable

import numpy as np

from lazysets._kernel.declared import extents
from lazysets._kernel.lazy_operation import operands_of
from lazysets._kernel.lazy_set import LazySet, kernel_of
from lazysets._kernel.structure import post_order
from lazysets._lazy import Rectification
from lazysets._lazy.intersection import IntersectionOf
from lazysets._numerics.lp_region import finite
from lazysets._numerics.numbers import FLOAT, Array
from lazysets._operations.general.ball_sums import ball_sum
from lazysets._sets import Ball2, Ellipsoid, Zonotope
from lazysets._sets.constrained_zonotope import ConstrainedZonotope
from lazysets._sets.hpolyhedron import Constraints
from lazysets.errors import EmptySetError, UnboundedError

Programmed = IntersectionOf | Constraints | ConstrainedZonotope  # their support takes a solver
DEEP = 16  # a sweep of a deeper tree costs more than a step of any method


def support_oracle(X: LazySet) -> Callable[[Array], Array]:
    """`X.support_points`, compiled or multiplied out where that is quicker."""
    if X.number_type is not FLOAT or not X._compact or X._depth == 1:
        return X.support_points
    if (kernel := kernel_of(X)) is not None:

        def compiled(directions: Array) -> Array:
            points = kernel.support_vector(np.ascontiguousarray(directions))
            return X.support_points(directions) if points is None else points

        return compiled
    if X._depth > DEEP and X._polyhedral and (flat := ball_sum(X)) is not None:
        return Zonotope(flat.center, flat.image.matrix).support_points
    return X.support_points


def suit_wolfe(*sets: LazySet) -> bool:
    """Whether convex sets are bounded and not empty, and best asked for their support points.

    That is so if these cost no program, or only linear ones where the other way is to generate
    columns.
    """
    if all(X._compact for X in sets):
        return True
    nodes = [node for X in sets for node in post_order(X, operands_of)]
    costly = [Y for Y in nodes if isinstance(Y, Programmed | Rectification)]
    if costly and not (all(Y._polyhedral for Y in costly) and any(map(_needs_columns, nodes))):
        return False
    return are_bodies(*sets)


def are_bodies(*sets: LazySet) -> bool:
    """Whether all the sets are bounded and not empty."""
    try:
        return all(X._compact or finite(np.concatenate(extents(X))).all() for X in sets)
    except (EmptySetError, UnboundedError):
        return False


def _needs_columns(X: LazySet) -> bool:
    leaf = X.number_type is FLOAT and not operands_of(X)
    return leaf and not (X._polyhedral or isinstance(X, Ball2 | Ellipsoid))
