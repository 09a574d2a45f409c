"""Vertices, constraints and conversion."""

__all__: list[str] = []
