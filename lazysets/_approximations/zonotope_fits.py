"""Zonotopes with given generator directions: the tightest around a set."""

import math
from typing import Any

import numpy as np

from lazysets._approximations.templates import as_directions
from lazysets._kernel.lazy_set import LazySet, support_function, support_vector
from lazysets._numerics.limits import ENTRIES, FACETS, limits
from lazysets._numerics.lp import LinearProgram
from lazysets._numerics.matrices import dense, sparse
from lazysets._numerics.norms import row_norms
from lazysets._numerics.numbers import FLOAT, Array, NumberType, zeros
from lazysets._numerics.tolerance import slack, tolerances
from lazysets._operations.representations import tosimplehrep, vertices_list
from lazysets._sets import Zonotope
from lazysets.errors import InvalidSetError, LimitError

_MOST_FACETS = 2**14
_DIGITS = 12


def distinct_lines(rows: Array, number: NumberType) -> Array:
    """One row for each line that the rows lie on, with a largest entry of 1."""
    rows = rows / rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1), None]
    keys = rows.round(_DIGITS) if number is FLOAT else rows
    return rows[list({key: i for i, key in enumerate(map(tuple, keys.tolist()))}.values())]


def _shortest(program: LinearProgram, lines: Array, size: int, number: NumberType) -> Array:
    """Minimise the sum of the generators' lengths, which are the first variables."""
    objective = zeros((1, size), number)
    objective[0, : len(lines)] = -row_norms(lines, 2, number)
    optima = program.maximize(objective)
    if optima.values[0] == -math.inf:
        raise _too_few_directions()
    return optima.points[0]


def _too_few_directions() -> InvalidSetError:
    return InvalidSetError(
        "directions must span the set: no zonotope with these generators can hold it."
    )


def _lower_bounds(count: int, size: int, number: NumberType) -> Array:
    lower = zeros(size, number)
    lower[count:] = -math.inf
    return lower


def _fit_by_facets(X: LazySet, lines: Array, normals: Array, origin: Array) -> tuple[Array, Array]:
    """The lengths do not turn the facets, so: a c + sum length |a d| >= rho(a) on each of them."""
    number, (k, n) = X.number_type, lines.shape
    needed = support_function(normals, X) - normals.dot(origin)
    spreads = np.abs(normals.dot(lines.T))
    spreads = np.where(spreads <= tolerances(number).ztol, 0 * spreads, spreads)
    across = ~(spreads != 0).any(axis=1)  # equalities, if the directions span too little
    sizes = np.abs(needed).max(keepdims=True), np.abs(origin).max(keepdims=True)
    if (needed[across] > slack(number, *sizes)).any():
        raise _too_few_directions()
    A = np.hstack([spreads, normals])
    needed = np.where(across, 0 * needed, needed)
    program = LinearProgram(-A, -needed, lower=_lower_bounds(k, k + n, number), number=number)
    found = _shortest(program, lines, k + n, number)
    return found[:k], found[k:]


def _fit_by_vertices(points: Array, lines: Array) -> tuple[Array, Array]:
    """Guibas, Nguyen and Zhang: each vertex is c + sum b_j d_j with |b_j| <= length_j."""
    from scipy.sparse import bmat, identity, kron

    m, (k, n) = len(points), lines.shape
    ENTRIES.check(
        64 * m * k * n, "The linear program for this zonotope", "Or give fewer directions."
    )
    stack, each = np.ones((m, 1)), identity(m * k)
    lengths, no_center = -kron(stack, identity(k)), sparse((m * k, n))
    A = bmat([[lengths, no_center, each], [lengths, no_center, -each]])
    A_eq = bmat([[sparse((m * n, k)), kron(stack, identity(n)), kron(identity(m), lines.T)]])
    size = k + n + m * k
    lower = _lower_bounds(k, size, FLOAT)
    program = LinearProgram(sparse(A), np.zeros(2 * m * k), sparse(A_eq), points.reshape(-1), lower)
    found = _shortest(program, lines, size, FLOAT)
    return found[:k], found[k : k + n]


def outer_zonotope(X: LazySet, directions: Any) -> Zonotope:
    """The zonotope around a compact set with these generator directions and the least length."""
    X, rows = as_directions(directions, X)
    number = X.number_type
    if len(rows) == 0:
        raise _too_few_directions()
    lines = distinct_lines(rows, number)
    origin = support_vector(lines[0], X)
    try:
        with limits(facets=min(FACETS.value, _MOST_FACETS)):
            normals = dense(tosimplehrep(Zonotope(zeros(X.dim, number), lines.T))[0])
    except LimitError:
        if not X._polyhedral or number is not FLOAT:
            raise
        lengths, center = _fit_by_vertices(vertices_list(X) - origin, lines)
    else:
        normals = normals / np.abs(normals).max(axis=1, keepdims=True)
        lengths, center = _fit_by_facets(X, lines, normals, origin)
    return Zonotope(origin + center, (lines.T * lengths)[:, lengths > 0])
