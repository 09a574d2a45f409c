"""The shapes of all the steps of a flowpipe at once: polyhedra that share their normals."""

from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from lazysets._kernel.lazy_set import contains
from lazysets._lazy import Projection
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array
from lazysets._pictures.axes import Axes
from lazysets._pictures.hulls import EXACT, Shape, hull_of_points, split_rows

_MOST_NORMALS = {2: 512, 3: 42}  # by dimension; with more, one step at a time is quicker
_SAMPLE = 16


class Steps(NamedTuple):
    """Step `j` is the box from `low[j]` to `high[j]`, where `normals @ x <= offsets[j]`."""

    low: Array
    high: Array
    normals: Array
    offsets: Array

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.low).all() and np.isfinite(self.high).all())

    def within(self, low: Array, high: Array) -> "Steps":
        return self._replace(low=np.maximum(self.low, low), high=np.minimum(self.high, high))

    def shapes(self) -> list[Shape]:
        """The shapes of the steps that are not empty, with their places as `member`."""
        places = np.flatnonzero((self.low <= self.high).all(axis=1))
        low, high, offsets = self.low[places], self.high[places], self.offsets[places]
        if len(places) == 0:
            return []
        if len(self.normals) == 0:
            shapes = _boxes(low, high)
        else:
            shapes = _polytopes(low, high, self.normals, offsets)
        return [
            Shape(shape.points, shape.triangles, place)
            for place, shape in zip(places.tolist(), shapes, strict=True)
            if len(shape.points)
        ]


def steps_of(pipe: Any, axes: Axes) -> Steps | None:
    """The steps of a flowpipe along some axes, or None if they must be projected one by one."""
    states = list(axes.states)
    normals, mixed = np.zeros((0, 1)), False
    if len(states) > 1:
        seen = dense(pipe.directions[:, states])
        entries = np.asarray((pipe.directions != 0).sum(axis=1)).reshape(-1)
        inside = np.count_nonzero(seen, axis=1) == entries
        normals, mixed = seen[inside & (entries > 1)], seen[~inside].any()
    if len(normals) > _MOST_NORMALS[axes.used]:
        return None
    directions = np.zeros((len(normals), pipe.dim))
    directions[:, states] = normals
    low, high = np.array([pipe.step_extrema(index) for index in states]).T
    steps = Steps(low, high, normals, pipe.step_support(directions))
    if mixed and steps.bounded and not _is_tight(steps, pipe, states):
        return None
    if axes.time is None:
        return steps
    columns = zip(steps[:3], (*pipe.times.T, 0), strict=True)
    low, high, normals = (np.insert(old, axes.time, new, axis=1) for old, new in columns)
    return Steps(low, high, normals, steps.offsets)


def _is_tight(steps: Steps, pipe: Any, states: list[int]) -> bool:
    """Whether the directions that leave the states cut nothing off, on a sample of the steps.

    So it is for boxes and octagons. A step that the sample misses is at worst drawn too large.
    """
    places = np.unique(np.linspace(0, len(steps.low) - 1, _SAMPLE).astype(int))
    sample = Steps(steps.low[places], steps.high[places], steps.normals, steps.offsets[places])
    return all(
        contains(Projection(pipe[places[shape.member]], states), shape.points).all()
        for shape in sample.shapes()
    )


def _boxes(low: Array, high: Array) -> list[Shape]:
    """Each is the unit box of the axes along which it has width, stretched."""
    shapes: dict[int, Shape] = {}
    patterns, kinds = np.unique(low < high, axis=0, return_inverse=True)
    for kind, wide in enumerate(patterns):
        unit = hull_of_points(np.array(list(product((0.0, 1.0), repeat=len(wide)))) * wide)
        places = np.flatnonzero(kinds.reshape(-1) == kind)
        corners = np.where(unit.points > 0, high[places, None], low[places, None])
        shapes.update(
            zip(places.tolist(), (Shape(c, unit.triangles) for c in corners), strict=True)
        )
    return [shapes[place] for place in range(len(low))]


def _polytopes(low: Array, high: Array, normals: Array, offsets: Array) -> list[Shape]:
    """Work about the centre of each box, in units of the typical box."""
    n = low.shape[1]
    centers, radii = (low + high) / 2, (high - low) / 2
    unit = radii.mean(axis=0)
    unit[unit == 0] = 1
    offsets = np.hstack([offsets - centers @ normals.T, radii / unit, radii / unit])
    normals = np.vstack([normals * unit, np.eye(n), -np.eye(n)])
    lengths = np.linalg.norm(normals, axis=1)
    normals, offsets = normals / lengths[:, None], offsets / lengths
    slack = EXACT * (radii / unit).max(axis=1) + 1e-15 * (np.abs(centers) / unit).max(axis=1)
    offsets = np.minimum(offsets, 2 * (radii / unit).sum(axis=1, keepdims=True))
    shapes = (_polygons if n == 2 else _polyhedra)(normals, offsets, slack)
    return [
        Shape(center + shape.points * unit, shape.triangles)
        for center, shape in zip(centers, shapes, strict=True)
    ]


def _polygons(normals: Array, offsets: Array, slack: Array) -> list[Shape]:
    """Each line keeps the stretch that the others allow. Its start is a corner."""
    order = np.arctan2(normals[:, 1], normals[:, 0]).argsort()
    normals, offsets = normals[order], offsets[:, order]
    tangents = normals[:, ::-1] * (-1, 1)
    corners, kept = np.empty((*offsets.shape, 2)), np.empty(offsets.shape, dtype=bool)
    for line, (normal, tangent) in enumerate(zip(normals, tangents, strict=True)):
        room = offsets - offsets[:, line, None] * (normals @ normal)
        rates = normals @ tangent
        ahead, behind = rates > EXACT, rates < -EXACT
        start = (room[:, behind] / rates[behind]).max(axis=1)
        end = (room[:, ahead] / rates[ahead]).min(axis=1)
        kept[:, line] = (end - start >= -slack) & (room[:, ~ahead & ~behind].min(axis=1) >= -slack)
        corners[:, line] = offsets[:, line, None] * normal + start[:, None] * tangent
    points, counts = corners[kept], kept.sum(axis=1)
    repeated = np.abs(np.diff(points, axis=0, prepend=np.inf)).max(axis=1) <= slack.repeat(counts)
    repeated[(counts.cumsum() - counts)[counts > 0]] = False
    kept[kept] = ~repeated
    return list(map(Shape, split_rows(corners[kept], kept.sum(axis=1))))


def _polyhedra(normals: Array, offsets: Array, slack: Array) -> list[Shape]:
    """The corners are where three planes meet and the others allow it."""
    triples = np.array(list(combinations(range(len(normals)), 3)))
    triples = triples[np.abs(np.linalg.det(normals[triples])) > 1e-9]
    inverses = np.linalg.inv(normals[triples])
    shapes = []
    for bounds, allowed in zip(offsets, slack, strict=True):
        points = (inverses @ bounds[triples, None])[:, :, 0]
        points = points[(points @ normals.T <= bounds + allowed).all(axis=1)]
        shapes.append(hull_of_points(points) if len(points) else Shape(points))
    return shapes
