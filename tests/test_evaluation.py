"""How the support of a tree is evaluated, whichever plugins are there."""

import numpy as np
import pytest
import scipy.sparse

import lazysets as ls

BOX = ls.BallInf([0, 0], 1)


@pytest.mark.parametrize("depth", [1, 40])
def test_a_subclass_of_an_operation_keeps_its_method_inside_a_tree(depth):
    class Doubled(ls.MinkowskiSum):
        def support_values(self, directions):
            return 2 * super().support_values(directions)

    X = Doubled(BOX, BOX)
    for _ in range(depth):
        X = X + BOX
    assert ls.support_function([1, 0], X) == 4 + depth
    assert X.support_values(np.eye(2)).tolist() == [4 + depth] * 2


def test_a_shared_set_of_unknown_cost_is_asked_once():
    asked = []

    class Origin(ls.ConvexSet):
        dim = 2

        def support_values(self, directions):
            asked.append(len(directions))
            return np.zeros(len(directions))

    Y = Origin()
    (Y + 2 * Y + BOX).support_values(np.eye(2))
    assert asked == [4]


@pytest.mark.parametrize("center", [(0, 0), (0, 3)])
def test_large_dense_and_sparse_batches(center):
    X = ls.Hyperrectangle(center, [1, 2])
    D = np.random.default_rng(0).integers(-9, 9, size=(9000, 2)).astype(float)
    expected = D @ center + np.abs(D) @ [1, 2]
    assert (X.support_values(D) == expected).all()
    assert (ls.support_function(scipy.sparse.csr_array(D), X) == expected).all()
