"""Our radar variables for ARM's fitted gamma distributions, less ARM's own from its measured spectra.

python -m benchmarks.arm
"""

from pathlib import Path

import pandas as pd
import xarray as xr

from scatsim import Gaussian, Hydrometeor, Water, normalized_gamma, scatter

#: The file names its bands but not their wavelengths, so two common ones are tried for each.
BANDS = {110.0: "s", 100.0: "s", 55.0: "c", 53.5: "c", 32.0: "x", 30.0: "x"}


def differences(data):
    """For each minute above 1 mm/h and each wavelength: Zh and Zdr in dB, Kdp and Ah in per cent."""
    (path,) = (data / "dsd").glob("*ldquants*")
    arm = xr.load_dataset(path).to_dataframe().query("rain_rate > 1 and -3 < gammapsd_shape < 100")
    spectra = normalized_gamma(arm.norm_num_concen, dm=arm.mass_weighted_mean_diameter, mu=arm.gammapsd_shape)
    frames = []
    for wavelength, band in BANDS.items():
        ours = scatter(Hydrometeor(Water(20), "beard_chuang", (0, 8)), wavelength).integrate(
            spectra, Gaussian(7)
        )
        theirs = arm.filter(like=f"_{band}band").rename(columns=lambda name: name.rpartition("_")[0])
        columns = {
            "zh": ours.zh - theirs.reflectivity_factor,
            "zdr": ours.zdr - theirs.differential_reflectivity,
            "kdp": 100 * (ours.kdp / theirs.specific_differential_phase - 1),
            "ah": 100 * (ours.ah / theirs.specific_attenuation - 1),
        }
        frames.append(pd.DataFrame(columns).assign(wavelength=wavelength))
    return pd.concat(frames)


if __name__ == "__main__":
    found = differences(Path(__file__).resolve().parents[2] / "shared" / "data").groupby(
        "wavelength", sort=False
    )
    print(f"{found.size().iloc[0]} minutes\n{found.quantile([0.05, 0.5, 0.95]).round(2)}")
