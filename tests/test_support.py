"""Support values and vectors against their definition, over the zoo."""

import pickle

import numpy as np
import pytest
import zoo

import lazysets as ls


@pytest.mark.parametrize("name", [*zoo.CLOSED_FORM, *zoo.UNIONS])
def test_support_vectors_attain_the_values_and_none_lies_beyond(name):
    X = zoo.ALL[name]
    D = zoo.directions(X.dim)
    values, points = ls.support_function(D, X), ls.support_vector(D, X)
    allowed = 1e-9 * np.ptp(points, axis=0).max() + 1e-12 * np.abs(points).max()
    np.testing.assert_allclose((D @ points.T).max(axis=1), values, rtol=0, atol=allowed)
    np.testing.assert_allclose((D * points).sum(axis=1), values, rtol=0, atol=allowed)
    assert ls.support_function(D[-1], X) == pytest.approx(values[-1], abs=allowed)
    assert ls.support_function(np.zeros(X.dim), X) == 0


@pytest.mark.parametrize("name", zoo.EMPTY)
def test_empty_sets_have_no_support(name):
    X = zoo.EMPTY[name]
    assert (ls.support_function(zoo.directions(2, 2), X) == -np.inf).all()
    with pytest.raises(ls.EmptySetError):
        ls.support_vector([1, 0], X)


@pytest.mark.parametrize("name", zoo.UNBOUNDED)
def test_unbounded_sets_give_infinity_and_no_vector(name):
    X = zoo.UNBOUNDED[name]
    D = zoo.directions(X.dim, 4)
    assert ls.support_function(D, X).max() == np.inf
    assert ls.support_function(0 * D[0], X) == 0
    with pytest.raises(ls.UnboundedError):
        ls.support_vector(D, X)


@pytest.mark.parametrize("name", zoo.ALL)
def test_sets_are_values(name):
    X = zoo.ALL[name]
    data = pickle.dumps(X)
    twin = pickle.loads(data)
    assert twin == X and hash(twin) == hash(X) and twin is not X
    assert b"lazysets._" not in data and b"scipy.sparse._" not in data
    if "<" not in repr(X):
        assert eval(repr(X), {**vars(ls), "np": np}) == X
    with pytest.raises(AttributeError):
        setattr(X, X.fields[0], None)


def test_a_tree_ten_thousand_deep():
    M, U = np.array([[0.6, -0.7], [0.7, 0.6]]), ls.BallInf([0.1, 0], 0.01)
    X, d, expected = ls.Ball2([1, 0], 1), np.array([1.0, 2.0]), 0
    for _ in range(10_000):
        X = M @ X + U
        expected, d = expected + 0.1 * d[0] + 0.01 * np.abs(d).sum(), d @ M
    assert ls.support_function([1, 2], X) == pytest.approx(expected)
    assert ls.support_vector([1, 2], X) @ [1, 2] == pytest.approx(expected)
    twin = pickle.loads(pickle.dumps(X))
    assert twin == X and hash(twin) == hash(X) and twin != X.X.X
    assert len(repr(X)) < 1000 and ls.tree(X).startswith("MinkowskiSum")
    assert isinstance(ls.flatten(X), ls.MinkowskiSumArray)


def test_shared_nodes_are_visited_once():
    X = Y = ls.Ball2([1, 0], 1)
    for _ in range(200):
        X, Y = X + X, 0.5 * Y + 0.5 * Y
    assert ls.support_function([1, 0], X) == 2.0**201
    assert ls.support_function([1, 0], Y) == 2
    assert pickle.loads(pickle.dumps(X)) == X
    with pytest.raises(ls.LimitError):
        ls.flatten(X)


def test_a_tree_with_exponentially_many_directions_is_refused():
    rng, X = np.random.default_rng(0), ls.Ball2([1, 0], 1)
    for _ in range(60):
        X = rng.normal(size=(2, 2)) @ X + rng.normal(size=(2, 2)) @ X
    with pytest.raises(ls.LimitError, match="paths"):
        ls.support_function([1, 0], X)


def test_swapped_arguments_are_named():
    with pytest.raises(ls.InvalidSetError, match="direction comes first"):
        ls.support_vector(ls.Ball2([0, 0], 1), [1, 0])
