"""Precipitation of known content, and what the simulator says a radar sees of it."""

import functools

import numpy as np

import scatsim

DROPS = (0.1, 8.0)


@functools.cache
def drops(shape, wavelength, temperature=15.0, sizes=DROPS):
    return scatsim.scatter(scatsim.Hydrometeor(scatsim.Water(temperature), shape, sizes), wavelength)


def ice(spectra, density, sizes, *, axis_ratio=1.0, wavelength=100.0):
    particles = scatsim.Hydrometeor(scatsim.Ice(-10.0, density), axis_ratio, sizes)
    return scatsim.scatter(particles, wavelength).integrate(spectra)


def ratios(estimate, truth, at_least=5):
    """Estimate over truth wherever the relation is valid, which must be in several cases."""
    found = np.asarray(estimate / truth)
    found = found[np.isfinite(found)]
    assert found.size >= at_least
    return found
