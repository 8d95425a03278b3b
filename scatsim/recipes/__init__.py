"""Recipes: the microphysics of each class, as TOML."""

from scatsim.recipes.reading import load_recipe
from scatsim.recipes.schema import Recipe

__all__ = ["Recipe", "load_recipe"]
