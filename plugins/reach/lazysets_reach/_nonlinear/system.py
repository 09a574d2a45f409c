"""`NonlinearSystem`, and its trajectories."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lazysets import InvalidSetError, SolverError
from lazysets.plugin import ENTRIES, as_count
from lazysets_reach._arrays import Array
from lazysets_reach._nonlinear.program import Instruction, Program
from lazysets_reach._nonlinear.tracing import trace

_RELATIVE_TOLERANCE = 1e-12
_JACOBIAN_ENTRY = 64  # tracing one costs about as much as this many entries of an array


@dataclass(frozen=True)
class NonlinearSystem:
    """The system `x' = f(x)` in `dim` states.

    `f` takes a sequence of states and returns their derivatives. It is called once, here, on
    symbols that record what it does. So it may use `+ - * / **`, `@`, and NumPy's `exp`, `log`,
    `sqrt`, `sin`, `cos`, `tan`, `arctan`, `sinh`, `cosh` and `tanh`, but it may not branch on a
    state or pass one to `math`.

    Examples
    --------
    >>> from lazysets_reach import NonlinearSystem
    >>> pendulum = NonlinearSystem(lambda x: [x[1], -np.sin(x[0])], 2)
    >>> pendulum.dim
    2
    """

    __module__ = "lazysets_reach"

    f: Callable[[Any], Any] = field(compare=False)
    dim: int
    _slopes: Program = field(init=False, repr=False)
    _jacobian: Program = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.f):
            raise InvalidSetError(
                f"f must be a function such as lambda x: [x[1], -x[0]], not a "
                f"{type(self.f).__name__}."
            )
        dim = as_count(self.dim, "dim")
        ENTRIES.check(_JACOBIAN_ENTRY * dim**2, f"The Jacobian of {dim:,} states")
        slopes, jacobian = trace(self.f, dim)
        self.__dict__.update(dim=dim, _slopes=slopes, _jacobian=jacobian)

    def __getstate__(self) -> tuple[Any, ...]:
        # The record stands in for `f`: a lambda has no pickle, and a global may have changed.
        instructions, constants, outputs = self._slopes
        return self.dim, tuple(map(tuple, instructions)), constants, outputs

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        dim, instructions, constants, outputs = state
        f = Program(tuple(map(Instruction._make, instructions)), constants, outputs)
        self.__dict__.update(f=f, dim=dim)
        self.__post_init__()


def simulate_nonlinear(system: NonlinearSystem, starts: Array, times: Array) -> Array:
    """The states `(k, m, n)` at `m` rising times, from `k` starts at time 0."""
    from scipy.integrate import solve_ivp

    if not len(starts) or times[-1] == 0:
        return starts[:, None].repeat(len(times), axis=1)
    program, shape = system._slopes.in_floats(), starts.T.shape
    reached = 0.0

    def slopes(t: float, flat: Array) -> Array:
        nonlocal reached
        reached, result = t, np.empty(shape)
        for i, slope in enumerate(program(flat.reshape(shape))):
            result[i] = slope
        return result.reshape(-1)

    with np.errstate(all="ignore"):
        start = starts.T.reshape(-1)
        if not np.isfinite(slopes(0.0, start)).all():
            raise InvalidSetError("f is undefined or infinite at a point of X0.")
        sizes = np.abs(starts).max(axis=0)
        sizes[sizes == 0] = sizes.max() or 1.0
        instants, places = np.unique(times, return_inverse=True)
        solution = solve_ivp(
            slopes,
            (0, times[-1]),
            start,
            method="DOP853",
            t_eval=instants,
            rtol=_RELATIVE_TOLERANCE,
            atol=sizes.repeat(len(starts)) * _RELATIVE_TOLERANCE / 1000,
        )
    if not solution.success:
        raise SolverError(
            f"A trajectory blows up, or leaves the domain of f, near t = {reached:.6g}. "
            "Use a shorter T."
        )
    return solution.y[:, places].reshape(*shape, -1).transpose(1, 2, 0)
