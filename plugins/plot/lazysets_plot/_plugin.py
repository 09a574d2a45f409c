"""The hooks."""

from collections.abc import Callable
from typing import Any

from lazysets.plugin import hookimpl
from lazysets_plot._picture import draw
from lazysets_plot._regions import region_of

HOOK_VERSION = 1


@hookimpl
def lazysets_backends(register: Callable[[str, Any], None]) -> None:
    register("plot", draw)
    register("region", region_of)
