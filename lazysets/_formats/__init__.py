"""Sets in files."""

from lazysets._formats.files import load, save

__all__ = ["load", "save"]
