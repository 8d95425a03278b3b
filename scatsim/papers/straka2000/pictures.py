"""The picture of each figure."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from hid.common.palette import class_colours
from scatsim.papers.drawing import class_label, label, panels
from scatsim.papers.model import select
from scatsim.papers.straka2000.numbers import View

_LIMITS = {"zh": (-10, 83), "zdr": (-2.5, 6.5), "kdp": (-1, 5), "rhohv": (0.8, 1.003), "ldr": (-50, -5)}
_SNOW_LIMITS = {"kdp": (-1, 2), "rhohv": (0.45, 1.008)}
#: The name of each region, the class whose colour it takes, and its line.
_REGIONS = {
    "graupel": ("Graupel, small hail", "high_density_graupel", "-"),
    "hail": ("Hail", "hail", "-"),
    "dry_hail": ("Dry hail", "hail", "--"),
    "wet_hail": ("Wet hail", "hail", "-"),
    "rain": ("Rain", "rain", "-"),
    "small_drop_rain": ("Rain, $D_0$ < 1 mm", "rain", ":"),
    "medium_drop_rain": ("Rain, $D_0$ 1–2 mm", "rain", "-"),
    "large_drop_rain": ("Rain, $D_0$ > 2 mm", "rain", "--"),
    "rain_wet_hail": ("Rain with wet hail", "rain_hail", ":"),
    "ice_crystals": ("Horizontal crystals", "ice_crystals", "-"),
    "vertical_ice": ("Vertical crystals", "vertical_ice", "-"),
    "aggregates": ("Dry snow", "aggregates", "-"),
    "wet_snow": ("Wet snow", "wet_snow", "-"),
    "sparse_large_drops": ("Few large drops", "big_drops", ":"),
    "zdr_column": (r"$Z_\mathrm{dr}$ column", "rain", "--"),
    "kdp_column": (r"$K_\mathrm{dp}$ column", "big_drops", "--"),
    "ldr_cap": ("LDR cap", "high_density_graupel", "-."),
}
#: The palette's palest colours suit filled maps; thin lines and dots need darker ones.
_DARKER = {"ice_crystals": "#F0806A", "low_density_graupel": "#B8B000", "drizzle": "#6CC3E8"}


def _colour(name: str) -> str:
    return _DARKER.get(name) or class_colours([name])[0]


def _region(axis: Axes, row: pd.Series, view: View) -> Rectangle:
    """Open sides run off the panel."""
    (left, right), (bottom, top) = (
        np.clip([row[f"{v}_min"], row[f"{v}_max"]], _LIMITS[v][0] - 1, _LIMITS[v][1] + 1)
        for v in (view.x, view.y)
    )
    name, like, line = _REGIONS[row["class"]]
    box = Rectangle(
        (left, bottom),
        right - left,
        top - bottom,
        label=name,
        fill=False,
        edgecolor=_colour(like),
        linestyle=line,
        linewidth=1.3,
    )
    axis.add_patch(box)
    return box


def _panel(axis: Axes, frame: pd.DataFrame, view: View) -> None:
    boxes: list[Artist] = [_region(axis, row, view) for _, row in select(frame, kind="region").iterrows()]
    for name, curve in select(frame, kind="boundary").groupby("class"):
        boxes += axis.plot(curve[view.x], curve[view.y], "k", linewidth=0.9, label=f"Limit of rain, {name}")
    dots = [
        axis.scatter(
            rows[view.x], rows[view.y], 4, _colour(str(name)), linewidths=0, label=class_label(str(name))
        )
        for name, rows in select(frame, kind="population").groupby("class", sort=False)
    ]
    axis.set(xlim=_LIMITS[view.x], ylim=_LIMITS[view.y])
    label(axis, view.x, view.y)
    first = axis.legend(
        handles=boxes, title="The paper's regions", loc="upper left", bbox_to_anchor=(0, -0.13)
    )
    axis.add_artist(first).set_clip_on(False)
    axis.legend(
        handles=dots, title="Our populations", loc="upper right", bbox_to_anchor=(1, -0.13), markerscale=3
    )


def regions(frame: pd.DataFrame, view: View) -> Figure:
    figure, axes = panels([panel.title for panel in view.panels], size=(4.6, 5.8))
    for axis, letter in zip(axes, "ab", strict=True):
        _panel(axis, select(frame, panel=letter), view)
    axes[1].set_xlim(_SNOW_LIMITS.get(view.x, _LIMITS[view.x]))
    return figure
