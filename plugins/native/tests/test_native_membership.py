"""Compiled membership against the sets' own method, which is the NumPy path."""

import numpy as np
import pytest
import scipy.sparse
import zoo

import lazysets as ls
from lazysets_native._membership import MEMBERSHIP

_rng = np.random.default_rng(0)
_A = _rng.normal(size=(41, 14)) * 10.0 ** _rng.integers(-6, 6, size=(41, 1))
_UNDESCRIBED = {"vpolygon-flat", "no-rows", "wedge", "zero-row"}
SETS = {
    **{k: X for k, X in zoo.ALL.items() if type(X) in MEMBERSHIP and k not in _UNDESCRIBED},
    "box-14d": ls.Hyperrectangle(_rng.normal(size=14), _rng.random(14)),
    "ball-14d": ls.Ball2(_rng.normal(size=14), 2),
    "rows-14d": ls.HPolyhedron(_A, np.abs(_A).sum(axis=1)),
    "sparse-rows": ls.HPolyhedron(scipy.sparse.csr_array(_A), np.abs(_A).sum(axis=1)),
}


def points_about(X):
    """Points at many distances from the boundary, on both sides of it."""
    D = zoo.directions(X.dim, count=4)[-6:]
    try:
        edge = X.support_points(D)
    except (ls.UnboundedError, ls.EmptySetError):
        return np.vstack([D, 10 * D, -10 * D])
    steps = np.array([0, 1e-15, 1e-12, 1e-10, 1e-9, 1e-8, 1e-5, 1e-2, 0.5, 3])
    outward = edge - edge.mean(axis=0) if np.ptp(edge, axis=0).any() else D
    return np.vstack([edge + step * outward for step in np.r_[steps, -steps]])


@pytest.mark.parametrize("name", SETS)
def test_a_verdict_is_that_of_numpy(name, engine, kernel_for):
    X, points = SETS[name], points_about(SETS[name])
    kernel = kernel_for(X)
    for tolerance in ({"rtol": 0, "ztol": 0}, {"rtol": 1e-4, "atol": 1e-7}, {}):
        with ls.tolerance(**tolerance):
            verdicts = [kernel.contains(x) for x in points]
            decided = points[[verdict is not None for verdict in verdicts]]
            expected = X.contains_points(decided).tolist()
            assert [verdict for verdict in verdicts if verdict is not None] == expected
            batch = kernel.contains(decided)
            assert batch is None or batch.tolist() == expected
    assert len(decided) >= 6


@pytest.mark.parametrize("name", ["box", "ball1", "ball2", "ballp", "hpolytope", "vpolygon"])
def test_a_batch_of_clear_points_is_answered(name, engine, kernel_for):
    X, points = SETS[name], 1.5 * np.random.default_rng(1).normal(size=(101, 2))
    inside = kernel_for(X).contains(points)
    assert inside.dtype == bool
    assert inside.tolist() == X.contains_points(points).tolist()
    assert 0 < inside.sum() < 101


def test_the_tolerance_is_read_at_each_call(kernel_for):
    kernel = kernel_for(ls.Ball2([0, 0], 1))
    assert kernel.contains([1.001, 0]) is False
    with ls.tolerance(rtol=0.01):
        assert kernel.contains([1.001, 0]) is None
        assert kernel.contains([[1.001, 0]] * 30) is None
    ls.set_atol(0.01)
    try:
        assert kernel.contains([1.001, 0]) is None
    finally:
        ls.set_atol(0)
    assert kernel.contains([1.001, 0]) is False


@pytest.mark.parametrize("name", sorted(_UNDESCRIBED))
def test_degenerate_sets_are_left_to_the_core(name, kernel_for):
    assert kernel_for(zoo.ALL[name]).contains([0.5, 0.5]) is None
