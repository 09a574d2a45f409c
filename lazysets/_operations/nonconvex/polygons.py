"""What a `Polygon` knows better than a union of its pieces would."""

from typing import Any

from lazysets._kernel.lazy_set import LazySet
from lazysets._numerics.linalg import inverse
from lazysets._numerics.matrices import dense
from lazysets._numerics.numbers import Array, Matrix, eye
from lazysets._numerics.planar import polygon_area
from lazysets._operations.concrete import declared as op
from lazysets._operations.general import convex_pieces
from lazysets._operations.measures.volume import solid_volume
from lazysets._operations.representations.build import column
from lazysets._operations.representations.conversion import conversion, convert
from lazysets._operations.representations.declared import concretized, vertices
from lazysets._sets import VPolygon
from lazysets._sets.polygon import Polygon
from lazysets.errors import InvalidSetError


def _unless_crossed(points: Array) -> Any:
    """Rounding may make two close edges cross. The pieces can still be moved one by one."""
    try:
        return Polygon(points)
    except InvalidSetError:
        return NotImplemented


@op.map_linearly.rule(Polygon)
def _map(P: Polygon, M: Matrix) -> Any:
    if inverse(dense(M), P.number_type) is None:
        return NotImplemented
    return _unless_crossed(P.vertices.dot(dense(M).T))


op.move.add((Polygon,), lambda P, v: _unless_crossed(P.vertices + v))
op.stretch.add((Polygon,), lambda P, a: _map(P, eye(2, P.number_type) * column([a])))
op.select.add((Polygon,), lambda P, indices: _map(P, eye(2, P.number_type)[list(indices)]))
op.hull.add((Polygon, LazySet), lambda P, X: op.hull(P._hull, X))
convex_pieces.add((Polygon,), lambda P: list(P.members))
vertices.add((Polygon,), lambda P: P._ring)
solid_volume.add((Polygon,), lambda P: polygon_area(P._ring, P.number_type))


@conversion.rule(LazySet)
def _to_polygon(X: LazySet, Type: type) -> Any:
    if Type is not Polygon:
        return NotImplemented
    found = concretized(X)
    return found if isinstance(found, Polygon) else Polygon(convert(VPolygon, found).vertices)
