"""The limits and thresholds of the plugin."""

from lazysets.plugin import Limit

STEPS = Limit("steps", 2**22, "steps")

LARGE = 2000  # a sparse system with more states is never made dense
BLOCK_ENTRIES = 2**20  # the size of a working array
