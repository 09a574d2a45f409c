"""The `vtk` package reads our files back."""

import errno
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
import zoo

import lazysets as ls

pytest.importorskip("vtkmodules")
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkFeatureEdges, vtkMassProperties
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

CUBE = ls.BallInf([0, 0, 0], 1)
POLYTOPES = {
    **{name: X for name, X in zoo.SPACE.items() if ls.ispolyhedral(X)},
    "paper": ls.HPolyhedron([[-2, 0, 0], [0, -3, -1.7]], [0, 0]) & ls.BallInf([0, 0, 0], 5),
    "lazy": ls.CH(CUBE + zoo.SPACE["tetrahedron"], ls.Singleton([9, 0, 0])),
    "tiny": ls.Ball1([0, 0, 0], 1e-6),
    "huge": ls.Zonotope([0, 0, 0], 1e6 * np.random.default_rng(0).normal(size=(3, 20))),
    "fractions": ls.Ball1([0, 0, Fraction(1, 3)], Fraction(2, 3)),
}


def output_of(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def read(path):
    reader, faults = vtkXMLUnstructuredGridReader(), []
    reader.AddObserver("ErrorEvent", lambda *event: faults.append(event))
    reader.SetFileName(str(path))
    reader.Update()
    assert not faults
    return reader.GetOutput()


def cell_data(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def volume_of_closed(grid):
    surface = output_of(vtkGeometryFilter(), grid)
    faults = vtkFeatureEdges()
    faults.FeatureEdgesOff()
    assert output_of(faults, surface).GetNumberOfCells() == 0  # no rim, and no edge of three faces
    points = vtk_to_numpy(surface.GetPoints().GetData())
    corners = points[vtk_to_numpy(surface.GetPolys().GetConnectivityArray()).reshape(-1, 3)]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    assert ((corners[:, 0] - points.mean(axis=0)) * normals).sum(axis=1).min() > 0  # outward
    mass = vtkMassProperties()
    mass.SetInputData(surface)
    mass.Update()
    return mass.GetVolume()


@pytest.fixture
def pipe():
    reach = pytest.importorskip("lazysets_reach")
    centers = np.arange(12.0).reshape(3, 4)
    times = [[0, 0.5], [0.5, 1], [1, 1.5]]
    return reach.Flowpipe(times, centers=centers, generators=np.tile(np.eye(4), (3, 1, 1)))


@pytest.mark.parametrize("name", POLYTOPES)
def test_the_volume_of_a_polytope_is_exact(name, tmp_path):
    X = POLYTOPES[name]
    grid = read(ls.writevtk(X, tmp_path / "set.vtu"))
    assert volume_of_closed(grid) / float(ls.volume(X)) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("name", ["ball2-3d", "ellipsoid-3d", "product"])
def test_the_volume_of_a_round_set_is_close(name, tmp_path):
    X = zoo.SPACE[name]
    assert 0.998 < volume_of_closed(read(ls.writevtk(X, tmp_path / "set.vtu"))) / ls.volume(X) < 1


def test_flat_and_empty_sets_keep_their_index(tmp_path):
    flat = [ls.Singleton([1, 2, 3]), ls.LineSegment([0, 0, 0], [1, 1, 1]), ls.VPolytope(np.eye(3))]
    grid = read(ls.writevtk([ls.EmptySet(3), *flat], tmp_path / "flat"))
    kinds = [grid.GetCell(i).GetClassName() for i in range(grid.GetNumberOfCells())]
    assert kinds == ["vtkVertex", "vtkLine", "vtkTriangle"]
    assert cell_data(grid, "index").tolist() == [1, 2, 3]
    assert read(ls.writevtk(ls.EmptySet(3), tmp_path / "none.vtu")).GetNumberOfCells() == 0
    plane = read(ls.writevtk(ls.BallInf([0, 0], 1), tmp_path / "plane.vtu", indices=(0, 1)))
    assert plane.GetBounds() == (-1, 1, -1, 1, 0, 0)


def test_a_flowpipe_has_index_and_time(pipe, tmp_path):
    ls.save(tmp_path / "pipe.VTU", pipe, indices=(3, "t", 0))
    grid = read(tmp_path / "pipe.VTU")
    assert grid.GetBounds() == (2, 12, 0, 1.5, -1, 9)
    index = cell_data(grid, "index")
    assert index.tolist() == np.repeat([0, 1, 2], 12).tolist()
    assert np.array_equal(
        np.c_[cell_data(grid, "time"), cell_data(grid, "time_end")], pipe.times[index]
    )
    assert [path.name for path in tmp_path.iterdir()] == ["pipe.VTU"]


def frames(path):
    entries = ElementTree.parse(path).iter("DataSet")
    grids = {float(e.get("timestep")): read(path.parent / e.get("file")) for e in entries}
    return {time: set(cell_data(grid, "index")) for time, grid in grids.items()}


def test_a_series_plays_the_steps_beside_the_sets_without_time(pipe, tmp_path):
    path = tmp_path / "a & b é.pvd"
    ls.writevtk([pipe, CUBE], path, indices=(0, 1, 2))
    assert frames(path) == {0: {0, 3}, 0.5: {1, 3}, 1: {2, 3}}
    folder = tmp_path / f"{path.stem}_frames"
    (folder / "notes.txt").write_text("mine")
    ls.save(path, [CUBE, CUBE])
    assert frames(path) == {0: {0}, 1: {1}}
    assert sorted(p.name for p in folder.iterdir()) == ["000000.vtu", "000001.vtu", "notes.txt"]


@pytest.mark.parametrize("suffix", [".vtu", ".pvd"])
@pytest.mark.parametrize(
    ("sets", "indices", "error", "words"),
    [
        ([CUBE, ls.HalfSpace([1, 0, 0], 1)], None, ls.UnboundedError, "BallInf"),
        (~CUBE, None, ls.UnboundedError, "bounded"),
        (CUBE & ~ls.Ball1([0, 0, 0], 1), None, ls.UnsupportedOperationError, "difference"),
        (ls.BallInf([0, 0], 1), None, ls.DimensionError, "indices="),
        (ls.BallInf(np.zeros(4), 1), None, ls.DimensionError, "indices="),
        (CUBE, (0, 1, 3), ls.DimensionError, "indices"),
        (CUBE, (0, 1, "t"), ls.InvalidSetError, "flowpipe"),
        ([CUBE, "cube"], None, ls.InvalidSetError, r"sets\[1\]"),
    ],
)
def test_bad_input_leaves_no_file(sets, indices, error, words, suffix, tmp_path):
    with pytest.raises(error, match=words):
        ls.writevtk(sets, tmp_path / f"set{suffix}", indices)
    assert not list(tmp_path.iterdir())


def test_bad_paths(tmp_path):
    with pytest.raises(ls.InvalidSetError, match=r"\.vtu"):
        ls.writevtk(CUBE, tmp_path / "cube.stl")
    with pytest.raises(ls.MissingFileError):
        ls.writevtk(CUBE, tmp_path / "absent" / "cube.pvd")


@pytest.mark.parametrize("suffix", [".vtu", ".pvd"])
def test_a_full_disk_leaves_the_old_files(suffix, tmp_path, monkeypatch):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def fail(file):
        file.xml.close()
        raise OSError(errno.ENOSPC, "No space left on device")

    path = ls.writevtk(CUBE, tmp_path / f"cube{suffix}")
    before = contents()
    monkeypatch.setattr("pyevtk.vtk.VtkFile.save", fail)
    with pytest.raises(ls.FileAccessError, match="No space"):
        ls.writevtk(2 * CUBE, path)
    assert contents() == before
