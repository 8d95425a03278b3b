"""From simulated populations to membership functions. Internal."""

__all__: list[str] = []
