"""The picture of each figure and table."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scatsim.papers.dolan2013.numbers import PANELS, VARIABLES
from scatsim.papers.drawing import (
    COLOURS,
    LABELS,
    Picture,
    class_label,
    compress,
    label,
    legend_below,
    panels,
)
from scatsim.papers.model import select

_THEIRS = "0.6"
_KDP_TICKS = [-3, -1, 0, 1, 3, 10]


def fig4(frame: pd.DataFrame) -> Figure:
    figure, axes = panels([""] * 6, columns=3, size=(3.3, 2.8), sharex=True)
    for axis, y in zip(axes, PANELS, strict=True):
        for band, name, marker, colour, shift in (
            ("S", "S band, 11 cm", "x", COLOURS[4], -0.2),
            ("C", "C band, 5.5 cm", "+", COLOURS[0], 0.2),
        ):
            rows = select(frame, band=band)
            axis.plot(
                rows.diameter + shift,
                rows[y],
                marker,
                color=colour,
                markersize=2.5,
                markeredgewidth=0.4,
                label=name,
            )
        label(axis, "diameter" if axis in axes[3:] else "", y)
    compress(axes[PANELS.index("delta")].yaxis, 5, [-100, -20, -5, 0, 5, 20, 100])
    return legend_below(figure, axes[0], markerscale=3)


def table_a1(frame: pd.DataFrame) -> Figure:
    figure, axes = panels([""] * 4, size=(2.5, 4.0), sharey=True)
    for axis, variable in zip(axes, VARIABLES, strict=True):
        rows = select(frame, variable=variable)
        place = np.arange(len(rows))
        for whose, name, colour, shift in (
            ("_paper", "the paper", _THEIRS, -0.18),
            ("", "ours", COLOURS[0], 0.18),
        ):
            low, high = rows[f"min{whose}"], rows[f"max{whose}"]
            axis.barh(place + shift, high - low, 0.3, low, color=colour, edgecolor=colour, label=name)
        axis.use_sticky_edges = False
        axis.set_yticks(place, map(class_label, rows["class"]))
        axis.set_xlabel(LABELS[variable])
    compress(axes[VARIABLES.index("kdp")].xaxis, 1, _KDP_TICKS)
    for axis in axes:
        axis.margins(x=0.05)
    axes[0].invert_yaxis()
    return legend_below(figure, axes[0])


def table_a2(frame: pd.DataFrame) -> Figure:
    """A typeset table: in each cell the paper's parameters, and ours below them."""
    figure, (axis,) = panels(size=(10, 4.8))
    names = list(frame["class"].unique())
    axis.set(xlim=(-3.2, 3 * frame.variable.nunique() + 1.5), ylim=(len(names) - 0.5, -1.7))
    axis.set_axis_off()
    for line, name in enumerate(names):
        axis.text(-3.2, line, class_label(name), va="center")
        axis.axhline(line - 0.5, color="0.8", linewidth=0.5)
    for group, (variable, rows) in enumerate(frame.groupby("variable", sort=False)):
        axis.text(3.35 * group + 1.3, -1.3, LABELS[str(variable)], ha="center")
        decimals = {"zh": 1, "rhohv": 3}.get(str(variable), 2)
        for column, term in enumerate("mab"):
            x = 3.35 * group + column + 0.6
            axis.text(x, -0.7, f"${term}$", ha="right")
            for line, (theirs, ours) in enumerate(zip(rows[f"{term}_paper"], rows[term], strict=True)):
                own = "" if np.isnan(ours) else format(ours, "g" if term == "b" else f"z.{decimals}f")
                for text, shift, colour in ((f"{theirs:g}", -0.18, "black"), (own, 0.24, COLOURS[0])):
                    axis.text(x, line + shift, text.replace("-", "−"), ha="right", va="center", color=colour)
    axis.text(-3.2, -1.15, "the paper")
    axis.text(-3.2, -0.7, "ours", color=COLOURS[0])
    return figure


def membership(frame: pd.DataFrame) -> Figure:
    names, variables = frame["class"].unique(), frame.variable.unique()
    figure = Picture((10, 7.5))
    grid = figure.subplots(len(names), len(variables), sharex="col", sharey=True)
    for axes, name in zip(grid, names, strict=True):
        for axis, variable in zip(axes, variables, strict=True):
            rows = select(frame, variable=variable, **{"class": name})
            axis.fill_between(rows.value, rows.paper, facecolor="0.82", edgecolor=_THEIRS, label="the paper")
            axis.plot(rows.value, rows.ours, color=COLOURS[0], linewidth=1.1, label="ours")
        axes[0].set(ylim=(0, 1.12), yticks=[0, 1])
        axes[0].set_ylabel(class_label(name), rotation=0, ha="right", va="center")
    for axis, variable in zip(grid[-1], variables, strict=True):
        axis.set_xlabel(LABELS[variable])
    compress(grid[-1, VARIABLES.index("kdp")].xaxis, 1, _KDP_TICKS)
    return legend_below(figure, grid[0, 0])
