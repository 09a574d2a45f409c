"""The sets of many linear constraints: `HPolyhedron`, `HPolytope` and `HPolygon`."""

import math
from typing import Any

import numpy as np

from lazysets._kernel.interfaces import CACHE_ENTRIES, AbstractPolyhedron, AbstractPolytope
from lazysets._kernel.lazy_set import check_attained, check_same_dim
from lazysets._kernel.structure import cached
from lazysets._numerics.arrays import as_array, as_matrix, stored
from lazysets._numerics.lp import LinearProgram, Optima
from lazysets._numerics.matrices import dense, in_blocks, is_sparse, rescaled, row_sizes, times
from lazysets._numerics.norms import largest_entries
from lazysets._numerics.numbers import Array, Matrix
from lazysets._numerics.tolerance import slack
from lazysets._sets.planes import Plane, is_symbolic, symbolic_backend
from lazysets.errors import DimensionError, InvalidSetError, UnboundedError


def _stacked(constraints: Any, name: str) -> tuple[Array, Array]:
    planes: list[Any] = list(constraints) if hasattr(constraints, "__iter__") else [None]
    if not all(isinstance(plane, Plane) for plane in planes):
        raise InvalidSetError(f"{name} takes a matrix A and a vector b, or a list of HalfSpace.")
    if not planes:
        raise InvalidSetError(
            "An empty list of constraints has no dimension. "
            f"Use Universe(n), or {name}(np.zeros((0, n)), np.zeros(0))."
        )
    check_same_dim(name, *planes)
    rows = [(s * H.a, s * H.b) for H in planes for s in ((1, -1) if H._is_equality else (1,))]
    A = np.vstack([a for a, _ in rows])
    return A, np.fromiter([b for _, b in rows], A.dtype)


class Constraints(AbstractPolyhedron):
    """A set given by `A @ x <= b`."""

    fields = ("A", "b")
    A: Matrix
    b: Array

    def __init__(self, A: Any, b: Any = None, *, variables: Any = None) -> None:
        if variables is not None or is_symbolic(A) or is_symbolic(b):
            A, b = symbolic_backend(type(self)).rows(A, b if variables is None else variables)
        elif b is None:
            A, b = _stacked(A, type(self).__name__)
        A = as_matrix(A, "A", columns=self._fixed_dim())
        b = dense(as_array(b, "b"))
        if b.shape != A.shape[:1] or A.shape[1] == 0:
            raise DimensionError(
                f"A must have shape (m, n) with n >= 1, and b shape (m,). "
                f"They have {A.shape} and {b.shape}."
            )
        if len(b) == 0:
            b = b.astype(int)  # an empty list says nothing of the number type
        number, A, b = stored(A, b)
        self.__dict__.update(A=A, b=b, dim=A.shape[1], number_type=number, _adapts=len(b) == 0)

    def _fixed_dim(self) -> int | None:
        return None

    @cached
    def _program(self) -> LinearProgram:
        return LinearProgram(self.A, self.b, number=self.number_type)

    def _maximize(self, directions: Array) -> Optima:
        optima = self._program.maximize(directions)
        if isinstance(self, AbstractPolytope) and (optima.values == math.inf).any():
            raise UnboundedError(
                f"The constraints of this {type(self).__name__} do not bound it. "
                "For an unbounded set use HPolyhedron."
            )
        return optima

    def support_values(self, directions: Array) -> Array:
        """A linear program for each direction."""
        return self._maximize(directions).values

    def support_points(self, directions: Array) -> Array:
        """A linear program for each direction."""
        optima = self._maximize(directions)
        check_attained(self, optima.values)
        return optima.points

    @cached
    def _scaled(self) -> tuple[Matrix, Array] | None:
        """The nonzero rows with a largest entry of 1, or None if a zero row excludes all."""
        A, b = self.A, self.b
        sizes = row_sizes(A)
        if (b[sizes == 0] < 0).any():
            return None
        kept = np.flatnonzero(sizes != 0)
        A, sizes = A[kept], sizes[kept]
        return rescaled(A, 1 / sizes) if is_sparse(A) else A / sizes[:, None], b[kept] / sizes

    def contains_points(self, points: Array) -> Array:
        """Every row holds. Only a near miss needs a linear program."""
        if self._scaled is None:
            return np.zeros(len(points), dtype=bool)
        A, b = self._scaled
        size = max(16, CACHE_ENTRIES // (len(b) + 1))
        if len(points) > size:
            return in_blocks(self.contains_points, points, size)
        excess = times(points, A.T) - b
        worst = excess.max(axis=1, initial=0)
        inside: Array = worst <= 0
        # The set is no wider than its farthest row is away, unless it ends in a sharp corner.
        widest = largest_entries(points) + largest_entries(b[None])
        near = np.flatnonzero(~inside & (worst <= slack(self.number_type, 16 * widest, widest)))
        if len(near) and not self._program.is_empty():
            inside[near] = self._forgives(A, b, points[near], excess[near])
        return inside

    def _forgives(self, A: Matrix, b: Array, points: Array, excess: Array) -> Array:
        """Whether each point's excess over the scaled rows is within the tolerance."""
        number, reach = self.number_type, np.maximum(largest_entries(points)[:, None], np.abs(b))
        missed = excess > slack(number, 0, reach)
        rows = np.flatnonzero(missed.any(axis=0))
        if len(rows):
            half_widths = (b[rows] + self._program.maximize(-dense(A[rows])).values) / 2
            sizes = np.where(half_widths == math.inf, reach[:, rows], np.abs(half_widths))
            missed[:, rows] = excess[:, rows] > slack(number, sizes, reach[:, rows])
        doubted = missed.any(axis=1)
        if doubted.any():  # near the origin, a flat set carries the rounding of its far end
            allowed = slack(number, 0, self._program.magnitude() / 16)
            doubted = (missed & (excess > allowed)).any(axis=1)
        return ~doubted


class HPolyhedron(Constraints):
    """The points with `A @ x <= b`, from `(A, b)` or from a list of `HalfSpace`.

    It may be empty or unbounded. With the `symbolic` plugin, `HPolyhedron(relations, variables)`
    takes SymPy relations.

    Examples
    --------
    >>> high(HPolyhedron([[1, 0], [-1, 0]], [3, -2]))
    array([ 3., inf])
    """


class HPolytope(Constraints, AbstractPolytope):
    """Constraints that are meant to bound the set. A query that finds otherwise raises.

    Examples
    --------
    >>> support_function([1, 1], HPolytope([[-1, 0], [0, -1], [1, 2]], [0, 0, 2]))
    2.0
    """


class HPolygon(HPolytope):
    """An `HPolytope` in the plane. The constraints may come in any order.

    Examples
    --------
    >>> [0.5, 0.5] in HPolygon([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
    True
    """

    def _fixed_dim(self) -> int | None:
        return 2
