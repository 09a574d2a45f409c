"""Flowpipes of zonotopes with bounded order, after Girard, Le Guernic and Maler (2006).

The initial set's image and the input's sum are kept apart, and the sum is never mapped. So
reducing its order costs once, and does not wrap. Generators are rows here.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lazysets_reach._adjoint import rounding
from lazysets_reach._arrays import EPSILON, Array, dense, overflow, times
from lazysets_reach._flowpipe import Flowpipe
from lazysets_reach._flows import Flow, flow_of, growth_rate
from lazysets_reach._horizon import Horizon, Window
from lazysets_reach._plant import Plant, homogeneous
from lazysets_reach._progress import Advance

_BLOCK_ENTRIES = 2**17
_LEAST_BLOCK = 8


def _absolute_sum(rows: Array) -> Array:
    """The half widths `(N, n)` of the box around generators `(N, p, n)`."""
    return np.ones(rows.shape[1]) @ np.abs(rows)


def _loss(rows: Array) -> Array:
    """Girard's measure of what is lost by putting a generator into the box."""
    absolute = np.abs(rows)
    return absolute.sum(axis=-1) - absolute.max(axis=-1)


def _reduced(rows: Array, most: int) -> tuple[Array, Array]:
    """For each step the `most` generators that matter most, and the box around the others."""
    spare = rows.shape[1] - most
    order = np.argpartition(_loss(rows), spare - 1, axis=1)
    ranked = rows[np.arange(len(rows))[:, None], order]
    return ranked[:, spare:], _absolute_sum(ranked[:, :spare])


class _InputSum:
    """All that a varying input has added so far: at most `most` generators, and a box."""

    def __init__(self, n: int, most: int) -> None:
        self._most, self._kept, self._box = most, np.zeros((0, n)), np.zeros(n)

    def extend(self, rows: Array, boxes: Array) -> tuple[Array, Array]:
        """Add the generators `(N, m, n)` and boxes `(N, n)` of some steps. Gives each one's sum."""
        count, m, n = rows.shape
        pool = np.concatenate([self._kept, rows.reshape(-1, n)])
        arrivals = np.concatenate([np.zeros(len(self._kept), int), np.arange(count * m) // m])
        best = np.arange(len(pool))
        if len(pool) > self._most:
            best = np.argpartition(-_loss(pool), self._most)[: self._most]
        kept, boxed = pool[best], np.abs(pool)
        boxed[best] = 0
        old, new = boxed[: len(self._kept)], boxed[len(self._kept) :].reshape(rows.shape)
        boxes = self._box + old.sum(axis=0) + np.cumsum(boxes + _absolute_sum(new), axis=0)
        self._kept, self._box = kept, boxes[-1]
        return (np.arange(count)[:, None] >= arrivals[best])[..., None] * kept, boxes


class _Propagation:
    """One pass over time for one piece of the initial set."""

    def __init__(self, plant: Plant, order: int) -> None:
        n = plant.dim
        gain = plant.gain if plant.constant else plant.gain[:, :0]
        matrix, mixer = homogeneous(
            plant.A, plant.drift, gain, discrete=plant.discrete, sparse=False
        )
        self._plant, self._matrix, self._most = plant, matrix.T.copy(), (order - 1) * n
        self._rate, self._square = growth_rate(plant.A), self._matrix @ self._matrix
        # The center, the generators of the initial set and of a constant input, then the pushes.
        p, m = plant.factor.shape[1], plant.gain.shape[1]
        rows = np.zeros((1 + p + m, len(matrix)))
        rows[0, : n + 1], rows[1 : 1 + p, :n] = [*plant.center, 1], dense(plant.factor).T
        if plant.constant:
            rows[1 + p :, n + 1 :] = dense(mixer).T
        else:
            rows[1 + p :, :n] = dense(plant.gain).T
        self._rows, self._split = rows, 1 + p + m * plant.constant
        self._sum, self._flows = _InputSum(n, self._most), dict[float, tuple[Flow, Array]]()
        self._magnitude, self._owed = np.zeros(n), np.zeros((m, n))
        self.block = max(_LEAST_BLOCK, _BLOCK_ENTRIES // (n * (order * n + 2 * len(rows))))

    def _flow(self, step: float) -> tuple[Flow, Array]:
        """The flow, and a bound on its entries during a step."""
        if step not in self._flows:
            flow = flow_of(self._matrix, step, self._rate, discrete=self._plant.discrete)
            envelope = np.eye(len(self._matrix), self._plant.dim)
            if not self._plant.discrete:
                envelope = flow.envelope(envelope, 0, {})
            self._flows[step] = flow, envelope
        return self._flows[step]

    def _straying(self, rows: Array, step: float, share: float) -> Array:
        """A box for how far the rows leave their chords: by their bend, or else by their size."""
        envelope = self._flow(step)[1]
        bend = share * step**2 * _absolute_sum(times(rows, self._square)) @ envelope
        return np.fmin(bend, 2 * _absolute_sum(rows) @ envelope) if self._rate * step > 1 else bend

    def _between(self, orbit: Array, h: float) -> tuple[Array, list[Array], Array]:
        """The center, generators and box of each step in continuous time."""
        n, split = self._plant.dim, self._split
        images = orbit[:, :split, :n]
        means, moves = (images[1:] + images[:-1]) / 2, (images[1:] - images[:-1]) / 2
        parts, box = [means[:, 1:], moves], self._straying(orbit[:-1, :split], h, 1 / 8)
        if self._plant.varying:
            # The trapezoid rule: each edge gives a generator, with a half from either side.
            halves = h / 2 * orbit[:, split:, :n]
            whole = halves[:-1] + np.concatenate([self._owed[None], halves[1:-1]])
            self._owed = halves[-1]
            missed = h * self._straying(orbit[:-1, split:], h, 1 / 12)
            summed, boxes = self._sum.extend(whole, missed)
            parts, box = [*parts, summed, halves[1:]], box + boxes
        return means[:, 0], parts, box

    def _instants(self, orbit: Array) -> tuple[Array, list[Array], Array]:
        """The same in discrete time, where an input shows one step late."""
        n, split = self._plant.dim, self._split
        parts, box = [orbit[:-1, 1:split, :n]], np.zeros((len(orbit) - 1, n))
        if self._plant.varying:
            pushes = np.concatenate([self._owed[None], orbit[:-1, split:, :n]])
            self._owed = pushes[-1]
            summed, box = self._sum.extend(pushes[:-1], box)
            parts.append(summed)
        return orbit[:-1, 0, :n], parts, box

    def advance(self, window: Window, first: int, count: int) -> tuple[Array, Array]:
        """The centres `(N, n)` and generator rows `(N, p, n)` of the next steps."""
        flow, n = self._flow(window.step)[0], self._plant.dim
        orbit = flow.orbit(self._rows, 0, count)
        self._rows = orbit[-1].copy()
        discrete = self._plant.discrete
        centers, parts, box = (
            self._instants(orbit) if discrete else self._between(orbit, window.step)
        )
        rows = np.concatenate(parts, axis=1)
        if rows.shape[1] > self._most:
            rows, boxed = _reduced(rows, self._most)
            box = box + boxed
        magnitude = np.abs(centers) + box + _absolute_sum(rows)
        magnitude = np.maximum.accumulate(np.maximum(magnitude, self._magnitude))
        self._magnitude = magnitude[-1]
        elapsed = window.origin + (first + np.arange(1, count + 1)) * window.step
        box = box * (1 + EPSILON * (first + count)) + rounding(flow, elapsed, magnitude)
        if not np.isfinite(box).all():
            raise overflow(elapsed[np.isfinite(box).all(axis=1).argmin()])
        return centers, np.concatenate([rows, box[:, None] * np.eye(n)], axis=1)


@dataclass(eq=False)
class ZonotopeRun:
    """The shared part of the jobs of one request. A job is a piece of the initial set."""

    plants: list[Plant]
    horizon: Horizon
    order: int
    size: int

    def stream(self, piece: int, tick: Advance) -> Iterator[Flowpipe]:
        """A flowpipe for each window."""
        propagation = _Propagation(self.plants[piece], self.order)
        for window in self.horizon.windows(self.size):
            end = window.first + window.count
            centers = np.empty((window.count, self.plants[piece].dim))
            generators = np.zeros((*centers.shape, self.order * centers.shape[1]))
            used = 0
            for first in range(window.first, end, propagation.block):
                count = min(propagation.block, end - first)
                block = slice(first - window.first, first - window.first + count)
                with np.errstate(all="ignore"):
                    centers[block], rows = propagation.advance(window, first, count)
                generators[block, :, : rows.shape[1]] = rows.transpose(0, 2, 1)
                used = max(used, rows.shape[1])
                tick(count / self.horizon.count)
            intervals = self.horizon.times(window, np.arange(window.first, end + 1.0))
            yield Flowpipe(intervals, centers=centers, generators=generators[..., :used])

    def collect(self, piece: int, tick: Advance) -> list[Flowpipe]:
        """All windows of a piece."""
        return list(self.stream(piece, tick))
