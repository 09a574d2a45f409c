"""The general algorithms: lifted programs and minimum-norm points."""

from lazysets._operations.general.ball_sums import ball_sum as ball_sum
from lazysets._operations.general.chebyshev import chebyshev_center_radius
from lazysets._operations.general.closest import closest_points as closest_points
from lazysets._operations.general.distances import distance, nearest_point
from lazysets._operations.general.feasibility import feasible_point as feasible_point
from lazysets._operations.general.lifted import Lifted as Lifted
from lazysets._operations.general.lifting import lift as lift
from lazysets._operations.general.meeting import clear_meeting as clear_meeting
from lazysets._operations.general.membership import general_membership as general_membership
from lazysets._operations.general.oracle import support_oracle as support_oracle
from lazysets._operations.general.pieces import convex_pieces as convex_pieces
from lazysets._operations.general.redundancy import remove_redundant_constraints
from lazysets._operations.general.support import support_by_program as support_by_program

__all__ = ["chebyshev_center_radius", "distance", "nearest_point", "remove_redundant_constraints"]
