"""Sets as pictures: notebooks, shapely, and the names that plugins serve."""

from lazysets._pictures import geo as geo
from lazysets._pictures import notebook as notebook
from lazysets._pictures.served import plot, plot3d, writevtk

__all__ = ["plot", "plot3d", "writevtk"]
