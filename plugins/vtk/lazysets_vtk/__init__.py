"""Serves `lazysets.writevtk`, and `save` to `.vtu` and `.pvd`. It has no names of its own."""
