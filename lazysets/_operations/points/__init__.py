"""Points of sets, random sets, and sets in pieces."""

__all__: list[str] = []
