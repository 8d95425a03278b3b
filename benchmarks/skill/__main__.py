"""``python -m benchmarks.skill [PART...]``: the figures of docs/tables.md, and its picture of wavelengths."""

import sys
from pathlib import Path

import pandas as pd

import scatsim
from benchmarks.skill import npol, off_grid, other_radars, rain, table_a1, wavelengths
from hid.table import load_table
from scatsim.papers.gallery import save_small

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"


def storm() -> None:
    tables = {
        "default, 2.813 GHz": scatsim.make_table(npol.WAVELENGTH),
        "shipped S": load_table("S"),
        "default, minmax fit": scatsim.make_table(npol.WAVELENGTH, fit="minmax"),
        "dolan2013 recipe": scatsim.make_table(npol.WAVELENGTH, recipe="dolan2013"),
    }
    for name, table in tables.items():
        found = npol.agreement(table, DATA)
        print(f"{name}: {found.overall:.1%}, merged {found.merged:.1%}; {found.recalls.round(3).to_dict()}")


def elsewhere() -> None:
    print(other_radars.agreements(DATA).round(3).to_string())


def real_rain() -> None:
    for band in "SCX":
        for name, minutes in (("HyMeX", rain.hymex_minutes), ("ARM", rain.arm_minutes)):
            gates = minutes(DATA, band)
            print(f"{band} {name}: {rain.liquid_share(gates, load_table(band)):.2%} of {len(gates)} minutes")


def simulated() -> None:
    gates = off_grid.off_grid_gates()
    recalls = pd.DataFrame({name: off_grid.recalls(gates, load_table(name)) for name in ("C", "dolan2013")})
    print(pd.concat([recalls, recalls.mean().to_frame("balanced accuracy").T]).round(3))


def bounds() -> None:
    print(table_a1.markdown())


def smoothness() -> None:
    save_small(wavelengths.draw(wavelengths.sweep()), ROOT / "docs" / "images" / "wavelengths.png")


PARTS = {part.__name__: part for part in (storm, elsewhere, real_rain, simulated, bounds, smoothness)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
