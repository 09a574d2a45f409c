import subprocess
import sys
from fractions import Fraction

import numpy as np
import polytope as pc
import pytest

import lazysets as ls

BOX = ls.Hyperrectangle(low=[0, 1], high=[2, 4])
FAR_BOX = ls.Hyperrectangle(low=[5, 1], high=[6, 2])
POINTS = np.random.default_rng(0).uniform(-3, 7, (300, 2))


def their_box():
    return pc.box2poly([[0, 2], [1, 4]])


@pytest.mark.parametrize(
    "X",
    [
        BOX,
        ls.Zonotope([1, 1], [[1, 0, 2], [0, 1, 1]]),
        ls.VPolygon([[0, 0], [4, 0], [1, 5]]),
        ls.HalfSpace([1, 2], 3),
        ls.HPolyhedron([[1e-12, 0], [0, 0], [0, 1e12]], [1e-12, 1, 2e12]),
        ls.BallInf([Fraction(1, 3), 0], 2),
        BOX + ls.Ball1([0, 0], 1),
    ],
    ids=lambda X: type(X).__name__,
)
def test_both_ways_keep_the_points(X):
    P = ls.convert(pc.Polytope, X)
    expected = ls.contains(X, POINTS)
    assert type(P) is pc.Polytope
    assert (P.contains(POINTS.T) == expected).all()
    assert (ls.contains(ls.convert(ls.HPolyhedron, P), POINTS) == expected).all()


@pytest.mark.parametrize("Type", [ls.HPolytope, ls.VPolytope, ls.Hyperrectangle, ls.Zonotope])
def test_a_polytope_becomes_the_type_asked_for(Type):
    X = ls.convert(Type, their_box())
    assert type(X) is Type
    assert ls.isequivalent(X, BOX)


def test_a_union_is_a_region():
    union = (BOX | ls.EmptySet(2)) | FAR_BOX
    region = ls.convert(pc.Region, union)
    back = ls.convert(ls.UnionSetArray, region)
    assert len(region) == 2
    assert type(back) is ls.UnionSetArray
    assert (region.contains(POINTS.T) == ls.contains(union, POINTS)).all()
    assert (ls.contains(back, POINTS) == ls.contains(union, POINTS)).all()
    with pytest.raises(ls.UnsupportedOperationError, match="Region"):
        ls.convert(pc.Polytope, union)


def test_their_objects_are_operands():
    P = their_box()
    assert ls.support_function([1, 1], P) == pytest.approx(6)
    assert ls.volume(P) == pytest.approx(6)
    assert ls.high(BOX + P) == pytest.approx([4, 8])
    assert ls.high(P + BOX) == pytest.approx([4, 8])
    assert ls.high(ls.minkowski_sum(P, BOX)) == pytest.approx([4, 8])
    assert ls.isempty(FAR_BOX & P)
    assert ls.isequivalent(P, BOX)
    assert ls.issubset(ls.Singleton([1, 2]), pc.Region([P]))


@pytest.mark.parametrize("Type", [pc.Polytope, pc.Region])
def test_the_empty_set(Type):
    empty = ls.convert(Type, BOX & FAR_BOX)
    assert pc.is_empty(empty)
    assert ls.convert(ls.EmptySet, empty) == ls.EmptySet(2)
    with pytest.raises(ls.InvalidSetError, match="no dimension"):
        ls.isempty(Type())


def test_no_rows_mean_empty_there_and_everything_here():
    assert ls.isempty(pc.Polytope(np.zeros((0, 2)), np.zeros(0)))
    with pytest.raises(ls.UnsupportedOperationError, match="whole space"):
        ls.convert(pc.Polytope, ls.Universe(2))


def test_what_has_no_such_form_is_refused():
    with pytest.raises(ls.UnsupportedOperationError):
        ls.convert(pc.Polytope, ls.Ball2([0, 0], 1))
    with pytest.raises(ls.UnboundedError):
        ls.convert(ls.HPolytope, pc.Polytope(np.eye(2), np.ones(2)))


def test_loading_the_plugins_imports_no_heavy_library():
    code = (
        "import sys, lazysets as ls; ls.BallInf([0], 1) + [1];"
        "print(*{'polytope', 'sympy', 'ppl', 'cdd'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
