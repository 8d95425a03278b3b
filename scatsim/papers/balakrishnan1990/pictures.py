"""The picture of each figure."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scatsim.papers.drawing import COLOURS, curves, label, legend_below, panels
from scatsim.papers.model import select

_WIDTH = r"$\sigma_v$ = {:g} m s$^{{-1}}$"


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(model=frame.hail + ", a/b = " + frame.axis_ratio.astype(str))


def _with_exact(axis: Axes, frame: pd.DataFrame, x: str, y: str, by: str, name: str = "{}") -> None:
    curves(axis, frame, x, y, by, name)
    curves(axis, frame, x, f"{y}_exact", by, None, linestyle=":", linewidth=1)
    axis.plot([], [], "k:", linewidth=1, label="exact average (solid: Eq. 10)")
    axis.legend().remove()


def fig1a(frame: pd.DataFrame) -> Figure:
    figure, (axis,) = panels()
    curves(axis, frame, "zdr", "rhohv", "mu", r"$\mu = {}$")
    return figure


def fig3(frame: pd.DataFrame) -> Figure:
    figure, (axis,) = panels()
    curves(axis, _named(frame), "diameter", "delta", "model")
    axis.legend(loc="lower left")
    return figure


def fig4(frame: pd.DataFrame) -> Figure:
    figure, (axis,) = panels()
    points = {
        source: {"marker": "o", "linestyle": "", "markersize": 4} for source in set(frame.source) - {"Eq. 9"}
    }
    curves(axis, frame, "cdr", "rhohv", "source", styles=points)
    for start, end, name in ((-30, -15, "observed in rain"), (-15, -5, "observed in hail")):
        axis.annotate("", (start, 0.55), (end, 0.55), arrowprops={"arrowstyle": "<->", "color": "0.4"})
        axis.text((start + end) / 2, 0.57, name, ha="center", color="0.3", size=8)
    axis.set_xlabel("CDR of the upright particles (dB)")
    axis.legend(loc="lower left")
    return figure


def fig5(frame: pd.DataFrame) -> Figure:
    figure, (axis,) = panels()
    curves(axis, frame, "diameter", "rhohv", "random_fraction", "{:.0%} random")
    return figure


def by_size(frame: pd.DataFrame, x_label: str = "diameter") -> Figure:
    figure, axes = panels(["Correlation", "Differential reflectivity"])
    for axis, y in zip(axes, ("rhohv", "zdr"), strict=True):
        _with_exact(axis, _named(frame), "diameter", y, "model")
        label(axis, x_label, y)
    return legend_below(figure, axes[0])


def fig7(frame: pd.DataFrame) -> Figure:
    figure, (axis,) = panels()
    axis.plot(frame.roughness, frame.rhohv, color=COLOURS[0])
    label(axis, r"Protuberance over diameter, $\sigma_D/D$", "rhohv")
    return figure


def by_hail_rate(frame: pd.DataFrame, y: str) -> Figure:
    figure, axes = panels(["Rain and wet hail", "Rain and spongy hail"], sharey=True)
    for axis, phase in zip(axes, ("wet", "spongy"), strict=True):
        _with_exact(axis, select(frame, hail=phase), "hail_rate", y, "axis_ratio", "a/b = {}")
    return legend_below(figure, axes[0])


def estimator(frame: pd.DataFrame, y: str, y_label: str) -> Figure:
    truths = frame.rhohv.unique()
    figure, axes = panels([rf"True $\rho_\mathrm{{hv}}(0)$ = {truth}" for truth in truths])
    for axis, truth in zip(axes, truths, strict=True):
        rows = select(frame, rhohv=truth)
        curves(axis, rows, "pairs", y, "spectrum_width", _WIDTH, marker="o", markersize=3)
        if y == "bias":
            axis.axhline(0, color="0.6", linewidth=0.6)
            axis.errorbar(rows.pairs, rows.bias, rows.bias_error, fmt="none", ecolor="0.5", linewidth=0.7)
        else:
            axis.set_ylim(bottom=0)
        label(axis, "pairs", y_label)
    return figure
