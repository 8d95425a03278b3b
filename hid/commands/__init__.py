"""One module a command; each has ``register(app)`` and imports heavy packages only when it runs."""

__all__: list[str] = []
