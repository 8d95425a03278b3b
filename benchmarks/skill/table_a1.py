"""The simulated ranges of the recipe dolan2013 beside those of Dolan et al. (2013), Table A1."""

import pandas as pd

import scatsim
from hid.table import load_table

WAVELENGTH = 55.0
_COLUMNS = {"zh": ("Zh (dBZ)", 1), "zdr": ("Zdr (dB)", 1), "kdp": ("Kdp (°/km)", 1), "rhohv": ("ρhv", 3)}


def bounds() -> pd.DataFrame:
    """By class and variable: our ``min`` and ``max``, and the paper's ``min_a1`` and ``max_a1``."""
    tables = scatsim.make_table(WAVELENGTH, recipe="dolan2013", fit="minmax"), load_table("dolan2013")
    ours, published = (table.rows.set_index(["class", "variable"]) for table in tables)
    return ours[["min", "max"]].join(published[["min", "max"]], rsuffix="_a1")


def markdown(both: pd.DataFrame) -> str:
    lines = [["Class", "", *(label for label, _ in _COLUMNS.values()), "Air (°C)"], ["---"] * 7]
    for name in both.index.unique("class"):
        own = both.loc[name]
        for source, columns in (("ours", ["min", "max"]), ("A1", ["min_a1", "max_a1"])):
            cells = [_span(*own.loc[key, columns], decimals) for key, (_, decimals) in _COLUMNS.items()]
            air = _span(*own.loc["temperature", columns], 1) if source == "A1" else ""
            lines.append([name.replace("_", " ") if source == "ours" else "", source, *cells, air])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _span(low: float, high: float, decimals: int) -> str:
    first, last = (f"{end:z.{decimals}f}".replace("-", "−") for end in (low, high))
    if pd.isna(low):
        return "any" if pd.isna(high) else f"below {last}"
    return f"above {first}" if pd.isna(high) else f"{first} to {last}"
