"""The accuracy of Kdp beside wradlib's, and of the calibration: ``python -m benchmarks.kdp``.

wradlib is given the phase already masked, unfolded and without its offset, and the best of four windows.
Errors are rms, and in brackets mean, in deg/km, on the gates where every method has a value.
"""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import wradlib
import xarray as xr

import hid
from benchmarks.rays import rain_sweep
from hid.calibration import calibrate
from hid.common.units import BANDS

RADARS = Path(__file__).resolve().parents[2] / "shared" / "data" / "radar"
WINDOWS_KM = (1.5, 3.0, 5.0, 8.0)
PEERS: dict[str, Callable[[np.ndarray, float, int], np.ndarray]] = {
    "wradlib least squares": lambda phase, gate, n: wradlib.dp.kdp_from_phidp(phase, dr=gate, winlen=n),
    "wradlib Vulpiani": lambda phase, gate, n: wradlib.dp.phidp_kdp_vulpiani(phase, gate, winlen=n)[1],
}


def errors(sweep: xr.Dataset, reference: str, least_zh: float = -np.inf) -> dict[str, tuple[float, float]]:
    """The rms and mean error of each method on a classified sweep, against its field ``reference``."""
    gate = float(np.diff(sweep["range"])[0]) / 1e3
    phase = (sweep["HID_PHIDP"] + sweep["HID_DELTA"]).values.astype(float)
    windows = [1 + 2 * round(km / gate / 2) for km in WINDOWS_KM]
    found = {name: [peer(phase.copy(), gate, n) for n in windows] for name, peer in PEERS.items()}
    found = {"hid": [sweep["HID_KDP"].values], **found}
    truth = sweep[reference].values
    common = np.isfinite(truth + sum(map(sum, found.values()))) & (sweep["HID_ZH"].values > least_zh)
    misses = {name: [(kdp - truth)[common] for kdp in tries] for name, tries in found.items()}
    return {name: min((np.sqrt(np.mean(m**2)), m.mean()) for m in tries) for name, tries in misses.items()}


def show(case: str, found: dict[str, tuple[float, float]]) -> None:
    print(f"{case:<24}" + "".join(f"{f'{rms:.2f} ({mean:+.2f})':>24}" for rms, mean in found.values()))


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"{'':<24}" + "".join(f"{name:>24}" for name in ("hid", *PEERS)))
    for band in "SCX":
        sweep = hid.classify(rain_sweep(BANDS[band], rays=120), freezing_level="5km")
        show(f"synthetic {band}", errors(sweep, "true_kdp"))
        show("  above 40 dBZ", errors(sweep, "true_kdp", 40))
    for name, pattern, level in (("JMA", "jma/*.nc", "5.2km"), ("NPOL", "MC3E*", "4.1km")):
        if files := sorted(RADARS.glob(pattern)):
            sweep = hid.classify(files, freezing_level=level, kdp="phidp")["sweep_0"].to_dataset()
            show(f"{name}'s own", errors(sweep, "KDP"))
            show("  above 40 dBZ", errors(sweep, "KDP", 40))
    print("\nBiases of -3.00 dB in Zh and +0.70 dB in Zdr are found as")
    for band in "SCX":
        rain = rain_sweep(BANDS[band], rays=360, zh_bias=-3, zdr_bias=0.7)
        above = rain_sweep(BANDS[band], gate=0.1, reach=12.0, elevation=90.0, zh_bias=-3, zdr_bias=0.7)
        for case, volumes in (("with a vertical scan", [above, rain]), ("from rain alone", [rain])):
            found = calibrate(volumes, freezing_level="5km")
            biases = (f"{bias.value:+.2f}" if bias else "none" for bias in (found.zh, found.zdr))
            print(f"  {band} {case:<22}" + ", ".join(biases))


if __name__ == "__main__":
    main()
