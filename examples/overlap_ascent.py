"""Move and turn a polygon by gradient ascent until it overlaps another most. Needs autograd."""

import autograd.numpy as np
from autograd import value_and_grad

from lazysets import VPolygon, affine_map, area, intersection

STEPS = 10
FIXED = VPolygon([[-2.0, -1.0], [2.0, -1.5], [2.5, 0.5], [0.0, 1.5], [-2.0, 0.5]])
MOVING = VPolygon([[-0.8, -2.0], [0.9, -1.8], [1.0, 1.5], [-0.7, 2.1]])


def overlap(pose):
    """The common area when MOVING is turned by pose[2] and then moved by pose[:2]."""
    cos, sin = np.cos(pose[2]), np.sin(pose[2])
    return area(intersection(affine_map([[cos, -sin], [sin, cos]], MOVING, pose[:2]), FIXED))


def main() -> None:
    pose, rate = np.array([2.0, 1.5, 0.0]), 0.05
    for step in range(STEPS):
        value, gradient = value_and_grad(overlap)(pose)
        print(f"step {step}: overlap {value:.3f} at (x, y, angle) = {pose.round(3)}")
        while overlap(pose + rate * gradient) < value and rate > 1e-9:
            rate /= 2
        pose, rate = pose + rate * gradient, 1.5 * rate
    print(f"{overlap(pose) / area(MOVING):.1%} of the moving polygon is inside the fixed one.")


if __name__ == "__main__":
    main()
