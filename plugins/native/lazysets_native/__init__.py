"""Compiled support queries and membership for lazysets. It has no names of its own."""
