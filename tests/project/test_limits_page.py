"""The manual lists every limit, with its default."""

import re
from pathlib import Path

import lazysets as ls
from lazysets._numerics import limits, registry


def test_the_page_lists_every_limit():
    registry.ensure_loaded()
    page = (Path(__file__).resolve().parents[2] / "docs" / "limits.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", page, re.MULTILINE)
    assert dict(listed) == {name: f"{limit.default:,}" for name, limit in limits.declared.items()}
    for name, _ in listed:
        with ls.limits(**{name: 7}):
            assert limits.declared[name].value == 7
