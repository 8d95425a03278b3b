"""Colours for hydrometeor classes that stay apart for colour-blind readers."""

from collections.abc import Iterable

#: Mostly from the schemes of Okabe and Ito (2008) and Tol (2021).
_STANDARD = {
    "unclassified": "#BBBBBB",
    "drizzle": "#A6DDF5",
    "rain": "#2F7FD0",
    "ice_crystals": "#FFC9B5",
    "aggregates": "#E69F00",
    "wet_snow": "#AA4499",
    "vertical_ice": "#666666",
    "low_density_graupel": "#F5EC42",
    "high_density_graupel": "#1B9E77",
    "hail": "#A81500",
    "big_drops": "#1A1466",
}
_SPARE = ("#000000", "#44AA99", "#882255", "#999933", "#CC6677", "#117733", "#DDCC77", "#7755FF")


def class_colours(names: Iterable[str]) -> list[str]:
    """One ``#RRGGBB`` colour for each class name; a standard class always has the same one."""
    spare = iter(_SPARE * 40)
    return [_STANDARD.get(name) or next(spare) for name in names]
