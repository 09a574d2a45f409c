"""What the plugin registers."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from lazysets.plugin import hookimpl
from lazysets_symbolic._reader import plane, rows

HOOK_VERSION = 1


@hookimpl
def lazysets_backends(register: Callable[[str, Any], None]) -> None:
    register("symbolic", SimpleNamespace(plane=plane, rows=rows))
