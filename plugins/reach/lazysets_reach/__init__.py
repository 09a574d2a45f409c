"""Flowpipes and safety verdicts."""

from lazysets_reach._flowpipe import Flowpipe

__all__ = ["Flowpipe"]
