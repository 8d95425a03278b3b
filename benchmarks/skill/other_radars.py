"""The shipped tables beside the hand-tuned ones of CSU_RadarTools, on radars that have no labels."""

from pathlib import Path

import numpy as np
import pandas as pd
from csu_radartools.beta_functions import CSV_DIR

import hid
from hid.table import STANDARD_CODES
from hid.table.csu import import_csu

#: Each volume's band, files and options. The freezing levels are rough; both tables get the same.
VOLUMES = {
    "Lubbock": ("S", "KLBB2*", {"freezing_level": "4.3km"}),
    "Terrey Hills": ("S", "terrey/terrey_10.h5", {"freezing_level": "4km"}),
    "Monte Lema": ("C", "mll/*", {}),
    "JMA": ("C", "jma/*", {"freezing_level": "5.5km"}),
    "Surgavere": ("C", "SUR*", {"freezing_level": "2.4km", "zdr_offset": 2.3}),
    "Bonn": ("X", "2014*", {"freezing_level": "3.6km"}),
}
_GROUPS = {"crystals": ("ice_crystals", "vertical_ice"), "rain": ("drizzle", "rain")}


def _codes(files: list[Path], table: hid.Table, options: dict) -> tuple[np.ndarray, np.ndarray]:
    """Our classes, and those of ``table`` for the same prepared values, at the gates with echo."""
    pairs = []
    for sweep in hid.classify(files, **options).children.values():
        if "HID_ZH" in sweep:
            names = ("zh", "zdr", "kdp", "rhohv", "temperature")
            gates = {name: sweep[f"HID_{name.upper()}"].to_numpy() for name in names}
            theirs = hid.classify_gates(**gates, table=table).codes
            pairs.append([sweep["HID"].to_numpy()[~theirs.mask], theirs.compressed()])
    return tuple(np.hstack(pairs))


def agreements(data: Path) -> pd.DataFrame:
    """The share of gates with the same class, as more and more classes are merged."""
    rows = {}
    for name, (band, pattern, options) in VOLUMES.items():
        files = sorted((data / "radar").glob(pattern))
        both = np.array(_codes(files, import_csu(CSV_DIR, band=band), {"band": band, **options}))
        rows[name] = {"band": band, "gates": both.shape[1], "all": np.mean(both[0] == both[1])}
        for group, (first, second) in _GROUPS.items():
            both[both == STANDARD_CODES[second]] = STANDARD_CODES[first]
            rows[name][f"{group} merged"] = np.mean(both[0] == both[1])
    return pd.DataFrame.from_dict(rows, orient="index")
