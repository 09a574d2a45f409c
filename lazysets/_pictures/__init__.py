"""Sets as pictures: notebooks, shapely, and the names that plugins serve."""

__all__: list[str] = []
