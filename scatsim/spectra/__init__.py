"""Radar variables of measured drop spectra."""

from scatsim.spectra.variables import spectra_variables

__all__ = ["spectra_variables"]
