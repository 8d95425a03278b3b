"""The paper's tables and the relations it quotes."""

import numpy as np
import pandas as pd

_NONE = np.nan
#: Table 1: axis ratios, and Zdr (dB) by Rayleigh-Gans and by Mie-Gans theory at -10, 0 and 10 °C.
TABLE_1 = pd.DataFrame(
    [
        (4, 0.762, 2.69, 0.778, 2.49, _NONE, _NONE, _NONE),
        (5, 0.701, 3.51, 0.708, 3.41, 3.50, 3.48, _NONE),
        (6, 0.655, 4.16, 0.642, 4.35, _NONE, 4.42, _NONE),
        (7, 0.621, 4.67, 0.581, 5.31, _NONE, 5.33, _NONE),
        (8, 0.583, 5.27, 0.521, 6.34, 7.22, 6.70, _NONE),
        (9, _NONE, _NONE, 0.46, 7.49, _NONE, 10.87, 10.10),
        (10, _NONE, _NONE, 0.4, 8.78, 14.15, 16.34, 18.27),
    ],
    columns=["diameter", "PP", "PP Rayleigh", "BC", "BC Rayleigh", "BC -10", "BC 0", "BC 10"],
)
#: Table 2: mean and standard deviation of Zdr (dB) at Chilbolton, in 2 dB steps of Zh.
TABLE_2 = pd.DataFrame(
    {
        "zh": np.arange(31.0, 64, 2),
        "zdr": np.array([86, 96, 106, 117, 131, 148, 165, 179, 201, 223, 248, 281, 310, 345, 373, 388, 441])
        / 100,
        "zdr_std": np.array([70, 70, 75, 71, 72, 74, 75, 73, 75, 74, 76, 83, 87, 92, 96, 91, 67]) / 100,
    }
)
#: Table 3: coefficients of Zdr (dB), by quantity and then by (largest drop, lowest Zdr, highest Zdr).
TABLE_3: dict[str, dict[tuple[float, float, float], tuple[float, ...]]] = {
    "zh": {
        (8.0, 0.1, 1.0): (2.620, 95.14, -162.8, 159.0, -59.15),
        (8.0, 1.0, 4.5): (17.38, 21.28, -4.311, 0.5259, -6.070e-4),
        (10.0, 1.0, 4.5): (16.58, 22.64, -5.020, 0.6882, -0.03818),
    },
    "d0": {
        (8.0, 0.1, 1.0): (0.4453, 1.311, -0.9074, 0.3863),
        (8.0, 1.0, 4.5): (0.04841, 1.631, -0.5631, 0.09509),
        (10.0, 1.0, 4.5): (0.5998, 0.6762, -0.04640, 3.804e-3),
    },
    "zh_unit_rate": {
        (8.0, 0.1, 1.0): (17.86, 20.57, -18.81, 7.905),
        (8.0, 1.0, 4.5): (22.07, 6.215, -0.8551, 0.09013),
        (10.0, 1.0, 4.5): (21.79, 6.586, -0.9443, 0.07051),
    },
}


def zdr_seliga1986(d0: np.ndarray) -> np.ndarray:
    return 0.45 * d0**1.56


def zh_seliga1986(zdr: np.ndarray) -> np.ndarray:
    """Eq. 4: Zh of 1 mm/h, for Zdr from 0.2 to 2.6 dB."""
    return np.where(zdr < 0.7, 27.10 + 10.40 * np.log10(zdr), 27.98 + 16.70 * np.log10(zdr))


def zh_sachidananda1987(zdr: np.ndarray, revised: bool = False) -> np.ndarray:
    """Eq. 5, or Eq. 7 for their flatter drops: Zh of 1 mm/h."""
    return 22.39 + 3.49 * zdr if revised else 21.65 + 4.86 * zdr
