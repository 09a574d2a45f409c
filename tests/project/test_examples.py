"""Every script in `examples/` runs."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_it_runs_and_has_a_result(name, tmp_path, request):
    command = [sys.executable, EXAMPLES / name]
    if name == "helicopter.py":
        command.append(request.getfixturevalue("shared") / "models" / "helicopter.mat")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout or any((tmp_path / "output").iterdir())
