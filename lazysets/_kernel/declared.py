"""The operations that the base classes call. Later layers give their rules."""

from lazysets._kernel.dispatch import Operation

_ENCLOSE = "Enclose the set first:  overapproximate(X, Zonotope)  or  box_approximation(X)"

# (value) -> the set that a foreign object stands for
adapt = Operation("adapt")

# (X, operand) -> the set that a Python operator builds; `operand` is as the user wrote it
add = Operation("+")
subtract = Operation("-")
multiply = Operation("*")
multiply_reflected = Operation("reflected *")
divide = Operation("/")
map_by = Operation("@")
meet = Operation("&")
unite = Operation("|")
invert = Operation("~")
is_subset = Operation("<=")
is_strict_subset = Operation("<")

# (X, directions) -> Optima, for a set whose support has no closed form
solve_support = Operation("support_function", advice=_ENCLOSE)
# (X, points) -> one bool for each row, for a set whose membership has no closed form
membership = Operation("contains", advice=_ENCLOSE)
# (X) -> (low, high), with infinities where X is unbounded; raises EmptySetError
extents = Operation("extrema", advice=_ENCLOSE)

# (X) -> text, or None where a picture would take long
notebook_svg = Operation("svg")
# (X) -> a GeoJSON-like mapping
geo_interface = Operation("__geo_interface__")
