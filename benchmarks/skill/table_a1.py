"""The simulated ranges of the recipe dolan2013 beside those of Dolan et al. (2013), Table A1."""

import pandas as pd

from scatsim import papers

_COLUMNS = {"zh": ("Zh (dBZ)", 1), "zdr": ("Zdr (dB)", 1), "kdp": ("Kdp (°/km)", 1), "rhohv": ("ρhv", 3)}


def markdown() -> str:
    both = papers.numbers("dolan2013_tablea1").set_index(["class", "variable"])
    lines = [["Class", "", *(label for label, _ in _COLUMNS.values()), "Air (°C)"], ["---"] * 7]
    for name in both.index.unique("class"):
        own = both.loc[name]
        for source, columns in (("ours", ["min", "max"]), ("A1", ["min_paper", "max_paper"])):
            cells = [_span(*own.loc[key, columns], decimals) for key, (_, decimals) in _COLUMNS.items()]
            air = _span(*own.loc["temperature", columns], 1) if source == "A1" else ""
            lines.append([name.replace("_", " ") if source == "ours" else "", source, *cells, air])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _span(low: float, high: float, decimals: int) -> str:
    first, last = (f"{end:z.{decimals}f}".replace("-", "−") for end in (low, high))
    if pd.isna(low):
        return "any" if pd.isna(high) else f"below {last}"
    return f"above {first}" if pd.isna(high) else f"{first} to {last}"
