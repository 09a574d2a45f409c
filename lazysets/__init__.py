"""Calculus with sets in Euclidean space.

Examples
--------
>>> X = np.array([[1, 1], [0, 1]]) @ BallInf([0, 0], 1) + Ball2([1, 0], 0.5)
>>> support_function([1, 0], X)
3.5
"""

import importlib as _importlib
import typing as _typing

from lazysets._numerics import registry as _registry

__version__ = "0.1.0"


def _load_core() -> None:
    """The core's modules load on first use, so that a program that only imports us pays nothing."""
    if "__all__" not in globals():
        public = _importlib.import_module("lazysets._public")
        globals().update({name: getattr(public, name) for name in [*public.__all__, "__all__"]})


_registry.loaders.append(_load_core)

if _typing.TYPE_CHECKING:
    from lazysets._public import *  # noqa: F403
    from lazysets._public import __all__ as __all__
else:

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            _load_core()
        if name not in globals():
            raise AttributeError(f"module 'lazysets' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load_core()
        return sorted(globals())
