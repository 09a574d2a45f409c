"""Conversion to and from the polytope package. It has no names of its own: use `convert`."""
