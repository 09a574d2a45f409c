"""`reach_nonlinear`: from a request to a flowpipe."""

from collections.abc import Sequence

import numpy as np

from lazysets import InvalidSetError, LazySet, UnsupportedOperationError, Zonotope, overapproximate
from lazysets_reach._arrays import Array, dense
from lazysets_reach._nonlinear.flowpipe import BlowUpError, TaylorFlowpipe, upper_bounds
from lazysets_reach._nonlinear.initial import as_image, as_pieces, orders_to_try
from lazysets_reach._nonlinear.polynomials import taylor_model_type
from lazysets_reach._nonlinear.runs import STEPS, Task, integrate
from lazysets_reach._nonlinear.stepping import Step
from lazysets_reach._nonlinear.system import NonlinearSystem
from lazysets_reach._progress import progress


def _padded(arrays: Sequence[Array]) -> Array:
    stack = np.zeros((len(arrays), len(arrays[0]), max(array.shape[1] for array in arrays)))
    for place, array in zip(stack, arrays, strict=True):
        place[:, : array.shape[1]] = array
    return stack


def _flowpipe(found: list[Step], directions: Array | None, error: float | None) -> TaylorFlowpipe:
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
    task, tries = Task(system, T, step, rows, error), orders_to_try(images, order)
    with progress("reach", T * len(images)) as advance, np.errstate(all="ignore"):
        outcomes = (
            integrate(task, as_pieces(images, orders), advance, last_try=orders == tries[-1])
            for orders in tries
        )
        found, time, failure = next(filter(None, outcomes))
        if failure is None:
            return _flowpipe(found, rows, error)
        raise BlowUpError(
            f"The enclosure blows up at t = {time:.12g}, before T = {T:g}: {failure}.\n"
            "  The error's .flowpipe covers the states up to its .time. If the true states go on,\n"
            "  use a smaller X0, raise order=, or allow more splits:  "
            "with limits(taylor_splits=...):",
            time,
            _flowpipe(found, rows, error) if found else None,
        )
