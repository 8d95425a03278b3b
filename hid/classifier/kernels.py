"""Eq. 8 of Dolan et al. (2013), fused: no array of all classes' scores at all gates is ever made.

Blocks of gates are scored in single precision with SIMD. Where rounding could change the class, the
contenders are scored again in double precision.
"""

import numpy as np
from numpy.typing import NDArray

from hid.classifier.block import Block, Doubles, Singles, is_measured, pack, select
from hid.classifier.scheme import WITH_POLARIMETRY, WITHOUT_POLARIMETRY, Scheme
from hid.classifier.vector_math import Constants, exp2, f32, log2
from hid.common.jit import Function, inlined, kernel

MISSING = -1

_DOUBTFUL = -2
_SATURATION = 1e-11  # single-precision scores are also off by this much, because exp2 saturates


def _uncounted(function: Function) -> Function:
    """Compile a kernel that allocates nothing without reference counts, which cost a quarter of its time."""
    getattr(function, "targetoptions", {})["_nrt"] = False
    return function


@_uncounted
@kernel
def classify_chunk(
    scheme: Scheme,
    block: Block,
    values: Doubles,
    elevation: Doubles,
    codes: NDArray[np.int16],
    score: Singles,
    margin: Singles,
) -> None:
    """Fill the last three from ``values`` [variable, gate], with Zh first, at elevations of 0 to 90°."""
    codes[:], score[:], margin[:] = MISSING, np.nan, np.nan
    last = scheme.elevations.size - 1
    for segment in range(last + 1):
        low = scheme.elevations[segment] if segment else -np.inf
        high = scheme.elevations[segment + 1] if segment < last else np.inf
        gate = 0
        while gate < codes.size:
            gate, count = select(values[0], elevation, low, high, gate, codes.size, block.gates)
            if count:
                _rank(scheme, block, segment, pack(scheme, block, segment, values, elevation, count), count)
                if _decide(scheme, block, count):
                    _settle(scheme, block, segment, values, elevation, count)
                _store(block, count, codes, score, margin)


@inlined
def _rank(scheme: Scheme, block: Block, segment: int, level: bool, count: int) -> None:
    """Every class's score, and the best two."""
    best, second, winner, product, total = block.best, block.second, block.winner, block.product, block.total
    c = block.constants
    best[:count], second[:count], winner[:count] = 0, 0, 0
    for kind in range(scheme.codes.size):
        score, code, factor = block.scores[kind], np.int32(scheme.codes[kind]), f32(scheme.factors[kind])
        _start_class(scheme.has_row[kind], scheme.weights, block.shares, total, score, product, count)
        for variable in range(scheme.weights.size):
            if scheme.has_row[kind, variable]:
                row = _row(scheme, segment, kind, variable)
                _exponents(c, block.values[variable], block.above, row, level, block.power, count)
                _add(c, block.power, block.shares[variable], scheme.weights[variable], score, product, count)
        rich, plain = (
            scheme.competes[kind] != WITHOUT_POLARIMETRY,
            scheme.competes[kind] != WITH_POLARIMETRY,
        )
        with_polarimetry, without = factor if rich else f32(0), factor if plain else f32(0)
        for i in range(count):
            score[i] = (with_polarimetry if total[i] > 0 else without) * score[i] / product[i]
        for i in range(count):
            new, old, runner, leader = score[i], best[i], second[i], winner[i]
            lower = old if new > old else new
            best[i] = new if new > old else old
            second[i] = lower if lower > runner else runner
            winner[i] = code if new > old else leader


@inlined
def _row(scheme: Scheme, segment: int, kind: int, v: int) -> tuple[np.float32, ...]:
    """m (from the variable's origin), a and b at the segment's start, then their changes per degree."""
    return (
        f32(scheme.start[segment, kind, v, 0] - scheme.origins[v]),
        f32(scheme.start[segment, kind, v, 1]),
        f32(scheme.start[segment, kind, v, 2]),
        f32(scheme.slope[segment, kind, v, 0]),
        f32(scheme.slope[segment, kind, v, 1]),
        f32(scheme.slope[segment, kind, v, 2]),
    )


@inlined
def _start_class(
    has_row: NDArray[np.bool_],
    weights: Doubles,
    shares: Singles,
    total: Singles,
    score: Singles,
    divisor: Singles,
    count: int,
) -> None:
    """An empty weighted sum over the sum of the class's weights; 1 over 1 where it has nothing to weigh."""
    if has_row.all():
        for i in range(count):
            divisor[i] = total[i]
    else:
        divisor[:count] = 0
        for variable in range(weights.size):
            if has_row[variable] and weights[variable] > 0:
                for i in range(count):
                    divisor[i] += shares[variable, i]
    for i in range(count):
        weight = divisor[i]
        score[i], divisor[i] = f32(0) if weight > 0 else f32(1), weight if weight > 0 else f32(1)


@inlined
def _exponents(
    c: Constants,
    x: Singles,
    above: Singles,
    row: tuple[np.float32, ...],
    level: bool,
    power: Singles,
    count: int,
) -> None:
    """log2 of |(x − m)/a|^2b, which is 1/β − 1."""
    m, a, b, dm, da, db = row
    if level or (dm == 0 and da == 0 and db == 0):
        centre, scale, twice = m + dm * above[0], f32(1) / (a + da * above[0]), f32(2) * (b + db * above[0])
        for i in range(count):
            power[i] = log2(abs(x[i] - centre) * scale, c) * twice
    else:
        for i in range(count):
            power[i] = abs(x[i] - (m + dm * above[i])) / (a + da * above[i])
        for i in range(count):
            power[i] = log2(power[i], c) * (f32(2) * (b + db * above[i]))


@inlined
def _add(
    c: Constants, power: Singles, share: Singles, weight: float, score: Singles, divisor: Singles, count: int
) -> None:
    """Put a membership in the weighted sum, or, if it has no weight, multiply the score by it."""
    if weight > 0:
        for i in range(count):
            top, bottom = exp2(power[i], c)
            score[i] += share[i] * bottom / (bottom + top)
    else:
        for i in range(count):
            top, bottom = exp2(power[i], c)
            divisor[i] *= c.one + share[i] * top / bottom


@inlined
def _decide(scheme: Scheme, block: Block, count: int) -> int:
    """Apply the floor, and mark the gates whose class rounding could change; return their number."""
    bests, seconds, winner = block.best, block.second, block.winner
    floor, tolerance, doubtful = f32(scheme.min_score), f32(2 * scheme.tolerance), 0
    for i in range(count):
        best, doubt, code = bests[i], tolerance * bests[i] + f32(2 * _SATURATION), winner[i]
        under, clear = best + doubt < floor, (best - doubt > floor) & (best - doubt > seconds[i])
        winner[i] = np.int32(0) if under else code if clear else np.int32(_DOUBTFUL)
        doubtful += not (under | clear)
    return doubtful


@inlined
def _settle(
    scheme: Scheme, block: Block, segment: int, values: Doubles, elevation: Doubles, count: int
) -> None:
    """Rank the doubtful gates again, with the classes near the best in double precision."""
    gates, scores, winner, bests, seconds = block.gates, block.scores, block.winner, block.best, block.second
    for i in range(count):
        if winner[i] != _DOUBTFUL:
            continue
        threshold = bests[i] - 2 * (scheme.tolerance * bests[i] + _SATURATION)
        above = max(elevation[gates[i]] - scheme.elevations[segment], 0.0)
        best, second, code = 0.0, 0.0, 0
        for kind in range(scheme.codes.size):
            score = np.float64(scores[kind, i])
            if not score < threshold:
                score = _exact_score(scheme, segment, kind, values, gates[i], above)
            second = max(second, min(score, best))
            if score > best:
                best, code = score, scheme.codes[kind]
        bests[i], seconds[i], winner[i] = best, second, code * (best >= scheme.min_score)


@inlined
def _exact_score(
    scheme: Scheme, segment: int, kind: int, values: Doubles, gate: int, above: float
) -> np.float64:
    start, slope, weights = scheme.start, scheme.slope, scheme.weights
    weighted, total, product, polarimetric = 0.0, 0.0, np.float64(scheme.factors[kind]), False
    for v in range(weights.size):
        polarimetric |= is_measured(values[v, gate]) & (weights[v] > 0)
        if scheme.has_row[kind, v] and is_measured(values[v, gate]):
            m = start[segment, kind, v, 0] + slope[segment, kind, v, 0] * above
            a = start[segment, kind, v, 1] + slope[segment, kind, v, 1] * above
            b = start[segment, kind, v, 2] + slope[segment, kind, v, 2] * above
            membership = 1 / (1 + abs((values[v, gate] - m) / a) ** (2 * b))
            weighted += weights[v] * membership
            total += weights[v]
            product *= 1.0 if weights[v] > 0 else membership
    if scheme.competes[kind] == (WITHOUT_POLARIMETRY if polarimetric else WITH_POLARIMETRY):
        return np.float64(0)
    return product * weighted / total if total > 0 else product


@inlined
def _store(block: Block, count: int, codes: NDArray[np.int16], score: Singles, margin: Singles) -> None:
    gates, best, second, winner = block.gates, block.best, block.second, block.winner
    for i in range(count):
        best[i] = best[i] if best[i] < f32(1) else f32(1)
        second[i] = best[i] - second[i] if second[i] < best[i] else f32(0)
    _scatter(winner, gates, codes, count)
    _scatter(best, gates, score, count)
    _scatter(second, gates, margin, count)


@inlined
def _scatter(source: NDArray, gates: NDArray[np.uint32], target: NDArray, count: int) -> None:
    if gates[count - 1] - gates[0] == count - 1:
        run = target[gates[0] :]
        for i in range(count):
            run[i] = source[i]
    else:
        for i in range(count):
            target[gates[i]] = source[i]
