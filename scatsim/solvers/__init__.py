"""T-matrices of bodies of revolution. Lengths here are multiplied by the free-space wavenumber. Internal."""

__all__: list[str] = []
