"""What the plugin registers with the core."""

from collections.abc import Callable

from lazysets.plugin import hookimpl
from lazysets_reach._flowpipe import Flowpipe
from lazysets_reach._nonlinear import TaylorFlowpipe

HOOK_VERSION = 1


@hookimpl
def lazysets_set_types(register: Callable[[type], None]) -> None:
    """Let `.json` files hold flowpipes."""
    register(Flowpipe)
    register(TaylorFlowpipe)
