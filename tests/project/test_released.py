"""Programs keep working, and stored data keeps opening."""

import pickle
import runpy
from pathlib import Path

import pytest

import lazysets as ls
from lazysets._numerics import registry

released = runpy.run_path(str(Path(__file__).with_name("released.py")))
VERSIONS = sorted(path.parent for path in released["FOLDER"].glob("*/sets.json"))


def test_the_public_names_are_those_on_record():
    """A name, argument or attribute may be added, and never removed. Then run released.py names."""
    recorded = (released["FOLDER"] / "names.txt").read_text("utf-8").splitlines()
    assert released["public_names"]() == recorded


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_what_a_release_stored_opens_and_means_the_same(folder):
    data = (folder / "sets.pickle").read_bytes()
    loaded = ls.load(folder / "sets.json")
    assert pickle.loads(data) == loaded
    lines = (folder / "fingerprints.txt").read_text("utf-8").splitlines()
    assert [" ".join(released["fingerprint"](X)) for X in loaded] == lines


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_what_is_no_set_unpickles(folder):
    loaded = pickle.loads((folder / "others.pickle").read_bytes())
    made = released["other_samples"]()[: len(loaded)]
    assert list(map(type, loaded)) == list(map(type, made))
    assert loaded[:9] == made[:9]  # the rest have no ==
    assert loaded[10].U == made[10].U and (loaded[10].A != made[10].A).nnz == 0
    verdict, runs, paving = loaded[11:14]
    assert verdict.status == "unsafe" and verdict.counterexample.state[0] > 1
    assert runs.states[0, 0] in loaded[9].X0 and [0] in paving.inner


def test_pickles_name_no_private_module():
    data = pickle.dumps([released["samples"](), released["other_samples"]()])
    assert [name for name in released["MODULES"] if f"{name}._".encode() in data] == []


def test_every_storable_type_has_a_fixture():
    stored = "".join((folder / "sets.json").read_text() for folder in VERSIONS)
    registry.ensure_loaded()
    assert [cls.__name__ for cls in registry.set_types if f'"{cls.__name__}"' not in stored] == []
