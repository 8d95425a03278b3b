"""The picture of each figure."""

import pandas as pd
from matplotlib.figure import Figure

from scatsim.papers.drawing import COLOURS, label, panels
from scatsim.papers.model import select


def cloud(frame: pd.DataFrame, views: tuple[tuple[str, str, str], ...]) -> Figure:
    """One panel for each (band, x, y)."""
    alike = len({view[1:] for view in views}) == 1
    figure, axes = panels([f"{band} band" for band, _, _ in views], sharex=alike, sharey=alike)
    for axis, (band, x, y) in zip(axes, views, strict=True):
        rows = select(frame, band=band)
        points = axis.scatter(rows[x], rows[y], c=rows.mu, s=3, linewidths=0, vmin=0, vmax=5)
        label(axis, x, y)
        if x == "zh":
            axis.set_xlim(0, 62)
    figure.colorbar(points, ax=axes, label="Shape parameter $m$", aspect=30)
    return figure


def ray(frame: pd.DataFrame) -> Figure:
    titles = ["Reflectivity", "Differential reflectivity", "Differential phase", "Correlation"]
    figure, axes = panels(titles, columns=2, size=(4.2, 2.7), sharex=True)
    for axis, y in zip(axes, ("zh", "zdr", "phidp", "rhohv"), strict=True):
        axis.plot(frame.range, frame[y], color="0.6", linewidth=0.8, label="sampled")
        true = "propagation alone" if y == "phidp" else "true, unattenuated"
        axis.plot(frame.range, frame[f"{y}_true"], color=COLOURS[0], label=true)
        label(axis, "range" if axis in axes[2:] else "", y)
    axes[2].plot(frame.range, frame.phidp_filtered, color=COLOURS[1], label="filtered, bumps kept")
    axes[2].plot(frame.range, frame.phidp_trend, "k--", linewidth=1, label="filtered to the trend")
    axes[0].legend(loc="lower center")
    axes[2].legend(loc="upper left")
    axes[2].set_ylim(top=45)
    return figure
