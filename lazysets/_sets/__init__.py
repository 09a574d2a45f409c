"""The concrete set types."""

from lazysets._sets.balls import Ball1, Ball2, BallInf, Ballp
from lazysets._sets.ellipsoid import Ellipsoid
from lazysets._sets.hparallelotope import HParallelotope
from lazysets._sets.hpolyhedron import HPolygon, HPolyhedron, HPolytope
from lazysets._sets.hyperrectangle import Hyperrectangle
from lazysets._sets.interval import Interval
from lazysets._sets.line import Line
from lazysets._sets.line_segment import LineSegment
from lazysets._sets.planes import HalfSpace, Hyperplane, Line2D
from lazysets._sets.singleton import Singleton
from lazysets._sets.trivial import EmptySet, Universe, ZeroSet
from lazysets._sets.vpolytope import Tetrahedron, VPolygon, VPolytope
from lazysets._sets.zonotope import Zonotope

__all__ = [
    "Ball1",
    "Ball2",
    "BallInf",
    "Ballp",
    "Ellipsoid",
    "EmptySet",
    "HParallelotope",
    "HPolygon",
    "HPolyhedron",
    "HPolytope",
    "HalfSpace",
    "Hyperplane",
    "Hyperrectangle",
    "Interval",
    "Line",
    "Line2D",
    "LineSegment",
    "Singleton",
    "Tetrahedron",
    "Universe",
    "VPolygon",
    "VPolytope",
    "ZeroSet",
    "Zonotope",
]
