"""Building the figure of 10,000 zonotopes in the plane, against one `add_trace` for each."""

from harness import best_times, faster

# isort: split

import numpy as np
import plotly.graph_objects as go

from lazysets import Zonotope, plot, vertices_list

COUNT = 10_000


def spiral() -> list[Zonotope]:
    rng = np.random.default_rng(0)
    angles = np.linspace(0, 30, COUNT)
    centers = np.column_stack([np.cos(angles), np.sin(angles)]) * np.exp(-angles / 15)[:, None]
    return [Zonotope(center, 0.005 * rng.normal(size=(2, 6))) for center in centers]


def main() -> None:
    sets = spiral()
    # The other side is given its outlines, so it pays for the traces alone.
    outlines = [np.vstack([V, V[:1]]) for V in map(vertices_list, sets)]

    def trace_by_trace() -> go.Figure:
        fig = go.Figure()
        for outline in outlines:
            fig.add_trace(go.Scatter(x=outline[:, 0], y=outline[:, 1], mode="lines", fill="toself"))
        return fig

    times = best_times(lambda: plot(sets), trace_by_trace, rounds=3)
    faster(f"Figure of {COUNT:,} zonotopes, against one add_trace each", *times, target=20)


if __name__ == "__main__":
    main()
