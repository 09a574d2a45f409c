"""The core's own back ends, formats and types. They come in by the same hooks as a plugin's."""

from lazysets._kernel import plugins

plugins.builtins.extend([])
