"""`save` and `load`, which choose the format by suffix."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from lazysets._kernel.plugins import missing_plugin
from lazysets._numerics import registry
from lazysets._numerics.files import as_path, file_errors
from lazysets.errors import UnsupportedOperationError

_PLUGIN_OF_SUFFIX = {".ine": "cdd", ".ext": "cdd", ".vtu": "vtk", ".pvd": "vtk"}


def _handler(path: Path, verb: str) -> Callable[..., Any]:
    registry.ensure_loaded()
    suffix = path.suffix.lower()
    if suffix not in registry.formats and suffix in _PLUGIN_OF_SUFFIX:
        raise missing_plugin(
            _PLUGIN_OF_SUFFIX[suffix], f"A {suffix} file", "Or use a .json file, which needs none."
        )
    able = {name: getattr(found, verb) for name, found in registry.formats.items()}
    able = {name: function for name, function in able.items() if function is not None}
    if suffix not in able:
        raise UnsupportedOperationError(
            f"Cannot {verb} {path}: the suffix chooses the format, and must be one of "
            f"{', '.join(sorted(able))}."
        )
    return able[suffix]


def save(path: Any, X: Any, **options: Any) -> None:
    """Write a set, a lazy tree, a flowpipe or a list of sets to a file, whole or not at all.

    The suffix chooses the format. The core has `.json`, which keeps every number bit for bit.
    Plugins add `.ine`, `.ext`, `.vtu` and `.pvd`, and `options` go to them.

    Examples
    --------
    >>> save("disc.json", Ball2([0, 0], 1))
    >>> load("disc.json")
    Ball2([0.0, 0.0], 1.0)
    """
    path = as_path(path)
    with file_errors(path, "write"):
        _handler(path, "write")(path, X, **options)


def load(path: Any, **options: Any) -> Any:
    """Read what `save` wrote. The suffix chooses the format. No code from the file is run."""
    path = as_path(path)
    with file_errors(path, "read"):
        return _handler(path, "read")(path, **options)
