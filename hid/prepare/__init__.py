"""The steps between a radar's moments and the values that are classified."""

__all__: list[str] = []
