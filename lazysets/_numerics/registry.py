"""What plugins have registered, and the call that loads them on first need."""

from collections.abc import Callable
from typing import Any

backends: dict[str, list[Any]] = {}
formats: dict[str, Any] = {}
number_types: list[Any] = []
set_types: dict[type, str] = {}

# The loaders of the core and of the plugins, in that order. This layer may import neither.
loaders: list[Callable[[], None]] = []


def ensure_loaded() -> None:
    """Load the core's rules and the plugins, unless they are loaded."""
    for load in loaders:
        load()


def backend(kind: str) -> Any:
    """The back end of this kind that was registered last, or None."""
    ensure_loaded()
    found = backends.get(kind)
    return found[-1] if found else None
