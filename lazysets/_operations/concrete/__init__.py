"""The concrete operations."""

__all__: list[str] = []
