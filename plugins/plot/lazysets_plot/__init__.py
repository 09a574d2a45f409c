"""Serves `lazysets.plot` and `lazysets.plot3d`. It has no names of its own."""
