"""What the figures hold. `test_browser.py` checks that they show."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
import shapely
import zoo

import lazysets as ls
from lazysets import plot, plot3d

BOX, DISC, CUBE = ls.BallInf([0, 0], 1), ls.Ball2([0, 0], 1), ls.BallInf([0, 0, 0], 1)
DENTED = ls.Polygon([[-2, -2], [-2, 1], [1, 1], [1, -2], [0, 0]])
VIEW = ((-2, 2), (-2, 2))


def strokes(trace):
    points = np.column_stack([trace[axis] for axis in "xyz" if axis in trace])
    runs = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    return [run for run in (run[~np.isnan(run[:, 0])] for run in runs) if len(run)]


def covers(trace, points):
    """Whether a browser fills these points: the paths wind around them."""
    rings = [shapely.Polygon(ring) for ring in strokes(trace)]
    turns = [(1 if r.exterior.is_ccw else -1) * shapely.contains_xy(r, points) for r in rings]
    return sum(turns) != 0


def edge_length(fig):
    drawn = [t for t in fig.data if t.type != "mesh3d" and t.mode == "lines" and t.line.width]
    return sum(np.linalg.norm(np.diff(s, axis=0), axis=1).sum() for t in drawn for s in strokes(t))


def legend(fig):
    return [t.name for t in sorted(fig.data, key=lambda t: t.legendrank or 1000) if t.showlegend]


@pytest.fixture
def Flowpipe():
    return pytest.importorskip("lazysets_reach").Flowpipe


def spiral(count, n=2):
    ticks = np.linspace(0, 10, count + 1)
    centers = np.cos(ticks[:-1, None] + np.arange(n)) * np.exp(-ticks[:-1, None] / 8)
    return np.column_stack([ticks[:-1], ticks[1:]]), centers


@pytest.mark.parametrize("name", [name for name in zoo.ALL if name not in zoo.SCALED])
def test_every_set_shows_unless_it_is_empty(name):
    X = zoo.ALL[name]
    fig = plot(X) if X.dim <= 2 else plot3d(X, indices=(0, 1, 2))
    assert legend(fig) == [type(X).__name__]
    assert np.isfinite(fig.data[0].x).any() == (name not in zoo.EMPTY)


@pytest.mark.parametrize(
    "X",
    [
        ls.HalfSpace([1, 2], 1),
        zoo.UNBOUNDED["wedge"],
        DISC + ls.Line([0, 0], [1, 1]),
        ~DISC,
        ~~BOX,
        ~ls.HalfSpace([1, 2], 1),
        ~zoo.UNBOUNDED["wedge"],
        ~(BOX | ls.Ball1([1, 0], 1.5)),
        zoo.SHEAR @ ~BOX + [0.5, 0],
        BOX & ~ls.Ball2([1, 0], 1),
        ls.complement(DISC),
        DENTED,
        ~DENTED,
        zoo.SHEAR @ DENTED,
        ls.Rectification(ls.Ball1([0.5, 0], 2)),
        ls.UnionSetArray([ls.BallInf([np.cos(a), np.sin(a)], 0.4) for a in np.arange(12) / 1.91]),
    ],
    ids=lambda X: type(X).__name__,
)
def test_the_fill_is_the_set(X):
    points = np.random.default_rng(0).uniform(-2, 2, (60, 2))
    assert np.array_equal(covers(plot(X, limits=VIEW).data[0], points), ls.contains(X, points))


def test_a_polynomial_set_shows_its_dent():
    # (a, b) -> (a, a² + b / 4) is the band within 1/4 of a parabola.
    band = ls.SparsePolynomialZonotope([0, 0, 0], np.eye(3, 2), [[0], [0.25], [1]], [[1, 2]])
    points = np.random.default_rng(0).uniform([-1, -0.5], [1, 1.5], (400, 2))
    gaps = np.abs(points[:, 1] - points[:, 0] ** 2) - 0.25
    (trace,) = plot(band, (0, 1)).data
    assert covers(trace, points)[gaps <= 0].all()
    assert not covers(trace, points)[gaps > 0.01].any()
    assert len(strokes(trace)) == 1


def test_an_unbounded_set_that_gives_support_values_alone():
    class AboveParabola(ls.ConvexSet):
        dim = 2

        def support_values(self, directions):
            x, y = directions.T
            finite = y < 0
            return np.where(
                finite | ~directions.any(axis=1), -(x**2) / (4 * np.where(finite, y, 1)), np.inf
            )

    points = np.random.default_rng(0).uniform(-2, 2, (60, 2))
    trace = plot(AboveParabola(), limits=VIEW).data[0]
    assert np.array_equal(covers(trace, points), points[:, 1] > points[:, 0] ** 2)


def test_shapely_gets_one_region():
    ring = shapely.geometry.shape(ls.BallInf([0, 0], 2) & ~BOX)
    assert (ring.area, len(ring.interiors)) == (pytest.approx(12), 1)
    assert shapely.geometry.shape(BOX | ls.BallInf([1, 0], 1)).area == 6
    assert shapely.geometry.shape(DENTED).equals(shapely.Polygon(DENTED.vertices))


def test_a_cut_has_no_edge():
    assert edge_length(plot(ls.HalfSpace([1, 0], 1), limits=VIEW)) == pytest.approx(4)
    assert edge_length(plot(ls.Universe(2), limits=VIEW)) == 0
    assert edge_length(plot(~BOX, limits=ls.BallInf([0, 0], 2))) == pytest.approx(8)
    fig = plot3d(ls.HPolyhedron([[1, 0, 0], [0, 1, 0]], [0, 0]), limits=CUBE)
    assert edge_length(fig) == pytest.approx(2)
    faces, cuts = fig.data[:2]
    assert (len(faces.i), len(cuts.i)) == (4, 8)
    assert cuts.opacity < faces.opacity


def test_a_solid_has_its_own_edges_and_no_diagonals():
    assert edge_length(plot3d(CUBE)) == pytest.approx(24)
    assert edge_length(plot3d(ls.Ball2([0, 0, 0], 1))) == 0
    assert edge_length(plot3d(DISC * ls.Interval(0, 1))) == pytest.approx(4 * np.pi, rel=1e-3)


def view(fig):
    return np.array([fig.layout.xaxis.range, fig.layout.yaxis.range])


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_other_sets_suggest_the_view(scale):
    box = ls.BallInf([100 * scale, 0], scale)

    def x_range(a, b):
        return view(plot([box, ls.HalfSpace([a, 0], a * b * scale)]))[0] / scale

    assert 95 < x_range(1, 103)[0] < 99 < 103 < x_range(1, 103)[1] < 106  # a near boundary shows
    assert x_range(1, 1000)[1] < 103  # a far one does not squash the box
    assert x_range(-1, 1000)[1] > 1000  # unless nothing of its set would show


def test_an_unbounded_set_alone_shows_its_corners():
    low, high = view(plot(ls.HPolyhedron([[-1, 0], [0, -1], [-1, -1]], [-50, -50, -110]))).T
    assert (low < 50).all() and (high > 60).all() and (high < 100).all()


def test_adding_to_a_figure_widens_the_view_and_cuts_again():
    fig = plot(ls.HalfSpace([0, 1], 0))
    assert plot(ls.Ball2([50, 0], 10), fig=fig) is fig
    assert legend(fig) == ["HalfSpace", "Ball2"]
    assert covers(fig.data[0], [[55, -9]]).all()
    assert view(fig)[0, 1] > 60
    assert len({trace.line.color for trace in fig.data}) == 2
    fig.update_xaxes(range=[-3, 3])
    assert view(plot(BOX, fig=fig))[0].tolist() == [-3, 3]
    assert legend(pickle.loads(pickle.dumps(fig))) == ["HalfSpace", "Ball2", "BallInf"]


def test_a_copy_of_a_figure_keeps_its_sets():
    fig = plot(ls.HalfSpace([0, 1], 0))
    assert legend(plot(~BOX, fig=type(fig)(fig))) == ["HalfSpace", "Complement"]


def test_styles():
    fig = plot(
        [BOX, [DISC, 2 * DISC]],
        labels=["box", "discs"],
        colors=["teal", "rgb(1, 2, 3)"],
        opacity=[0.5, None],
        hover="two\nlines",
        axis_titles=("p", "q"),
    )
    box, discs = fig.data[:2]
    assert (box.fillcolor, discs.fillcolor) == ("rgba(0,128,128,0.500)", "rgba(1,2,3,0.350)")
    assert legend(fig) == ["box", "discs"]
    assert box.text == "box<br>two<br>lines"
    assert (fig.layout.xaxis.title.text, fig.layout.yaxis.scaleanchor) == ("p", "x")
    assert plot(ls.Hyperrectangle([0, 0], [1, 100])).layout.yaxis.scaleanchor is None


def test_a_speck_beside_a_large_set_gets_a_dot():
    assert plot([BOX, ls.BallInf([2, 2], 1e-6)]).data[-1].mode == "markers"


def test_many_sets_make_few_traces(Flowpipe):
    times, centers = spiral(10_000)
    generators = np.tile(0.1 * np.eye(2), (10_000, 1, 1))
    pipe = Flowpipe(times, centers=centers, generators=generators)
    for fig in (plot(pipe), plot(list(pipe[:3000])), plot(pipe, ("t", 0))):
        assert len(fig.data) <= 3
    assert len(strokes(plot(pipe).data[0])) == 10_000


def test_a_flowpipe_against_time_with_trajectories(Flowpipe):
    pipe = Flowpipe([[0, 1], [1, 2]], [[0, 1], [0, -1]], [[3, -2], [5, -3]])
    runs = SimpleNamespace(times=[0, 2], states=[[[9, 2.5], [9, 4]]])
    fig = plot([pipe, ls.HalfSpace([0, -1], -6)], ("t", 1), trajectories=runs)
    unsafe, _, band, _, curves = fig.data
    points = [[0.5, 2.5], [0.5, 4], [1.5, 4], [1.5, 2.5], [0.1, 6.1]]
    assert covers(band, points).tolist() == [True, False, True, False, False]
    assert covers(unsafe, points).tolist() == [False, False, False, False, True]
    assert strokes(curves)[0].tolist() == [[0, 2.5], [2, 4]]
    assert (fig.layout.xaxis.title.text, fig.layout.xaxis.range) == ("t", (0, 2))
    assert covers(plot(pipe, (1, "t")).data[0], np.fliplr(points)).tolist()[:2] == [True, False]


def test_a_flowpipe_with_one_bound_is_cut(Flowpipe):
    fig = plot(Flowpipe([[0, 1], [1, 2]], [[1]], [[3], [5]]), limits=(None, (0, 6)))
    assert covers(fig.data[0], [[0.5, 0.1], [0.5, 4], [1.5, 4]]).tolist() == [True, False, True]
    assert edge_length(fig) == pytest.approx(4)


@pytest.mark.parametrize(
    "template",
    [ls.BoxDirections(4), ls.OctDirections(2), ls.OctDirections(3), ls.DiagDirections(4)],
    ids=repr,
)
def test_the_steps_of_a_template_are_drawn_as_the_sets_are(template, Flowpipe):
    D = np.asarray(template, dtype=float)
    n = D.shape[1]
    times, centers = spiral(4, n)
    bounds = centers @ D.T + np.random.default_rng(0).uniform(0.1, 0.3, (4, len(D)))
    pipe = Flowpipe(times, scipy.sparse.csr_array(D) if n == 4 else D, bounds)
    together, singly = (strokes(plot(X, (1, 0)).data[0]) for X in (pipe, [list(pipe)]))
    for first, second in zip(together, singly, strict=True):
        assert shapely.Polygon(first).hausdorff_distance(shapely.Polygon(second)) < 1e-9
    if n > 2:
        meshes = (plot3d(X, (2, 0, 1)).data[0] for X in (pipe, [list(pipe)]))
        first, second = (strokes(mesh)[0] @ zoo.directions(3, 500).T for mesh in meshes)
        assert np.allclose(first.max(axis=0), second.max(axis=0), atol=1e-9)


def test_long_trajectories_keep_their_peaks():
    curve = np.column_stack([np.linspace(0, 1, 100_000), np.zeros(100_000)])
    curve[777, 1] = 0.5
    (drawn,) = strokes(plot(BOX, trajectories=curve).data[-1])
    assert len(drawn) < 10
    assert drawn[:, 1].max() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("sets", "options", "words"),
    [
        (CUBE, {}, "indices=.*plot3d"),
        ([BOX, CUBE], {}, "one dimension"),
        (np.eye(2), {}, "VPolytope"),
        (BOX, {"indices": (0, 2)}, "indices"),
        (BOX, {"indices": (0, 0)}, "indices"),
        (CUBE, {"indices": (0, 1, 2)}, "takes 2 indices"),
        (BOX, {"indices": ("t", 0)}, "flowpipe"),
        (BOX, {"indices": ("x", 0)}, "indices"),
        (BOX, {"labels": ["a", "b"]}, "labels"),
        (BOX, {"colors": "bleu"}, "colors"),
        (BOX, {"opacity": 2}, "opacity"),
        (BOX, {"limits": (0, 1)}, "limits"),
        (BOX, {"limits": ((1, 0), None)}, "limits"),
        (BOX, {"limits": ((0, np.nan), None)}, "limits"),
        (BOX, {"limits": ls.Universe(2)}, "limits"),
        (BOX, {"axis_titles": "xy"}, "axis_titles"),
        (BOX, {"equal_axes": "yes"}, "equal_axes"),
        (BOX, {"trajectories": [1, 2, 3]}, "trajectories"),
        (BOX, {"fig": "figure"}, "fig"),
        (BOX, {"ax": "axis"}, "ax"),
    ],
)
def test_bad_input(sets, options, words):
    with pytest.raises(ls.LazySetsError, match=words):
        plot(sets, **options)


def test_a_failed_call_leaves_the_figure_alone():
    fig = plot(BOX)
    before = fig.to_json()
    with pytest.raises(ls.UnboundedError):
        plot([DISC, ls.HPolytope([[1, 0]], [1])], fig=fig)
    with pytest.raises(ls.DimensionError):
        plot3d(CUBE, fig=fig)
    assert fig.to_json() == before


def test_matplotlib_paints_the_set():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    canvas = pytest.importorskip("matplotlib.backends.backend_agg").FigureCanvasAgg(figure)
    ax = figure.subplots()
    assert plot(~DISC, ax=ax, colors="tab:red", opacity=1, labels="outside") is ax
    plot([ls.BallInf([5, 0], 1), ls.EmptySet(2)], ax=ax, colors="blue", opacity=1)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    columns, rows = ax.transData.transform([[0, 0], [3, 0], [5, -0.5]]).astype(int).T
    assert pixels[rows, columns, :3].tolist() == [[255, 255, 255], [214, 39, 40], [0, 0, 255]]
    assert [text.get_text() for text in ax.get_legend().texts] == ["outside", "EmptySet"]
