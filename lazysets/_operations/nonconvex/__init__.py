"""The rules of the non-convex, star and constrained types."""

__all__: list[str] = []
