"""Any set as a union of pieces that can be drawn."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lazysets._kernel.dispatch import Operation
from lazysets._kernel.interfaces import AbstractUnion
from lazysets._kernel.lazy_operation import LazyOperation, operands_of
from lazysets._kernel.lazy_set import LazySet
from lazysets._kernel.structure import fold, with_parts
from lazysets._lazy.affine_image import AffineImage
from lazysets._lazy.bloating import Bloating
from lazysets._lazy.cartesian_product import ProductOf
from lazysets._lazy.complement import Complement
from lazysets._lazy.intersection import IntersectionArray, IntersectionOf
from lazysets._lazy.minkowski_sum import SumOf
from lazysets._numerics.limits import PIECES
from lazysets._numerics.matrices import dense
from lazysets._sets import HalfSpace, Universe


class Piece(NamedTuple):
    """The closure of the convex set `solid` without the convex sets `holes`."""

    solid: LazySet
    holes: tuple[LazySet, ...] = ()


# (X, the pieces of each of its operands) -> the pieces of X
_pieces = Operation("drawing", advice="Draw its convex hull instead:  ConvexHullArray([X])")


def pieces_of(X: LazySet) -> list[Piece]:
    """Pieces whose union is `X`, a set of floats."""

    def operands(node: LazySet) -> Sequence[LazySet]:
        if node._convex:
            return ()
        return list(node.members) if isinstance(node, AbstractUnion) else operands_of(node)

    def visit(node: LazySet, below: list[list[Piece]]) -> list[Piece]:
        return [Piece(node)] if node._convex else _pieces(node, below)

    return [Piece(X)] if X._convex else fold(X, visit, operands)


def _rebuilt(X: LazySet, operands: Sequence[LazySet]) -> LazySet:
    return type(X)(*with_parts(X, operands))


def _choices(below: list[list[Piece]]) -> Any:
    PIECES.check(math.prod(map(len, below)), "Drawing this operation on unions")
    return product(*below)


def _convex_parts(pieces: list[Piece]) -> list[Piece]:
    """The same set without holes: a point misses a polyhedron by missing one of its constraints."""
    return pieces


@_pieces.rule(AbstractUnion)
def _of_union(X: AbstractUnion, below: list[list[Piece]]) -> list[Piece]:
    return [piece for pieces in below for piece in pieces]


@_pieces.rule(AffineImage | SumOf | ProductOf | Bloating)
def _one_by_one(X: LazyOperation, below: list[list[Piece]]) -> list[Piece]:
    choices = _choices([_convex_parts(pieces) for pieces in below])
    return [Piece(_rebuilt(X, [piece.solid for piece in choice])) for choice in choices]


@_pieces.rule(AffineImage)
def _of_invertible_image(X: AffineImage, below: list[list[Piece]]) -> list[Piece]:
    if X.dim != X.X.dim or not any(piece.holes for piece in below[0]):
        return NotImplemented
    if np.linalg.matrix_rank(dense(X._matrix())) < X.dim:
        return NotImplemented
    return [
        Piece(_rebuilt(X, [solid]), tuple(_rebuilt(X, [hole]) for hole in holes))
        for solid, holes in below[0]
    ]


@_pieces.rule(IntersectionOf)
def _of_intersection(X: IntersectionOf, below: list[list[Piece]]) -> list[Piece]:
    return [_common(choice) for choice in _choices(below)]


def _common(pieces: Sequence[Piece]) -> Piece:
    solids = [solid for solid, _ in pieces if not isinstance(solid, Universe)] or [pieces[0].solid]
    solid = solids[0] if len(solids) == 1 else IntersectionArray(solids)
    return Piece(solid, tuple(hole for piece in pieces for hole in piece.holes))


@_pieces.rule(Complement)
def _of_complement(X: Complement, below: list[list[Piece]]) -> list[Piece]:
    """A point misses a piece by lying outside its solid, or in one of its holes."""

    def outside(solid: LazySet) -> list[Piece]:
        if isinstance(solid, HalfSpace):
            return [Piece(HalfSpace(-solid.a, -solid.b))]
        return [] if isinstance(solid, Universe) else [Piece(Universe(X.dim), (solid,))]

    ways = [[*outside(solid), *map(Piece, holes)] for solid, holes in below[0]]
    return [_common([Piece(Universe(X.dim)), *choice]) for choice in _choices(ways)]
