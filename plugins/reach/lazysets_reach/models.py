"""Benchmark problems, each built from its formula."""

from lazysets_reach._linear_models import heat3d, oscillator
from lazysets_reach._model import Model

__all__ = ["Model", "heat3d", "oscillator"]
