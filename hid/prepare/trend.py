"""Separating the propagation trend of an unfolded phase from noise and from backscatter bumps.

The trend is a penalised least-squares curve (Whittaker 1923; Eilers 2003). It is stiff in weak echo and supple
where Zh, or a first pass, shows that Kdp can change quickly. Gates on a bump lose their weight, and the curve is
fitted again: the aim of the filters of Bringi et al. (1991) and Hubbert and Bringi (1995).
"""

from hid.common.jit import kernel
from hid.prepare.rays import Doubles
from hid.prepare.sweep import Field
from hid.prepare.unfold import typical_kdp

_NOISE = 3.0  # degrees, of one gate's phase at high ρhv
P = (0.05, 0.3, 0.15, 1.0, 1.5, 3.0, 1.0, 2.0)
WORK_ROWS = 9


@kernel
def _solve(
    phase: Doubles, weight: Doubles, bend: Doubles, slope: Doubles, work: Doubles, trend: Doubles
) -> None:
    """Minimise Σ weight (phase − trend)² + Σ bend (Δ²trend)² + Σ slope (Δtrend)², by a banded LDLᵀ."""
    n = phase.size
    first, second = work[0], work[1]  # the two diagonals of L
    d1 = d2 = e1 = f1 = f2 = y1 = y2 = 0.0  # of the last two rows
    for i in range(n):
        before = bend[i - 1] if i > 1 else 0.0
        here = bend[i] if 0 < i < n - 1 else 0.0
        after = bend[i + 1] if i < n - 2 else 0.0
        left, right = slope[i - 1] if i > 0 else 0.0, slope[i] if i < n - 1 else 0.0
        d = weight[i] + before + 4 * here + after + left + right - d1 * e1 * e1 - d2 * f2 * f2
        inverse = 1 / d
        e, f = (-2 * here - 2 * after - right - d1 * e1 * f1) * inverse, after * inverse
        y = (weight[i] * phase[i] if weight[i] > 0 else 0.0) - e1 * y1 - f2 * y2
        first[i], second[i], trend[i] = e, f, y * inverse
        d2, d1, e1, f2, f1, y2, y1 = d1, d, e, f1, f, y1, y
    x1 = x2 = 0.0
    for i in range(n - 1, -1, -1):
        trend[i] -= first[i] * x1 + second[i] * x2
        x2, x1 = x1, trend[i]


@kernel
def _running_mean(values: Doubles, half: int, sums: Doubles, out: Doubles) -> None:
    sums[0] = 0.0
    for i in range(values.size):
        sums[i + 1] = sums[i] + values[i]
    for i in range(values.size):
        first, last = max(0, i - half), min(values.size, i + half + 1)
        out[i] = (sums[last] - sums[first]) / (last - first)


@kernel
def slope_at(trend: Doubles, i: int, gate: float) -> float:
    """Kdp: half the trend's rise per km."""
    before, after = max(0, i - 1), min(trend.size - 1, i + 1)
    return (trend[after] - trend[before]) / (2 * gate * (after - before))


@kernel
def fit_trend(
    phase: Doubles, zh: Field, rhohv: Field, gate: float, wavelength: float, work: Doubles, trend: Doubles
) -> None:
    """Fill ``trend`` for one stretch of echo. ``work`` has WORK_ROWS rows, each one longer than the stretch."""
    n = phase.size
    trust, weight, scale, bend, slope, spare = (
        work[2, :n],
        work[3, :n],
        work[4, :n],
        work[5, :n],
        work[6, :n],
        work[7, :n],
    )
    half = max(1, round(P[6] / gate))
    for i in range(n):
        spare[i] = typical_kdp(zh[i], wavelength) if zh[i] == zh[i] else 0.0
        trust[i] = 0.02 / (1 - rhohv[i]) if rhohv[i] < 0.98 else 1.0
        trust[i] = trust[i] * min(1.0, gate / 0.15) / _NOISE**2 if phase[i] == phase[i] else 0.0
        weight[i] = trust[i]
    _running_mean(spare, half, work[8], scale)
    passes = int(P[5])
    for turn in range(passes):
        for i in range(n):
            kdp = abs(slope_at(trend, i, gate)) if turn else 0.0
            change = P[0] + max(P[1] * scale[i], P[2] * kdp)
            bend[i] = 1 / (4 * gate**3 * change**2)
            slope[i] = 1 / (4 * gate * (P[3] + 5 * max(scale[i], kdp)) ** 2)
        _solve(phase, weight, bend, slope, work, trend)
        if turn < passes - 1:
            for i in range(n):
                weight[i] = phase[i] - trend[i] if trust[i] > 0 else 0.0
            _running_mean(weight, max(1, round(0.5 / gate)), work[8], spare)
            for i in range(n):
                excess = max(spare[i] / P[4], -spare[i] / (P[4] * P[7]))
                weight[i] = trust[i] / (1 + excess**4)
