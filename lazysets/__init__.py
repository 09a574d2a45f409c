"""Calculus with sets in Euclidean space.

Examples
--------
>>> X = np.array([[1, 1], [0, 1]]) @ BallInf([0, 0], 1) + Ball2([1, 0], 0.5)
>>> support_function([1, 0], X)
3.5
"""

from lazysets import _defaults as _defaults
from lazysets._approximations import *
from lazysets._formats import *
from lazysets._kernel import extents as _extents
from lazysets._kernel.interfaces import (
    AbstractHyperrectangle,
    AbstractPolyhedron,
    AbstractPolynomialZonotope,
    AbstractPolytope,
    AbstractZonotope,
    ConvexSet,
)
from lazysets._kernel.lazy_set import LazySet, contains, support_function, support_vector
from lazysets._lazy import *
from lazysets._numerics.arrays import SingleEntryVector
from lazysets._numerics.limits import limits, set_limit
from lazysets._numerics.tolerance import set_atol, set_rtol, set_ztol, tolerance
from lazysets._operations.concrete import *
from lazysets._operations.general import *
from lazysets._operations.measures import *
from lazysets._operations.nonconvex import *
from lazysets._operations.points import *
from lazysets._operations.predicates import *
from lazysets._operations.representations import *
from lazysets._pictures import *
from lazysets._sets import *
from lazysets.errors import *

__version__ = "0.1.0"

rho = ρ = support_function
sigma = σ = support_vector

__all__ = sorted(name for name in dir() if not name.startswith("_") and name != "errors")

# Pickles name a class by its module, and only this one is sure to stay.
for _name in __all__:
    globals()[_name].__module__ = __name__
