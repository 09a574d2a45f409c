"""Drawing with plotly in the plane."""

import numpy as np

from lazysets_plot._layers import Frame, Layer
from lazysets_plot._marks import Marks, bounds_of_each
from lazysets_plot._plotly import PlotlyCanvas, Trace, css, hover_text

_MARGIN = "margin around the sets"


class PlaneCanvas(PlotlyCanvas):
    letters = "xy"

    def _traces(self, layer: Layer, marks: Marks) -> list[Trace]:
        if len(marks.areas) == 0:
            return []
        text, opacity = hover_text(layer), marks.fill_opacity(layer.style.opacity)
        line = {"color": css(layer.color), "width": layer.edge_width}
        area = self._scatter(
            marks.areas,
            fill="toself",
            fillcolor=css(layer.color, opacity),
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
        text = f"{hover_text(layer)}<br>set %{{customdata[0]}}"
        for letter, column in zip("xy", (3, 5), strict=True):
            text += f"<br>{letter}: %{{customdata[{column}]:.6~g}} to "
            text += f"%{{customdata[{column + 1}]:.6~g}}"
        if layer.drawing.axes.time is None and not np.isnan(times).any():
            text += "<br>t: %{customdata[1]:.6~g} to %{customdata[2]:.6~g}"
        ranges = np.stack([low, high], axis=2).reshape(-1, 4)
        return self._scatter(
            (low + high) / 2,
            line={"width": 0, "color": css(layer.color)},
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
