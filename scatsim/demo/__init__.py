"""``python -m scatsim.demo DIR``: make a table, and classify and draw a synthetic storm with it."""

__all__: list[str] = []
