"""The steps between a radar's moments and the values that are classified, each a function on a sweep."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
