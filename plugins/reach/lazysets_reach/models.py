"""Benchmark problems, each built from its formula."""

from lazysets_reach._linear_models import heat3d, oscillator
from lazysets_reach._model import Model
from lazysets_reach._nonlinear import lorenz, lotka_volterra

__all__ = ["Model", "heat3d", "lorenz", "lotka_volterra", "oscillator"]
