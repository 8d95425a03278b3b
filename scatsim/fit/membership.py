"""Beta membership functions from samples: by maximum likelihood, or from the samples' extremes."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

#: Below 1 the function has a cusp at its centre; above 20 it is a box for every purpose.
SLOPES = (1.0, 20.0)
#: The median of the slopes that Dolan et al. (2013, Table A2) set by hand for Zh.
MINMAX_SLOPE = 10.0

_BINS = 160
_NARROWEST = 1e-3


class Beta(NamedTuple):
    m: float
    a: float
    b: float


def fit_minmax(samples: np.ndarray) -> Beta:
    """Membership 0.5 at the smallest and the largest sample (Dolan and Rutledge 2009)."""
    low, high = samples.min(), samples.max()
    return Beta((low + high) / 2, max((high - low) / 2, _NARROWEST), MINMAX_SLOPE)


def fit_likelihood(samples: np.ndarray, ceiling: float = math.inf) -> Beta:
    """The beta function which, scaled to a density below ``ceiling``, makes ``samples`` likeliest.

    With a ceiling, a class that crowds against it keeps full membership there.
    """
    centres, weights = _bins(samples)
    lower, median, upper = np.interp([0.25, 0.5, 0.75], np.cumsum(weights) - weights / 2, centres)
    scale = max((upper - lower) / 2, 1e-9)
    top = (ceiling - median) / scale
    best = optimize.minimize(
        _cost,
        [0.0, 0.5, math.log(2)],
        args=((centres - median) / scale, weights, top),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-math.inf, top), (-10, 10), np.log(SLOPES)],
        options={"ftol": 1e-14, "gtol": 1e-8},
    )
    m, log_a, log_b = best.x
    return Beta(median + scale * m, scale * math.exp(log_a), math.exp(log_b))


def _bins(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Means and shares of runs of the sorted samples; runs are short in the tails, which set the slope."""
    edges = np.unique(np.rint(samples.size * np.sin(np.linspace(0, np.pi / 2, _BINS + 1)) ** 2).astype(int))
    counts = np.diff(edges)
    return np.add.reduceat(np.sort(samples), edges[:-1]) / counts, counts / samples.size


def _cost(parameters: np.ndarray, x: np.ndarray, weights: np.ndarray, top: float) -> tuple[float, np.ndarray]:
    """Mean negative log-likelihood, and its gradient in m, log a and log b."""
    m, log_a, log_b = parameters
    a, power = math.exp(log_a), 2 * math.exp(log_b)
    z = (x - m) / a
    z[z == 0] = 1e-100
    exponent = power * np.log(np.abs(z))
    pull = weights * special.expit(exponent)
    reach = (top - m) / a
    area = _area(reach, power)
    edge = 0.0 if math.isinf(reach) else 1 / (1 + reach**power) / area
    by_power = math.log(_area(reach, power * (1 + 1e-5)) / _area(reach, power * (1 - 1e-5))) / 2e-5
    gradient = [
        -(power * (pull @ (1 / z)) + edge) / a,
        1 - power * pull.sum() - (edge * reach if edge else 0.0),
        pull @ exponent + by_power,
    ]
    return weights @ np.logaddexp(0, exponent) + log_a + math.log(area), np.array(gradient)


def _area(reach: float, power: float) -> float:
    """The integral of 1 / (1 + |z|^power) from minus infinity to ``reach``, which is not negative."""
    half = math.pi / power / math.sin(math.pi / power)
    if math.isinf(reach):
        return 2 * half
    if reach < 1:
        return half + reach * special.hyp2f1(1, 1 / power, 1 + 1 / power, -(reach**power))
    return half * (2 - special.betainc(1 - 1 / power, 1 / power, 1 / (1 + reach**power)))
