"""Sets from SymPy relations, and back."""

from lazysets_symbolic._writer import to_sympy

__all__ = ["to_sympy"]
