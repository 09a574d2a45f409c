"""The manual's table of types and operations is what the library does."""

import runpy
from pathlib import Path

import pytest

from lazysets._numerics import registry

DOCS = Path(__file__).resolve().parents[1] / "docs"


def test_the_table_is_current_and_every_convex_gap_has_a_reason():
    if registry.backend("polyhedra") is None:
        pytest.skip("the table is made with the cdd plugin")
    script = runpy.run_path(str(DOCS / "make_support_table.py"))
    page = script["page"]()
    assert page == (DOCS / "support-table.md").read_text("utf-8"), "run docs/make_support_table.py"
    convex = {script["label"](X) for X in script["specimens"]() if X._convex}
    rows = [line.split(" | ") for line in page.splitlines()]
    assert [row for row in rows if row[0][2:] in convex and "–" in "".join(row)] == []
