"""`reach_nonlinear`: integrating the pieces of an initial set, and splitting those that need it."""

import heapq
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lazysets import (
    InvalidSetError,
    LazySet,
    LimitError,
    UnsupportedOperationError,
    Zonotope,
    overapproximate,
)
from lazysets.plugin import ENTRIES, Limit
from lazysets_reach._arrays import Array, dense
from lazysets_reach._nonlinear.errors import Error
from lazysets_reach._nonlinear.flowpipe import BlowUpError, TaylorFlowpipe, upper_bounds
from lazysets_reach._nonlinear.initial import Piece, as_image, as_pieces
from lazysets_reach._nonlinear.polynomials import taylor_model_type
from lazysets_reach._nonlinear.stepping import State, Step, Stuck, steps
from lazysets_reach._nonlinear.system import NonlinearSystem
from lazysets_reach._progress import Advance, progress

SPLITS = Limit("taylor_splits", 31, "splits")
STEPS = Limit("taylor_steps", 50_000, "Taylor-model steps")

_LOOSE = 0.05  # a remainder above this, relative to the set, calls for a split
_LEAST_GAIN = 0.01  # of the time reached, for splitting to go on
_STEPS_BEFORE_FORECAST = 2000


class _Run:
    """The integration of one piece, which can be paused.

    `ancestors` holds the times at which the pieces that it came from were split.
    """

    def __init__(
        self, piece: Piece, start: Callable[[State], Any], ancestors: tuple[float, ...] = ()
    ) -> None:
        self.piece, self.ancestors, self._start = piece, ancestors, start
        p = piece.polynomials
        self._steps = start(State(0.0, p, Error.of_box(piece.radii, p.m)))
        self.steps: list[Step] = []
        self.failure: str | None = None
        self._magnitude = 1e-100
        self._least_size = 0.01 * p.spread.max()

    @property
    def time(self) -> float:
        return self.steps[-1].end if self.steps else 0.0

    @property
    def share(self) -> float:
        """The part of its initial set that the piece stands for."""
        return 0.5 ** len(self.ancestors)

    def advance(self) -> None:
        """Add a step, or set `failure`."""
        try:
            step = next(self._steps)
        except Stuck as reason:
            self.failure = str(reason)
            return
        reach = step.polynomials.by_time_power() @ step.powers
        self._magnitude = max(self._magnitude, reach.max())
        if step.radii.max() > self._magnitude:
            self.failure = "its remainder outgrows the states"
        else:
            self.steps.append(step)

    def is_loose(self) -> bool:
        """Whether the remainder is a notable part of the whole set, and more than rounding."""
        p, radii = self.steps[-1].polynomials, self.steps[-1].radii
        size = max(p.spread.max(), self._least_size) / self.share ** (1 / max(p.m, 1))
        return bool(radii.max() > max(_LOOSE * size, 1e-7 * self._magnitude))

    def gains_by_splitting(self) -> bool:
        """No, if the last splits of all parameters have hardly put off the trouble."""
        m = self.piece.polynomials.m
        if not self.piece.polynomials.spread.any():
            return False
        recent = self.ancestors[-2 * m - 1 :]
        return len(recent) <= 2 * m or self.time > recent[0] * (1 + _LEAST_GAIN)

    def halves(self) -> list["_Run"]:
        """New runs from time 0, split along the parameter that bends the set most."""
        p = self.steps[-1].polynomials.at_start() if self.steps else self.piece.polynomials
        sizes = np.abs(p.coefficients / (p.spread[:, None] + 1e-300)).sum(axis=0)
        weights = np.where(p.degrees > 1, 1, 1e-6) * (p.degrees > 0)
        parameter = int((p.exponents[:-1] @ (sizes * weights)).argmax())
        ancestors = (*self.ancestors, self.time)
        return [_Run(half, self._start, ancestors) for half in self.piece.halves(parameter)]


def _integrate(
    runs: list[_Run], T: float, too_wide: Callable[[Step], bool], advance: Advance
) -> tuple[list[_Run], _Run | None]:
    """The runs that cover the initial set, and the one that failed first if one did.

    The run that lags goes next, so no work is spent beyond the first failure.
    """
    tickets = itertools.count()
    queue = [(0.0, next(tickets), run) for run in runs]
    splits, made = 0, 0
    while queue[0][0] < T:
        before, _, run = heapq.heappop(queue)
        run.advance()
        advance((run.time - before) * run.share)
        made += 1
        _check_work(made, run, T)
        misses = run.failure is None and too_wide(run.steps[-1])
        in_trouble = misses or run.failure is not None or run.is_loose()
        if in_trouble and splits + 1 <= SPLITS.value and run.gains_by_splitting():
            splits += 1
            advance(-run.time * run.share)
            for half in run.halves():
                heapq.heappush(queue, (0.0, next(tickets), half))
            continue
        if misses:
            raise LimitError(
                f"At t = {run.time:.6g} the remainder is too wide for error=, after {splits} "
                "splits of X0.\n  Allow a larger error, raise order=, or allow more splits:  "
                "with limits(taylor_splits=...):"
            )
        heapq.heappush(queue, (run.time, next(tickets), run))
        if run.failure is not None:
            return [entry[2] for entry in queue], run
    return [entry[2] for entry in queue], None


def _check_work(made: int, run: _Run, T: float) -> None:
    """Give up at once on a system whose steps stay far too short."""
    advice = "Or use a shorter T. A stiff system needs many steps."
    STEPS.check(made, "This flowpipe", advice)
    if run.steps and len(run.steps) % _STEPS_BEFORE_FORECAST == 0:
        STEPS.check(len(run.steps) * T / run.time / 2, "At this pace, the flowpipe", advice)
    if run.steps:
        ENTRIES.check(made * run.steps[-1].polynomials.coefficients.size, "This flowpipe", advice)


def _padded(arrays: Sequence[Array]) -> Array:
    stack = np.zeros((len(arrays), len(arrays[0]), max(array.shape[1] for array in arrays)))
    for place, array in zip(stack, arrays, strict=True):
        place[:, : array.shape[1]] = array
    return stack


def _flowpipe(found: list[Step], directions: Array | None, error: float | None) -> TaylorFlowpipe:
    found = sorted(found, key=lambda step: step.start)
    models = (step.polynomials.models(step.start, step.end, step.radii) for step in found)
    bounds = centers = generators = None
    if directions is not None and error is not None:
        bounds = [upper_bounds(each, directions, error / 4) for each in models]
    else:
        zonotopes = [overapproximate(each, Zonotope) for each in models]
        if directions is None:
            centers = [Z.center for Z in zonotopes]
            generators = _padded([Z.generators for Z in zonotopes])
        else:
            bounds = [Z.support_values(directions) for Z in zonotopes]
    fullest = max((step.polynomials for step in found), key=lambda p: p.exponents.shape[1])
    return TaylorFlowpipe(
        [(step.start, step.end) for step in found],
        directions,
        bounds,
        centers,
        generators,
        _padded([step.polynomials.coefficients for step in found]),
        fullest.exponents,
        [step.radii for step in found],
        *fullest.orders,
    )


def reach_nonlinear(
    system: NonlinearSystem,
    X0: LazySet | Sequence[LazySet],
    T: float,
    step: float | None = None,
    *,
    directions: Array | None = None,
    error: float | None = None,
    method: str | None = None,
    order: int | None = None,
) -> TaylorFlowpipe:
    """The flowpipe from a set or a list of its pieces. The numbers and sets are validated already.

    `step` is the longest step, and `order` that of the models in the initial state.
    """
    taylor_model_type()
    if method not in (None, "taylor"):
        raise InvalidSetError(
            f"For a NonlinearSystem, method must be None or 'taylor', not {method!r}."
        )
    if step is not None:
        STEPS.check(T / step, "This flowpipe", "Or use a longer step.")
    images = [as_image(X) for X in ([X0] if isinstance(X0, LazySet) else X0)]
    rows = None if directions is None else dense(directions)
    if error is not None:
        rows = np.kron([[1], [-1]], np.eye(system.dim)) + 0.0 if rows is None else rows
        if not all(image.exact for image in images):
            raise UnsupportedOperationError(
                "For a NonlinearSystem, error= needs an X0 that is a box, or a zonotope or "
                "polynomial zonotope with few generators. Enclose it in one, or leave error out."
            )

    def too_wide(step: Step) -> bool:
        # The true extreme is at most a remainder below the polynomial's, and the bound one above.
        return error is not None and (2 * np.abs(rows) @ step.radii > 0.7 * error).any()

    def start(state: State) -> Any:
        return steps(system, state, T, step)

    runs = [_Run(piece, start) for piece in as_pieces(images, order)]
    with progress("reach", T * len(runs)) as advance, np.errstate(all="ignore"):
        runs, failed = _integrate(runs, T, too_wide, advance)
        end = T if failed is None else failed.time
        found = [
            s._replace(end=min(s.end, end)) for run in runs for s in run.steps if s.start < end
        ]
        pipe = _flowpipe(found, rows, error) if found else None
    if failed is None and pipe is not None:
        return pipe
    raise BlowUpError(
        f"The enclosure blows up at t = {end:.6g}, before T = {T:g}, in {len(runs)} piece(s) of X0: "
        f"{failed and failed.failure}.\n  The error's .flowpipe covers the states up to its .time. "
        "If the true states go on,\n  use a smaller X0, raise order=, or allow more splits:  "
        "with limits(taylor_splits=...):",
        end,
        pipe,
    )
