"""Drawing with plotly, in the plane and in space."""

from typing import Any

import numpy as np

from lazysets import DimensionError, InvalidSetError
from lazysets_plot._layers import Frame, Layer, curve_opacity
from lazysets_plot._marks import Marks, Mesh, bounds_of_each
from lazysets_plot._options import as_color
from lazysets_plot._types import Array, Color
from lazysets_plot._view import box_around

Trace = dict[str, Any]

# plotly reads tags, entities, $TeX$ and %{templates} in every text.
_AS_TYPED = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;", "\n": "<br>"}
)
_CUT = "cut at the view"
_MARGIN = "margin around the sets"
_EYE = (1.6, -1.45, 1.0)
_INK = (25, 25, 25)
_GRID = "#e6e9ee"
# Paths stay SVG: WebGL fills holes, darkens overlaps, and crawls without a graphics card.
_MOST_SVG_DOTS = 5000
_LIGHT = {
    "ambient": 0.62,
    "diffuse": 0.55,
    "specular": 0.08,
    "fresnel": 0.05,
    # The defaults take small triangles for degenerate ones, and leave them unlit.
    "facenormalsepsilon": 0,
    "vertexnormalsepsilon": 0,
}


def _typed(text: str) -> str:
    return text.translate(_AS_TYPED)


def _css(color: Color, opacity: float = 1) -> str:
    return "rgba({},{},{},{:.3f})".format(*color, opacity)


def _at(points: Array) -> Trace:
    return dict(zip("xyz", np.ascontiguousarray(points.T), strict=False))


def _hover_text(layer: Layer) -> str:
    hover = layer.style.hover
    return _typed(layer.name if hover is None else f"{layer.name}\n{hover}")


class _PlotlyCanvas:
    letters: str
    read_color = staticmethod(as_color)

    def __init__(self, fig: Any) -> None:
        import plotly.graph_objects as go

        if fig is not None and not isinstance(fig, go.Figure | go.FigureWidget):
            raise InvalidSetError(
                f"fig must be a plotly Figure, not a {type(fig).__name__}. For Matplotlib, pass an "
                "axis as ax=."
            )
        # Checking one of plotly's own templates takes longer than drawing 10,000 sets.
        self.target = go.Figure(layout={"template": self._template()}) if fig is None else fig
        history = getattr(fig, "_lazysets_history", None)
        if history is not None and len(history.view) != len(self.letters):
            raise DimensionError("plot and plot3d cannot share a figure. Leave out fig=.")

    def _template(self) -> dict[str, Any]:
        axis = {"gridcolor": _GRID, "linecolor": "#555", "zeroline": False, "exponentformat": "e"}
        plane = axis | {"showline": True, "ticks": "outside", "automargin": True}
        space = axis | {"showbackground": True, "backgroundcolor": "#f8f9fb", "nticks": 6}
        side = 10 if len(self.letters) == 3 else 60
        layout = {
            "font": {"size": 13, "color": "#222"},
            "margin": {"l": side, "r": 20, "t": 50, "b": side},
            "hovermode": "closest",
            "xaxis": plane,
            "yaxis": plane,
            "scene": {f"{letter}axis": space for letter in "xyz"},
        }
        return {"layout": layout}

    def _axes(self) -> list[Any]:
        layout = self.target.layout
        holder = layout.scene if len(self.letters) == 3 else layout
        return [holder[f"{letter}axis"] for letter in self.letters]

    def ranges(self) -> Array:
        def numeric(ends: Any) -> bool:
            return ends is not None and all(isinstance(end, int | float) for end in ends)

        ends = [
            sorted(axis.range) if numeric(axis.range) else [np.nan] * 2 for axis in self._axes()
        ]
        return np.array(ends, dtype=float)

    def content(self) -> Array:
        clouds = [np.empty((0, len(self.letters)))]
        for trace in self.target.data:
            columns = [np.asarray(getattr(trace, letter, None)) for letter in self.letters]
            numeric = all(c.ndim == 1 and c.dtype.kind in "fiu" for c in columns)
            if numeric and trace.meta != _CUT:
                clouds.append(np.hstack([box_around(c[:, None]).T for c in columns]))
        return box_around(*clouds)

    def _traces(self, layer: Layer, marks: Marks) -> list[Trace]:
        """The areas or surfaces, and their edges."""
        raise NotImplementedError

    def _scatter(self, points: Array, mode: str = "lines", **more: Any) -> Trace:
        flat = "scatter" if mode == "lines" or len(points) <= _MOST_SVG_DOTS else "scattergl"
        return {
            "type": "scatter3d" if len(self.letters) == 3 else flat,
            "mode": mode,
            **_at(points),
            **more,
        }

    def _hover(self, text: str) -> Trace:
        place = ", ".join(f"%{{{letter}:.6~g}}" for letter in self.letters)
        return {"hovertemplate": f"{text}<br>({place})<extra></extra>"}

    def add(self, layer: Layer, marks: Marks) -> None:
        color, hover = _css(layer.color), self._hover(_hover_text(layer))
        line_width, dot_size = (2.5, 8) if len(self.letters) == 2 else (6, 5)
        traces = self._traces(layer, marks)
        if len(marks.lines):
            line = {"color": color, "width": line_width}
            traces.append(self._scatter(marks.lines, line=line, **hover))
        if len(marks.dots) or not traces:
            # plotly leaves a trace without points out of the legend.
            dots = marks.dots if len(marks.dots) else np.full((1, len(self.letters)), np.nan)
            symbol = "circle" if len(marks.dots) else "circle-open"
            marker = {"color": color, "size": dot_size, "symbol": symbol}
            traces.append(self._scatter(dots, "markers", marker=marker, **hover))
        group = f"lazysets-{layer.number}"
        for trace in traces:
            trace.update(name=_typed(layer.name), legendgroup=group, legendrank=layer.number + 1)
            trace.update(
                showlegend=trace is traces[0], meta=None if layer.drawing.bounded else _CUT
            )
        figure = self.target
        if layer.drawing.bounded:
            figure.add_traces(traces)
            return
        figure.data = [old for old in figure.data if getattr(old, "legendgroup", None) != group]
        figure.add_traces(traces)
        figure.data = sorted(figure.data, key=lambda trace: trace.meta != _CUT)

    def add_curves(self, path: Array, count: int) -> None:
        name = "trajectories" if count > 1 else "trajectory"
        width = (1.5 if count <= 10 else 0.7) * (len(self.letters) - 1)
        line = {"color": _css(_INK, curve_opacity(count)), "width": width}
        self.target.add_trace(self._scatter(path, line=line, name=name, **self._hover(name)))

    def finish(self, frame: Frame) -> None:
        for i, axis in enumerate(self._axes()):
            ends = frame.view[i].tolist()
            if frame.fixed[i] and self.ranges()[i].tolist() != ends:
                axis.range = ends
            axis.showticklabels = None if frame.default_titles[i] else False
            if frame.axis_titles is not None:
                axis.title.text = _typed(frame.axis_titles[i])
            elif axis.title.text is None:
                axis.title.text = frame.default_titles[i]
        self.target.layout.legend.tracegroupgap = 0
        if self.target.layout.showlegend is None:
            self.target.layout.showlegend = True
        if frame.title is not None:
            self.target.layout.title.text = _typed(frame.title)
        self._set_view(frame)

    def _set_view(self, frame: Frame) -> None:
        raise NotImplementedError


class PlaneCanvas(_PlotlyCanvas):
    letters = "xy"

    def _traces(self, layer: Layer, marks: Marks) -> list[Trace]:
        if len(marks.areas) == 0:
            return []
        text, opacity = _hover_text(layer), marks.fill_opacity(layer.style.opacity)
        line = {"color": _css(layer.color), "width": layer.edge_width}
        area = self._scatter(
            marks.areas,
            fill="toself",
            fillcolor=_css(layer.color, opacity),
            line=line if marks.edges is marks.areas else line | {"width": 0},
            text=text,
            hoverinfo="text",
        )
        traces = [area]
        if marks.edges is not marks.areas and len(marks.edges):
            traces.append(self._scatter(marks.edges, line=line, **self._hover(text)))
        if len(layer.drawing.shapes) > 1 and len(layer.drawing.times) > 1:
            area["hoverinfo"] = "skip"
            traces.append(self._member_hover(layer))
        else:
            area["hoveron"] = "fills"
        return traces

    def _member_hover(self, layer: Layer) -> Trace:
        """An unseen line through the sets, which names the one under the pointer."""
        shapes, times = layer.drawing.shapes, layer.drawing.times
        members = np.array([shape.member for shape in shapes])
        low, high = bounds_of_each(shapes)
        text = f"{_hover_text(layer)}<br>set %{{customdata[0]}}"
        for letter, column in zip("xy", (3, 5), strict=True):
            text += f"<br>{letter}: %{{customdata[{column}]:.6~g}} to "
            text += f"%{{customdata[{column + 1}]:.6~g}}"
        if layer.drawing.axes.time is None and not np.isnan(times).any():
            text += "<br>t: %{customdata[1]:.6~g} to %{customdata[2]:.6~g}"
        ranges = np.stack([low, high], axis=2).reshape(-1, 4)
        return self._scatter(
            (low + high) / 2,
            line={"width": 0, "color": _css(layer.color)},
            customdata=np.column_stack([members, times[members], ranges]),
            hovertemplate=f"{text}<extra></extra>",
        )

    def _set_view(self, frame: Frame) -> None:
        x, y = self._axes()
        x.constrain = y.constrain = "domain"
        y.scaleanchor = "x" if frame.equal_axes else None
        # plotly leaves no margin beside lines. An unseen box makes one, and the axes stay free.
        (x0, x1), (y0, y1) = frame.view.tolist()
        box = {"name": _MARGIN, "x0": x0, "x1": x1, "y0": y0, "y1": y1, "opacity": 0}
        layout = self.target.layout
        layout.shapes = [*(shape for shape in layout.shapes if shape.name != _MARGIN), box]


class SpaceCanvas(_PlotlyCanvas):
    letters = "xyz"

    def _mesh(self, mesh: Mesh, layer: Layer, opacity: float) -> Trace:
        triangles = mesh.triangles
        if opacity < 1:  # plotly blends them in the order given, so the farthest come first
            depths = mesh.points / np.maximum(np.ptp(mesh.points, axis=0), 1e-300) @ _EYE
            triangles = triangles[depths[triangles].sum(axis=1).argsort()]
        return {
            "type": "mesh3d",
            **_at(mesh.points),
            **dict(zip("ijk", triangles.T.astype(np.int32, order="C"), strict=True)),
            "color": "rgb({},{},{})".format(*layer.color),
            "opacity": opacity,
            "flatshading": not mesh.smooth,
            "lighting": _LIGHT,
            "lightposition": {"x": 40_000, "y": 100_000, "z": 100_000},
            **self._hover(_hover_text(layer)),
        }

    def _traces(self, layer: Layer, marks: Marks) -> list[Trace]:
        starts = layer.drawing.times[:, 0]
        in_time = len(starts) > 1 and not np.isnan(starts).any()
        opacity = layer.style.opacity
        if opacity is None:
            opacity = 1.0 if in_time else 0.55
        traces = []
        if marks.faces is not None:
            traces.append(self._mesh(marks.faces, layer, opacity))
            if in_time and layer.style.color is None and layer.number == 0:
                bar = {"title": {"text": "t"}, "len": 0.6, "thickness": 14, "outlinewidth": 0}
                intensity = starts[marks.faces.members]
                traces[0].update(intensity=intensity, colorscale="Viridis", colorbar=bar)
        if marks.cuts is not None:
            traces.append(self._mesh(marks.cuts, layer, opacity / 4))
        if len(marks.edges):
            red, green, blue = (round(0.6 * part) for part in layer.color)
            line = {"color": _css((red, green, blue)), "width": 3}
            traces.append(self._scatter(marks.edges, line=line, hoverinfo="skip"))
        return traces

    def _set_view(self, frame: Frame) -> None:
        widths = np.diff(frame.view)[:, 0] if frame.equal_axes else np.ones(3)
        ratio = dict(zip("xyz", (1.1 * widths / widths.max()).tolist(), strict=True))
        for axis, ends in zip(self._axes(), frame.view.tolist(), strict=True):
            axis.autorangeoptions.include = ends
        scene = self.target.layout.scene
        scene.update(aspectmode="manual", aspectratio=ratio)
        if scene.camera.eye.x is None:
            scene.camera.update(eye=dict(zip("xyz", _EYE, strict=True)), center={"z": -0.2})
