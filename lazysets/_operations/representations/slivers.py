"""More rows for a set that is nearly flat.

Its facets meet at tiny angles, so that rounding them moves its rim by far more than the tolerance.
The rows of its shadow on fewer axes are steep, and hold the rim in place.
"""

from contextlib import suppress

import numpy as np

from lazysets._kernel.lazy_set import LazySet
from lazysets._lazy import Projection
from lazysets._numerics.linalg import span
from lazysets._numerics.lp import LinearProgram
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import FLOAT, Array
from lazysets._numerics.tolerance import slack
from lazysets._operations.representations.declared import inequalities
from lazysets.errors import SolverError

_THIN = 1e-7
_FLAT = 1e-15
_ROUNDING = 2.0**-50


def is_thin(spread: Array) -> bool:
    """Whether float rows nearly, but not quite, lie in a smaller space than they span."""
    sizes = np.linalg.svd(spread, compute_uv=False)
    return bool(((sizes > _FLAT * sizes[0]) & (sizes < _THIN * sizes[0])).any())


def with_rim(X: LazySet, A: Array, b: Array, spread: Array, point: Array) -> tuple[Array, Array]:
    """The rows of `X`, and more if it needs them. It spreads from `point` along these rows."""
    if X.number_type is not FLOAT or len(spread) < 2 or not is_thin(spread):
        return A, b
    width = np.abs(spread).max()
    magnitudes = np.abs(point) + np.abs(spread).max(axis=0)
    if not is_thin(spread / np.where(magnitudes == 0, 1, magnitudes)):  # it is thin by its units
        return A, b
    axes = span(spread, FLOAT, np.full(X.dim, 4 * _THIN * width)).axes
    if len(axes) == X.dim:
        return A, b
    b = b + _ROUNDING * np.abs(A).dot(magnitudes)  # so that the rim moves out, and never in
    shadow, d = inequalities(Projection(X, axes.tolist()))
    C, needed = np.zeros((len(d), X.dim)), np.ones(len(d), dtype=bool)
    C[:, axes] = dense(shadow)
    with suppress(SolverError):
        misses = (LinearProgram(A, b).maximize(C).values - d) / np.abs(C).sum(axis=1)
        needed = np.abs(misses) > slack(FLOAT, width, magnitudes.max()) / 16
    return np.vstack([A, C[needed]]), np.concatenate([b, d[needed]])
