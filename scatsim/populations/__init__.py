"""The radar variables of the populations that a recipe describes."""

from scatsim.populations.simulation import simulate

__all__ = ["simulate"]
