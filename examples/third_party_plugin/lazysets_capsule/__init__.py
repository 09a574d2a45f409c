"""Capsules for lazysets: a set type, a rule for a pair of types, and a file format."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lazysets import Ball2, ConvexSet, InvalidFileError, InvalidSetError
from lazysets.plugin import (
    FLOAT,
    FileFormat,
    as_scalar,
    as_vector,
    atomic_write,
    cast,
    hookimpl,
    read_text,
    stored,
)

__all__ = ["Capsule"]

HOOK_VERSION = 1


class Capsule(ConvexSet):
    """The points within `radius` of the segment from `start` to `end`."""

    fields = ("start", "end", "radius")

    def __init__(self, start: ArrayLike, end: ArrayLike, radius: float) -> None:
        first = as_vector(start, "start")
        given = first, as_vector(end, "end", len(first)), as_scalar(radius, "radius")
        _, self.start, self.end, self.radius = stored(*(cast(array, FLOAT) for array in given))
        if self.radius < 0:
            raise InvalidSetError(f"radius must not be negative, and is {self.radius}.")
        self.dim = len(first)

    def support_points(self, directions: NDArray[np.float64]) -> NDArray[np.float64]:
        """The farther end, moved by the radius along the direction."""
        forward = directions @ (self.end - self.start) > 0
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        unit = directions / np.where(lengths > 0, lengths, 1)
        return np.where(forward[:, None], self.end, self.start) + self.radius * unit


def _plus_ball(capsule: Capsule, ball: Ball2) -> Capsule:
    moved = capsule.start + ball.center, capsule.end + ball.center
    return Capsule(*moved, capsule.radius + ball.radius)


def _write(path: Path, capsule: Any) -> None:
    """Three lines of numbers: the start, the end and the radius."""
    if not isinstance(capsule, Capsule):
        raise InvalidSetError(f"A .capsule file holds a Capsule, not a {type(capsule).__name__}.")
    rows = capsule.start.tolist(), capsule.end.tolist(), [capsule.radius]
    with atomic_write(path) as draft:
        draft.write_text("".join(" ".join(map(repr, row)) + "\n" for row in rows), "utf-8")


def _read(path: Path) -> Capsule:
    rows = [line.split() for line in read_text(path).splitlines() if line.strip()]
    try:
        start, end, (radius,) = ([float(word) for word in row] for row in rows)
        return Capsule(start, end, radius)
    except ValueError as error:
        raise InvalidFileError(
            f"{path} must have three lines: start, end and radius ({error})."
        ) from error


@hookimpl
def lazysets_rules(register: Callable[..., None]) -> None:
    """The sum is symmetric, so this rule also serves a ball plus a capsule."""
    register("minkowski_sum", (Capsule, Ball2), _plus_ball)


@hookimpl
def lazysets_formats(register: Callable[[FileFormat], None]) -> None:
    """`save` and `load` then know the suffix."""
    register(FileFormat(".capsule", _read, _write))


@hookimpl
def lazysets_set_types(register: Callable[[type], None]) -> None:
    """`.json` files can then hold capsules, inside lazy trees too."""
    register(Capsule)
