"""File, unit and command-line conventions that both packages follow. Internal."""

__all__: list[str] = []
