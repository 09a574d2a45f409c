"""The core's own format and types, registered as a plugin would."""

from collections.abc import Callable

from lazysets import _lazy, _sets
from lazysets._formats.json_reader import read_json
from lazysets._formats.json_writer import write_json
from lazysets._kernel.plugins import FileFormat, hookimpl
from lazysets._operations import nonconvex


@hookimpl
def lazysets_formats(register: Callable[[FileFormat], None]) -> None:
    """`.json`."""
    register(FileFormat(".json", read_json, write_json))


@hookimpl
def lazysets_set_types(register: Callable[[type], None]) -> None:
    """Every public set type."""
    for package in (_sets, _lazy, nonconvex):
        for name in package.__all__:
            if isinstance(cls := getattr(package, name), type):
                register(cls)
