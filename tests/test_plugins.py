"""Loading plugins, each time in a new process with made-up distributions."""

import os
import subprocess
import sys

import pytest

GOOD = """
from lazysets import Interval
from lazysets.plugin import hookimpl

@hookimpl
def lazysets_rules(register):
    def rule(X, Y):
        return X if X.low == 7 else NotImplemented

    register("minkowski_sum", (Interval, Interval), rule)
"""
HALF_DONE = GOOD.replace("7", "8") + "    register('no_such_operation', (Interval,), print)\n"
PLUGINS = {
    "good": GOOD,
    "halfdone": HALF_DONE,
    "plot": "import a_module_that_is_absent",
    "future": "HOOK_VERSION = 2",
    "misspelt": GOOD.replace("lazysets_rules", "lazysets_ruled"),
}


EVERY = ",".join(PLUGINS)


@pytest.fixture
def python(tmp_path):
    for name, source in PLUGINS.items():
        (tmp_path / f"made_up_{name}.py").write_text(source)
        about = tmp_path / f"made_up_{name}-1.0.dist-info"
        about.mkdir()
        (about / "METADATA").write_text(
            f"Name: made-up-{name}\nVersion: 1.0\nSummary: Just {name}\n"
        )
        (about / "entry_points.txt").write_text(f"[lazysets]\n{name} = made_up_{name}\n")

    def run(*arguments, plugins=EVERY):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path), "LAZYSETS_PLUGINS": plugins}
        command = [sys.executable, *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    return run


SUMS = """
from lazysets import *
print([minkowski_sum(Interval(x, x), Interval(1, 1)).low for x in (7, 8)])
"""


def test_broken_plugins_are_reported_and_have_no_effect(python):
    for warnings in ("default", "error"):
        done = python("-W", warnings, "-c", SUMS)
        assert done.stdout == "[7.0, 9.0]\n"
        assert all(f"{name!r} failed to load" in done.stderr for name in set(PLUGINS) - {"good"})


def test_the_variable_limits_which_load(python):
    assert python("-c", SUMS, plugins="").stdout == "[8.0, 9.0]\n"
    done = python("-c", SUMS, plugins=" good, nonsense")
    assert (done.stdout, done.stderr) == ("[7.0, 9.0]\n", "")


def test_the_listing(python):
    listing = " ".join(python("-m", "lazysets", plugins="good,plot,future").stdout.split())
    assert "good present Just good (1.0)" in listing and "halfdone off" in listing
    assert "future broken" in listing and "hook version 2" in listing
    assert "a_module_that_is_absent" in listing and 'pip install "lazysets[plot]"' in listing


def test_the_guided_error_says_why_the_plugin_is_not_there(python):
    draw = "from lazysets import *; plot(Ball2([0, 0], 1))"
    broken = python("-c", draw).stderr
    assert "MissingPluginError" in broken and "failed to load: ModuleNotFoundError" in broken
    assert "LAZYSETS_PLUGINS leaves it out" in python("-c", draw, plugins="").stderr


def test_importing_is_silent_and_loads_nothing_heavy(python):
    loaded = "[m for m in sys.modules if m.startswith(('scipy', 'plotly', 'lazysets_', 'made_up'))]"
    done = python(
        "-c",
        f"import sys; from lazysets import *; print({loaded})",
    )
    assert (done.stdout, done.stderr) == ("[]\n", "")


THREADS = """
from concurrent.futures import ThreadPoolExecutor
import sys, numpy as np, lazysets as ls
sys.setswitchinterval(1e-5)
rng = np.random.default_rng(0)
def build():
    P = ls.HPolytope(np.random.default_rng(1).normal(size=(30, 3)), np.ones(30))
    return np.eye(3) @ ls.SymmetricIntervalHull(P) + P + (ls.Ball2([0, 0, 0], 1) & P)
X, batches = build(), rng.normal(size=(32, 3, 3))
with ThreadPoolExecutor(8) as pool:
    found = list(pool.map(lambda D: ls.support_function(D, X), batches))
print(np.allclose(found, [ls.support_function(D, build()) for D in batches]))
"""


@pytest.mark.parametrize("plugins", ["", "native,solvers"])
def test_the_first_queries_may_come_from_many_threads(python, plugins):
    done = python("-c", THREADS, plugins=plugins)
    assert done.stdout == "True\n", done.stderr
