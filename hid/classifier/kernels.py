"""Eq. 8 of Dolan et al. (2013), fused: no array of all classes' scores at all gates is ever made.

Gates with echo are packed into blocks that stay in the processor's cache, and scored in single precision with
SIMD. Where rounding could change the class, the contenders are scored again in double precision.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hid.classifier.scheme import WITH_POLARIMETRY, WITHOUT_POLARIMETRY, Scheme
from hid.classifier.vector_math import exp2, f32, log2
from hid.common.jit import kernel

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]

MISSING = -1
#: Numbers beyond these stand for "no data" (-999, -32768, 1e20 and so on).
LOWEST, HIGHEST = -999.0, 9999.0

_BLOCK = 512
_SATURATION = 1e-11  # single-precision scores are also off by this much, because exp2 saturates


class Block(NamedTuple):
    """One thread's working space. The last axis runs over the gates of a block."""

    gates: NDArray[np.uint32]  #: where each lies in the chunk
    above: Doubles  #: degrees above the start of the elevation segment
    values: Doubles  #: by variable
    shares: Singles  #: by variable: its part of the weighted mean (1 for a factor), or 0 if it is missing
    plain: Singles  #: 1 at gates with no polarimetric variable, else 0
    scores: Singles  #: by class
    power: Singles
    product: Singles
    best: Singles
    second: Singles
    winner: NDArray[np.int32]


def new_block(scheme: Scheme) -> Block:
    classes, variables = scheme.start.shape[1:3]
    return Block(
        np.empty(_BLOCK, np.uint32),
        np.empty(_BLOCK),
        np.empty((variables, _BLOCK)),
        np.empty((variables, _BLOCK), f32),
        np.empty(_BLOCK, f32),
        np.empty((classes, _BLOCK), f32),
        *np.empty((4, _BLOCK), f32),
        np.empty(_BLOCK, np.int32),
    )


@kernel
def is_measured(value: float) -> bool:
    return (value > LOWEST) & (value < HIGHEST)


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
    """Fill the last three from ``values`` [variable, gate], whose first row is Zh, at elevations of 0 to 90°."""
    for gate in range(codes.size):
        codes[gate], score[gate], margin[gate] = MISSING, np.nan, np.nan
    last = scheme.elevations.size - 1
    for segment in range(last + 1):
        low = scheme.elevations[segment] if segment else -np.inf
        high = scheme.elevations[segment + 1] if segment < last else np.inf
        gate = 0
        while gate < codes.size:
            gate, count = _select(values[0], elevation, low, high, gate, codes.size, block.gates)
            if count:
                level = _pack(scheme, block, segment, values, elevation, count)
                _score(scheme, block, segment, level, count)
                _decide(scheme, block, segment, count, codes, score, margin)


@kernel
def _select(
    zh: Doubles, elevation: Doubles, low: float, high: float, gate: int, end: int, gates: NDArray[np.uint32]
) -> tuple[int, int]:
    """List the next gates with echo between two elevations; return where to go on, and their number."""
    count = 0
    while gate < end and count < _BLOCK:
        here = np.uint32(gate)
        gates[np.uint32(count)] = here
        count += is_measured(zh[here]) & (elevation[here] >= low) & (elevation[here] < high)
        gate += 1
    return gate, count


@kernel
def _pack(
    scheme: Scheme, block: Block, segment: int, values: Doubles, elevation: Doubles, count: int
) -> bool:
    """Gather the gates' values and renormalise their weights. Return whether they share one elevation."""
    gates, above, plain = block.gates, block.above, block.plain
    base, level = scheme.elevations[segment], True
    for i in range(count):
        above[i] = max(elevation[gates[i]] - base, 0.0)
        plain[i] = 0
    for i in range(count):
        level &= above[i] == above[0]
    for variable in range(scheme.weights.size):
        weight, source = f32(scheme.weights[variable]), values[variable]
        x, share = block.values[variable], block.shares[variable]
        for i in range(count):
            x[i] = source[gates[i]]
        for i in range(count):
            measured = is_measured(x[i])
            x[i] = x[i] if measured else np.inf
            share[i] = f32(1) if measured else f32(0)
            plain[i] += weight * share[i]
    for variable in range(scheme.weights.size):
        weight, share = f32(scheme.weights[variable]), block.shares[variable]
        if weight > 0:
            for i in range(count):
                share[i] = weight / plain[i] if share[i] > 0 else f32(0)
    for i in range(count):
        plain[i] = f32(1) if plain[i] == 0 else f32(0)
    return level


@kernel
def _powers(block: Block, x: Doubles, start: Doubles, slope: Doubles, level: bool, count: int) -> None:
    """|(x − m)/a|^2b, which is 1/β − 1. The subtraction is in double precision: rhohv needs its digits."""
    above, power = block.above, block.power
    m, a, b, dm, da, db = start[0], start[1], start[2], slope[0], slope[1], slope[2]
    if level or (dm == 0 and da == 0 and db == 0):
        centre, scale, exponent = (
            m + dm * above[0],
            f32(1 / (a + da * above[0])),
            f32(2 * (b + db * above[0])),
        )
        for i in range(count):
            power[i] = log2(abs(f32(x[i] - centre)) * scale) * exponent
    else:
        for i in range(count):
            distance = abs(f32(x[i] - (m + dm * above[i]))) / f32(a + da * above[i])
            power[i] = log2(distance) * f32(2 * (b + db * above[i]))
    for i in range(count):
        power[i] = exp2(power[i])


@kernel
def _score(scheme: Scheme, block: Block, segment: int, level: bool, count: int) -> None:
    """Every class's score, and the best two."""
    best, second, winner = block.best, block.second, block.winner
    for i in range(count):
        best[i], second[i], winner[i] = 0, 0, 0
    for kind in range(scheme.codes.size):
        _score_class(scheme, block, segment, kind, level, count)
        score = block.scores[kind]
        for i in range(count):
            new, old, runner, index = score[i], best[i], second[i], winner[i]
            lower = old if new > old else new
            best[i] = new if new > old else old
            second[i] = lower if lower > runner else runner
            winner[i] = np.int32(kind) if new > old else index


@kernel
def _score_class(scheme: Scheme, block: Block, segment: int, kind: int, level: bool, count: int) -> None:
    power, product, plain = block.power, block.product, block.plain
    score, start, slope = block.scores[kind], scheme.start[segment, kind], scheme.slope[segment, kind]
    for i in range(count):
        score[i], product[i] = plain[i], 1
    for variable in range(scheme.weights.size):
        if not scheme.has_row[kind, variable]:
            continue
        _powers(block, block.values[variable], start[variable], slope[variable], level, count)
        share = block.shares[variable]
        if scheme.weights[variable] > 0:
            for i in range(count):
                score[i] += share[i] / (f32(1) + power[i])
        else:
            for i in range(count):
                product[i] *= f32(1) + share[i] * power[i]
    if not scheme.has_row[kind].all():
        _renormalise(scheme, block, kind, count)
    barred, factor = f32(_barred(scheme.competes[kind])), f32(scheme.factors[kind])
    for i in range(count):
        score[i] = f32(0) if plain[i] == barred else factor * score[i] / product[i]


@kernel
def _renormalise(scheme: Scheme, block: Block, kind: int, count: int) -> None:
    """Make a class's weighted mean one over the variables that it has rows for."""
    score, total = block.scores[kind], block.power
    for i in range(count):
        total[i] = 0
    for variable in range(scheme.weights.size):
        if scheme.has_row[kind, variable] and scheme.weights[variable] > 0:
            share = block.shares[variable]
            for i in range(count):
                total[i] += share[i]
    for i in range(count):
        score[i] = score[i] / total[i] if total[i] > 0 else f32(1)


@kernel
def _barred(competes: int) -> int:
    """The value of ``Block.plain`` at which a class does not compete."""
    return 1 if competes == WITH_POLARIMETRY else 0 if competes == WITHOUT_POLARIMETRY else -1


@kernel
def _decide(
    scheme: Scheme,
    block: Block,
    segment: int,
    count: int,
    codes: NDArray[np.int16],
    score: Singles,
    margin: Singles,
) -> None:
    gates, bests, seconds, winners, table = block.gates, block.best, block.second, block.winner, scheme.codes
    floor = scheme.min_score
    for i in range(count):
        best, second, winner = np.float64(bests[i]), np.float64(seconds[i]), np.int64(winners[i])
        doubt = 2 * (scheme.tolerance * best + _SATURATION)
        if not ((best + doubt < floor) | ((best - doubt > floor) & (best - doubt > second))):
            best, second, winner = _settle(scheme, block, segment, i, best - doubt)
        codes[gates[i]] = table[winner] * ((best >= floor) & (best > 0))
        score[gates[i]], margin[gates[i]] = min(best, 1.0), min(best - second, 1.0)


@kernel
def _settle(scheme: Scheme, block: Block, segment: int, i: int, threshold: float) -> tuple[float, float, int]:
    """The best two scores and the winner, with the classes that reach ``threshold`` in double precision."""
    best, second, winner = 0.0, 0.0, 0
    for kind in range(scheme.codes.size):
        score = np.float64(block.scores[kind, i])
        if not score < threshold:
            score = _exact_score(scheme, block, segment, kind, i)
        second = max(second, min(score, best))
        if score > best:
            best, winner = score, kind
    return best, second, winner


@kernel
def _exact_score(scheme: Scheme, block: Block, segment: int, kind: int, i: int) -> np.float64:
    start, slope, above = scheme.start, scheme.slope, block.above[i]
    weighted, total, product = 0.0, 0.0, np.float64(scheme.factors[kind])
    for v in range(scheme.weights.size):
        if scheme.has_row[kind, v] and is_measured(block.values[v, i]):
            m = start[segment, kind, v, 0] + slope[segment, kind, v, 0] * above
            a = start[segment, kind, v, 1] + slope[segment, kind, v, 1] * above
            b = start[segment, kind, v, 2] + slope[segment, kind, v, 2] * above
            membership = 1 / (1 + abs((block.values[v, i] - m) / a) ** (2 * b))
            weighted += scheme.weights[v] * membership
            total += scheme.weights[v]
            product *= 1.0 if scheme.weights[v] > 0 else membership
    if block.plain[i] == _barred(scheme.competes[kind]):
        return np.float64(0)
    return product * weighted / total if total > 0 else product
