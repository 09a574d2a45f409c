"""The predicates."""

__all__: list[str] = []
