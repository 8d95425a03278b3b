"""A radar's Zdr and Zh biases, from its own data (Dolan et al. 2013, section 2a)."""

from hid.calibration.estimate import Bias
from hid.calibration.run import Calibration, calibrate

__all__ = ["Bias", "Calibration", "calibrate"]
