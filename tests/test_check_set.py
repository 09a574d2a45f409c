"""`check_set` passes the zoo, and finds planted faults."""

import numpy as np
import pytest
import zoo

import lazysets as ls
from lazysets.testing import check_set


@pytest.mark.parametrize("name", zoo.ALL)
def test_the_zoo_obeys_the_laws(name):
    assert check_set(zoo.ALL[name], count=8) is None


class Disc(ls.ConvexSet):
    dim = 2

    def support_points(self, directions):
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        return np.array([3, 1]) + directions / np.where(lengths == 0, 1, lengths)


class ValuesAlone(ls.ConvexSet):
    dim = 2

    def support_values(self, directions):
        return directions @ [3, 1] + np.linalg.norm(directions, axis=1)


def test_either_method_is_enough():
    for X in (Disc(), ValuesAlone()):
        check_set(X, count=8)
        assert ls.support_vector([0, 2], X) == pytest.approx([3, 2])


def faulty(**methods):
    return type("Faulty", (Disc,), methods)()


def scaled_in_place(self, directions):
    directions *= 2
    return Disc.support_points(self, directions)


def unguarded(self, directions):
    with np.errstate(invalid="ignore"):
        return np.array([3, 1]) + directions / np.linalg.norm(directions, axis=1, keepdims=True)


def keeps_a_writable_array(self, middle=(3.0, 1.0)):
    self.middle = np.array(middle)


FAULTS = {
    "NaN": {"support_points": unguarded},
    "shape": {"support_values": lambda self, D: ValuesAlone.support_values(self, D)[:, None]},
    "change its argument": {"support_points": scaled_in_place},
    "proportional": {"support_points": lambda self, D: D + np.array([3, 1])},
    "attains": {"support_values": lambda self, D: np.linalg.norm(D, axis=1)},
    "subadditive": {"support_points": lambda self, D: Disc.support_points(self, -D)},
    "batch": {"support_points": lambda self, D: Disc.support_points(self, D)[::-1]},
    "zero direction": {"support_values": lambda self, D: D @ [3, 1] + 1},
    "are in the set": {"contains_points": lambda self, x: np.linalg.norm(x, axis=1) <= 1},
    "not in the set": {"contains_points": lambda self, x: abs(x - [3, 1]).max(axis=1) <= 1.01},
    "read-only": {"fields": ("middle",), "__init__": keeps_a_writable_array},
    "dim": {"dim": 2.0},
}


@pytest.mark.parametrize("law", FAULTS)
def test_a_planted_fault_is_found(law):
    with pytest.raises(AssertionError, match=law):
        check_set(faulty(**FAULTS[law]))
