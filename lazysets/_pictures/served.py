"""The public names that the `plot` and `vtk` plugins serve."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from lazysets._kernel.plugins import require_backend
from lazysets._numerics.files import as_path
from lazysets._pictures.axes import Indices, as_groups, as_picture_axes
from lazysets._pictures.drawing import Drawing


def _plot(what: str, count: int, sets: Any, indices: Any, **options: Any) -> Any:
    backend = require_backend("plot", "plot", what)
    groups = as_groups(sets)
    axes = as_picture_axes(indices, [X for group in groups for X in group], count, what)
    return backend(groups, axes, partial(Drawing, axes=axes, exact=False), **options)


def plot(
    sets: Any,
    indices: Indices | None = None,
    *,
    labels: str | Sequence[str | None] | None = None,
    colors: str | Sequence[str | None] | None = None,
    opacity: float | Sequence[float | None] | None = None,
    hover: str | Sequence[str | None] | None = None,
    trajectories: Any = None,
    limits: Any = None,
    equal_axes: bool | None = None,
    axis_titles: Sequence[str] | None = None,
    title: str | None = None,
    fig: Any = None,
    ax: Any = None,
) -> Any:
    """Draw sets in the plane. Needs the `plot` plugin.

    Parameters
    ----------
    sets
        A set, a union, a flowpipe, or a list of these. A list inside the list is drawn as one.
    indices
        The two coordinates to show. `"t"` is the time of a flowpipe.
    labels, colors, opacity, hover
        The name in the legend, the CSS colour, the opacity of the fill (0 to 1), and the text under
        the pointer: one for all, or one for each entry of `sets`. Text shows as typed.
    trajectories
        Curves to draw on top: what `simulate` returns, or an array `(m, n)` or `(k, m, n)`.
    limits
        The view, as `(low, high)` or None for each axis, or as a bounded set. Unbounded sets are
        cut there. By default it holds all that is bounded.
    equal_axes
        Whether a unit is as long on both axes. By default it is, unless the view is narrow or one
        axis is time.
    axis_titles, title
        A text for each axis, and one above the picture.
    fig
        A plotly figure to add to.
    ax
        A Matplotlib axis to draw on instead.

    Returns
    -------
    plotly.graph_objects.Figure
        Or `ax`, if that is given.

    Examples
    --------
    >>> fig = plot([Ball2([0, 0], 1), HalfSpace([1, 1], 0)], labels=["disc", "safe"])
    >>> sorted({trace.name for trace in fig.data})
    ['disc', 'safe']
    """
    return _plot("plot", 2, **locals())


def plot3d(
    sets: Any,
    indices: Indices | None = None,
    *,
    labels: str | Sequence[str | None] | None = None,
    colors: str | Sequence[str | None] | None = None,
    opacity: float | Sequence[float | None] | None = None,
    hover: str | Sequence[str | None] | None = None,
    trajectories: Any = None,
    limits: Any = None,
    equal_axes: bool | None = None,
    axis_titles: Sequence[str] | None = None,
    title: str | None = None,
    fig: Any = None,
) -> Any:
    """Draw sets in space, as a plotly figure. Needs the `plot` plugin.

    It takes the arguments of `plot`, with three `indices`, `limits` and `axis_titles`.

    Examples
    --------
    >>> plot3d(Ball1([0, 0, 0, 0], 1), indices=(0, 1, 3)).data[0].type
    'mesh3d'
    """
    return _plot("plot3d", 3, **locals())


def writevtk(sets: Any, path: str | os.PathLike[str], indices: Indices | None = None) -> Path:
    """Write bounded sets as closed surfaces, for ParaView. Needs the `vtk` plugin.

    Parameters
    ----------
    sets
        A set, a union, a flowpipe, or a list of these.
    path
        A `.vtu` file for all sets at once, or a `.pvd` file for a series to play. Without a suffix,
        `.vtu` is added.
    indices
        The three coordinates to write, or two for the plane z = 0. `"t"` is the time of a flowpipe.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> writevtk(BallInf([0, 0, 0], 1), "cube.vtu")  # doctest: +SKIP
    PosixPath('cube.vtu')
    """
    backend = require_backend("vtk", "vtk", "writevtk")
    target = as_path(path)
    listed = [X for group in as_groups(sets) for X in group]
    return backend(
        target, partial(Drawing, listed, as_picture_axes(indices, listed, 3, "writevtk"))
    )
