"""From a draw's random numbers to each test's evidence, which is -log p.

The log scale keeps p-values and DP thresholds apart long after both would have underflowed.
"""

import math
from typing import NamedTuple

from numba.np.unsafe.ndarray import to_fixed_tuple

from ...checks import Floats, Ints
from .compiler import inlined, routine
from .elementary import exp, quick_log, quick_log1p
from .lanes import (
    LANES,
    Reals,
    absolute,
    count,
    counting_from,
    fma,
    load,
    polynomial,
    reals,
    smaller,
    sqrt,
    store,
    where,
)
from .variates import Purpose, gamma_from

# A row of tail coefficients: the polynomial, then the scale and shift of its argument.
TAIL_TERMS = 12
TAIL_SQUASH = 0.25

_RETRY = int(Purpose.VARIANCE_RETRY)
_LN2 = math.log(2)


class Scenarios(NamedTuple):
    """What turns random numbers into p-values. Two-dimensional arrays are (scenario, test)."""

    mean: Floats
    growth: Floats
    df: Floats
    tail_row: Ints
    tails: Floats
    # 1 or -1 for a one-sided test, else 0.
    side: Floats
    # The sign that a rejection must have to count as power, or 0 for either.
    wanted_sign: Floats
    # Test j's attainable evidence is ladders[starts[2j]:starts[2j+1]] for a positive statistic,
    # and the next slice for a negative one. Empty slices mean that it is continuous.
    ladders: Floats
    ladder_starts: Ints


class Numbers(NamedTuple):
    """The random numbers of a run of draws, as (tile, row, lane)."""

    seed: int
    first: int
    effect: Floats
    noise: Floats
    # First candidates for the chi-squares: one row a test, or a single row that all share.
    variance_normal: Floats
    variance_uniform: Floats


@inlined
def _half_chi_square(numbers: Numbers, tile: int, test: int, df: float) -> Reals:
    rows = numbers.variance_normal.shape[1]
    row = min(test, rows - 1)
    normal = load(numbers.variance_normal, tile * rows + row)
    uniform = load(numbers.variance_uniform, tile * rows + row)
    d = df / 2 - 1 / 3
    t = normal * (1.0 / math.sqrt(9.0 * d))
    base = t + 1.0
    # A bound on the acceptance test of gamma_from that needs no logarithm.
    if count(uniform * smaller(base, 1.0) > (0.75 * d) * (t * t) * (t * t)) == LANES:
        return d * base * base * base
    source = (numbers.seed, _RETRY, counting_from(numbers.first + tile * LANES))
    return gamma_from(source, row, reals(df / 2), normal, uniform)


@inlined
def two_sided_evidence(z: Reals, variance: Reals, df: float, tail: Floats) -> Reals:
    """-log p for the statistic z / sqrt(variance / df); `tails.py` explains the formula."""
    square = z * z
    if df == math.inf:
        leading = 0.5 * square
        y = 1.0 / fma(absolute(z), TAIL_SQUASH, 1.0)
    else:
        leading = (0.5 * df) * quick_log1p(square / variance)
        length = sqrt(square + variance)
        y = length / fma(absolute(z), TAIL_SQUASH * math.sqrt(df), length)
    argument = fma(y, tail[TAIL_TERMS], tail[TAIL_TERMS + 1])
    return leading - quick_log(y * polynomial(argument, to_fixed_tuple(tail, TAIL_TERMS)))


@routine
def _round_down(evidence: Floats, z: Floats, ladders: Floats, starts: Ints) -> None:
    for lane in range(LANES):
        negative = 1 if z[lane] < 0 else 0
        low, high = starts[negative], starts[negative + 1]
        while high - low > 1:
            middle = (low + high) // 2
            if ladders[middle] <= evidence[lane]:
                low = middle
            else:
                high = middle
        evidence[lane] = ladders[low]


@routine
def fill_evidence(
    evidence: Floats, credit: Floats, numbers: Numbers, tile: int, plan: Scenarios, scenario: int
) -> None:
    """One tile's evidence in one scenario; `credit` is 0 where the sign is unwanted, else 1."""
    tests = len(evidence)
    for test in range(tests):
        row, df = tile * tests + test, plan.df[scenario, test]
        effect = load(numbers.effect, row) + plan.mean[scenario, test]
        z = fma(effect, plan.growth[scenario, test], load(numbers.noise, row))
        variance = reals(1.0)
        if df < math.inf:
            variance = 2.0 * _half_chi_square(numbers, tile, test, df)
        value = two_sided_evidence(z, variance, df, plan.tails[plan.tail_row[scenario, test]])
        if plan.side[test] != 0:
            against = -1.0 * quick_log(1.0 - 0.5 * exp(-1.0 * value))
            value = where(z * plan.side[test] > 0.0, value + _LN2, against)
        store(evidence, test, value)
        if plan.ladder_starts[2 * test + 1] > plan.ladder_starts[2 * test]:
            store(credit, test, z)  # borrowed, to read z lane by lane
            _round_down(evidence[test], credit[test], plan.ladders, plan.ladder_starts[2 * test :])
        store(credit, test, where(z * plan.wanted_sign[test] < 0.0, 0.0, 1.0))
