"""Round solids: a polytope plus a ball by Steiner's formula, and balls that are cut."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractHyperrectangle, AbstractZonotope
from lazysets._kernel.lazy_set import LazySet, describe
from lazysets._lazy.bloating import Bloating
from lazysets._lazy.intersection import IntersectionArray, IntersectionOf
from lazysets._lazy.minkowski_sum import SumOf
from lazysets._lazy.reshape import nested_operands
from lazysets._numerics.numbers import FLOAT
from lazysets._numerics.planar import polygon_area
from lazysets._numerics.tolerance import tolerances
from lazysets._operations.measures.simplices import edge_curvature, surface
from lazysets._operations.measures.volume import (
    DETERMINANTS,
    as_concrete,
    ball_factors,
    solid_volume,
    subsets,
    successive_heights,
    volume,
)
from lazysets._operations.predicates.faces import generator_rows, rows_within
from lazysets._operations.predicates.farthest import ellipsoid_form
from lazysets._operations.predicates.outline import outline, perimeter, require_floats
from lazysets._operations.predicates.questions import point_outside
from lazysets._operations.predicates.summands import polyhedron_and_radius
from lazysets._sets import Ball2


def steiner_polynomial(X: LazySet) -> tuple[Sequence[float], float] | None:
    """If X is a polytope P plus a ball of radius r: volume(P + t ball) as a polynomial, and r."""
    parts = None if X.dim == 1 or X._polyhedral else polyhedron_and_radius(X)
    if parts is None:
        return None
    P, r = parts
    require_floats(X, "volume")
    if X.dim == 2:
        corners = outline(P)
        return (math.pi, perimeter(corners, P), polygon_area(corners, FLOAT)), r
    P = as_concrete(P)
    if isinstance(P, AbstractZonotope):
        volumes = enumerate(_intrinsic_volumes(P))
        return [v * ball_factors(X.dim - k, 2).prod() if k < X.dim else v for k, v in volumes], r
    if X.dim == 3:
        return (4 * math.pi / 3, edge_curvature(P) / 2, surface(P), volume(P)), r
    return None


def _intrinsic_volumes(Z: AbstractZonotope) -> list[float]:
    """V_0 ... V_n: V_k sums the k-volumes of the parallelotopes of k generators."""
    if isinstance(Z, AbstractHyperrectangle):  # the elementary symmetric functions of the sides
        return [*np.poly(-2 * Z.half_widths)]
    edges, totals, what = 2 * generator_rows(Z), [1.0], f"Bloating {describe(Z)}"
    DETERMINANTS.check(sum(math.comb(len(edges), k) for k in range(Z.dim + 1)), what)
    for k in range(1, Z.dim + 1):
        stacks = (edges[block].transpose(0, 2, 1) for block in subsets(len(edges), k, what))
        totals.append(sum(successive_heights(stack).prod(axis=1).sum() for stack in stacks))
    return totals


@solid_volume.rule(SumOf | Bloating)
def _by_steiner(X: LazySet) -> Any:
    found = steiner_polynomial(X)
    return NotImplemented if found is None else np.polyval(*found)


def _share_below(height: float, n: int) -> float:
    """The share of the unit n-ball in which one coordinate is at most `height`."""
    from scipy.special import betainc

    return float(betainc((n + 1) / 2, (n + 1) / 2, np.clip((1 + height) / 2, 0, 1)))


@solid_volume.rule(IntersectionOf)
def _of_cut_ball(X: IntersectionOf) -> Any:
    """An ellipsoid between parallel planes, the lens of two balls, or an operand that is all."""
    if X._polyhedral or not X._convex or X.dim == 1:
        return NotImplemented
    require_floats(X, "volume")
    curved = [Y for Y in nested_operands(X) if not Y._polyhedral]
    straight = [Y for Y in nested_operands(X) if Y._polyhedral]
    if len(curved) == 2 and not straight and all(isinstance(Y, Ball2) for Y in curved):
        return _of_lens(*curved)
    if len(curved) == 1 and (found := _between_planes(curved[0], straight)) is not None:
        return found
    if X.dim > 2 and straight:
        P = IntersectionArray(straight)
        if all(point_outside(P, Y) is None for Y in curved):
            return volume(P)
    return NotImplemented


def _of_lens(A: Any, B: Any) -> float:
    gap = math.hypot(*(A.center - B.center))
    if gap <= abs(A.radius - B.radius):
        return min(volume(A), volume(B))
    plane = (gap + (A.radius - B.radius) * (A.radius + B.radius) / gap) / 2
    caps = (A, plane), (B, gap - plane)
    return sum(volume(Y) * _share_below(-offset / Y.radius, Y.dim) for Y, offset in caps)


def _between_planes(E: LazySet, polyhedra: list[LazySet]) -> float | None:
    rows: Any = [rows_within(P) for P in polyhedra]
    if not rows or any(found is None for found in rows):
        return None
    A, b = (np.concatenate(part) for part in zip(*rows, strict=True))
    cutting = E.support_values(A) > b if len(b) else np.zeros(0, dtype=bool)
    if not cutting.any():
        return volume(E)
    form = ellipsoid_form(E)
    if form is None:
        return None
    normals = A[cutting].dot(form[1])
    lengths = np.linalg.norm(normals, axis=1)
    normals, heights = normals / lengths[:, None], (b - A.dot(form[0]))[cutting] / lengths
    signs = np.sign(normals.dot(normals[0]))
    if np.abs(normals - signs[:, None] * normals[0]).max() > tolerances().ztol:
        return None
    top, bottom = heights[signs > 0].min(), -heights[signs < 0].min(initial=1)
    return volume(E) * max(0.0, _share_below(top, E.dim) - _share_below(bottom, E.dim))
