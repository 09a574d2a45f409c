"""The general algorithms: lifted programs and minimum-norm points."""

__all__: list[str] = []
