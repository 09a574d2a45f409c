"""Checked conversion between vertices and constraints, and the files of cddlib."""

from lazysets_cdd._generators import generators

__all__ = ["generators"]
