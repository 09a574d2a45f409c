"""The demo and the helicopter example run, and write pages that need no network."""

import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"

pytest.importorskip("lazysets_plot")


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    def example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments), "--output", str(tmp_path)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        (page,) = tmp_path.glob("*.html")
        assert "<script src=" not in page.read_text(encoding="utf-8")
        return capsys.readouterr().out

    return example


def test_the_demo_proves_and_refutes(run):
    printed = run("demo.py")
    assert "Verdict: safe" in printed and "Verdict: unsafe" in printed


def test_the_helicopter(run, shared):
    assert "varying inputs: at most 0.4446" in run(
        "helicopter.py", shared / "models/helicopter.mat"
    )
    with pytest.raises(SystemExit, match="must hold the helicopter"):
        run("helicopter.py", shared / "models/building.mat")
