"""The general algorithms, against closed forms and definitions."""

import math

import numpy as np
import pytest
import zoo

import lazysets as ls
from lazysets._operations.general import closest_points, feasible_point, general_membership, lift

CONVEX = pytest.mark.parametrize("X", zoo.CONVEX.values(), ids=zoo.CONVEX)
COMPACT = pytest.mark.parametrize("X", zoo.COMPACT.values(), ids=zoo.COMPACT)


def size_of(X):
    low, high = ls.extrema(X)
    return float((high - low).max()) or 1.0, float(np.abs([low, high]).max())


@CONVEX
def test_the_lifted_form_has_the_same_support(X):
    D = zoo.directions(X.dim, 2)
    expected = ls.support_function(D, X)
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(
        lift(X).maximize(D).values, expected, rtol=0, atol=1e-11 * scale + 1e-20
    )


@CONVEX
def test_a_feasible_point_is_in_the_set(X):
    point = feasible_point(X & ls.Universe(X.dim) if X._adapts else ls.IntersectionArray([X]))
    assert (point is None) == (ls.support_function(np.zeros(X.dim), X) == -math.inf)
    assert point is None or point in X


@COMPACT
def test_membership_holds_at_the_boundary_and_fails_just_beyond(X):
    D = zoo.directions(X.dim, 2)
    size, magnitude = size_of(X)
    ends = ls.support_vector(D, X)
    assert general_membership(X, np.vstack([ends, ends.mean(axis=0)])).all()
    assert not general_membership(X, ends + (1e-7 * size + 1e-10 * magnitude) * D).any()


@COMPACT
def test_a_point_along_a_normal_is_closest_to_its_support_point(X):
    (d,) = zoo.directions(X.dim, 1)[-1:]
    size, magnitude = size_of(X)
    end = ls.support_vector(d, X)
    distance, _, nearest = closest_points(ls.Singleton(end + size * d), X, 2)
    assert distance == pytest.approx(size, abs=1e-9 * size + 1e-12 * magnitude)
    np.testing.assert_allclose(nearest, end, rtol=0, atol=1e-7 * size + 1e-12 * magnitude)
