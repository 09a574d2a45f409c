"""`__geo_interface__`: a bounded set in the plane as GeoJSON, which shapely and others read."""

from typing import Any

from lazysets._kernel.declared import geo_interface
from lazysets._kernel.lazy_set import LazySet
from lazysets._pictures.axes import Axes
from lazysets._pictures.drawing import Drawing
from lazysets._pictures.hulls import Shape


def _geometry(shape: Shape) -> dict[str, Any]:
    points = tuple(map(tuple, shape.points.tolist()))
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    if len(points) == 2:
        return {"type": "LineString", "coordinates": points}
    return {"type": "Polygon", "coordinates": ((*points, points[0]),)}


@geo_interface.rule(LazySet)
def _by_pieces(X: LazySet) -> Any:
    """Pieces may overlap, which a collection allows and a MultiPolygon does not."""
    drawing = Drawing([X], Axes((0, 1), None, 2))
    if not drawing.bounded or any(shape.holes for shape in drawing.shapes):
        return NotImplemented
    geometries = [_geometry(shape) for shape in drawing.shapes]
    if len(geometries) == 1:
        return geometries[0]
    return {"type": "GeometryCollection", "geometries": geometries}
