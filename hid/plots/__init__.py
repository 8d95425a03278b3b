"""Pictures of classified radar data."""

from hid.plots.figure import plot_classes

__all__ = ["plot_classes"]
