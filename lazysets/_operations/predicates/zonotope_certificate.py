"""A sufficient test for a zonotope in a zonotope (Sadraddini and Tedrake 2019)."""

from typing import Any

import numpy as np

from lazysets._kernel.interfaces import AbstractZonotope
from lazysets._kernel.lazy_set import LazySet
from lazysets._numerics.linalg import inverse
from lazysets._numerics.lp import LinearProgram
from lazysets._numerics.matrices import dense, hstack
from lazysets._numerics.numbers import FLOAT
from lazysets._numerics.tolerance import tolerances
from lazysets.errors import SolverError

_LARGEST_CERTIFICATE = 20_000


def zonotope_certificate(X: LazySet, Y: LazySet) -> Any:
    """X is in Y if `[G_X, c_X - c_Y] = G_Y T` for a T whose rows have 1-norms of at most 1."""
    if not (isinstance(X, AbstractZonotope) and isinstance(Y, AbstractZonotope)):
        return NotImplemented
    (n, q), p = Y.generators.shape, X.generators.shape[1] + 1
    if X.number_type is not FLOAT or not n <= q <= _LARGEST_CERTIFICATE / p:
        return NotImplemented
    from scipy.sparse import identity, kron

    # In a basis where G_Y has orthonormal rows, a residual bounds its own correction.
    orthonormal, triangle = np.linalg.qr(dense(Y.generators).T)
    undo = inverse(triangle.T, FLOAT)
    if undo is None:
        return NotImplemented
    G, wanted = orthonormal.T, undo.dot(np.column_stack([dense(X.generators), X.center - Y.center]))
    # Minimise t over T = T+ - T-, with both parts nonnegative and each row of their sum at most t.
    products = hstack([kron(np.hstack([G, -G]), identity(p)), np.zeros((n * p, 1))])
    norms = hstack([kron(np.hstack([np.eye(q), np.eye(q)]), np.ones((1, p))), -np.ones((q, 1))])
    size = 2 * q * p + 1
    program = LinearProgram(norms, np.zeros(q), products, wanted.ravel(), np.zeros(size))
    try:
        parts = program.maximize(-np.eye(1, size, size - 1)).points[0, :-1]
    except SolverError:  # the certificate is only a shortcut
        return NotImplemented
    T = np.subtract(*parts.reshape(2, q, p))
    T += G.T.dot(wanted - G.dot(T))
    return None if np.abs(T).sum(axis=1).max() <= 1 + tolerances().rtol else NotImplemented
