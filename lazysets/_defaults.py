"""The core's own back ends, formats and types. They come in by the same hooks as a plugin's."""

from collections.abc import Callable
from typing import Any

from lazysets._formats import defaults as formats
from lazysets._kernel import number_defaults, plugins
from lazysets._numerics.lp_scipy import solve_with_scipy


class _Solvers:
    @plugins.hookimpl
    def lazysets_backends(self, register: Callable[[str, Any], None]) -> None:
        register("lp", solve_with_scipy)


plugins.builtins.extend([_Solvers(), formats, number_defaults])
