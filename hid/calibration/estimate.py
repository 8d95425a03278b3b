"""One estimated bias."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.stats import iqr, trim_mean

LEAST_GATES = 200


@dataclass(frozen=True)
class Bias:
    """What the radar reads too high, in dB. ``spread`` is half the interquartile range of the samples."""

    value: float
    spread: float
    samples: int
    method: str

    @classmethod
    def of(cls, samples: NDArray[np.floating], method: str) -> "Bias":
        """The mean of the middle half: as robust as the median, and finer than the steps of stored data."""
        return cls(float(trim_mean(samples, 0.25)), float(iqr(samples)) / 2, samples.size, method)
