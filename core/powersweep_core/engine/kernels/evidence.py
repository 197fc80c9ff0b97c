"""From a draw's random numbers to each test's evidence, which is -log p.

The log scale keeps p-values and DP thresholds apart long after both would have underflowed.
"""

import math
from typing import NamedTuple

from numba.np.unsafe.ndarray import to_fixed_tuple

from ...checks import Floats, Ints
from .compiler import constant, inlined, routine
from .elementary import exp, quick_log, quick_log1p
from .lanes import (
    LANES,
    Reals,
    absolute,
    fma,
    load,
    polynomial,
    reals,
    sqrt,
    store,
    where,
)
from .shapes import Shapes, curved_statistic, omnibus_evidence
from .variates import Purpose, draws_in, half_chi_square

# A row of tail coefficients: the polynomial, then the scale and shift of its argument.
TAIL_TERMS = 12
TAIL_SQUASH = 0.25

_RETRY = constant(Purpose.VARIANCE_RETRY)
_LN2 = math.log(2)

# The credit of a test whose effect is exactly 0 in this draw.
NULL_CREDIT = -1.0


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
    # For an interim look, the statistics and df that the planned study starts from; else empty.
    past_statistic: Floats
    past_df: Floats


class Numbers(NamedTuple):
    """The random numbers of a run of draws, as (tile, row, lane)."""

    seed: int
    counters: Floats
    # The variance estimate that the first row of candidates is for.
    first_row: int
    effect: Floats
    noise: Floats
    # Under a mixture prior, the factor on the mean, which is 0 for a null effect, and the reference
    # study's variance estimate over the true variance. Under other priors both are empty.
    kept: Floats
    past_variance: Floats
    # First candidates for the chi-squares: one row a test, or a single row that all share.
    variance_normal: Floats
    variance_uniform: Floats


@inlined
def _chi_square(numbers: Numbers, tile: int, row: int, df: float) -> Reals:
    rows = numbers.variance_normal.shape[1]
    row = min(row, rows - 1)
    normal = load(numbers.variance_normal, tile * rows + row)
    uniform = load(numbers.variance_uniform, tile * rows + row)
    source = (numbers.seed, _RETRY, draws_in(numbers.counters, tile))
    return 2.0 * half_chi_square(source, numbers.first_row + row, df, normal, uniform)


@inlined
def _after_interim(
    effect: Reals, noise: Reals, past_variance: Reals, statistic: float, df: float, growth: float
) -> tuple[Reals, Reals]:
    """The final z, and the sum of squares within the first part and between the two parts."""
    past = sqrt(past_variance) * statistic
    rest = math.sqrt(1 - 1 / (growth * growth))
    z = past * (1 / growth) + effect * (growth - 1 / growth) + noise * rest
    gap = (past - effect) * rest - noise * (1 / growth)
    return z, fma(past_variance, df, gap * gap)


@inlined
def tail_parts(z: Reals, variance: Reals, df: float) -> tuple[Reals, Reals]:
    """For the statistic z / sqrt(variance / df), the leading term of -log p and y of `tails.py`."""
    square = z * z
    if df == math.inf:
        return 0.5 * square, 1.0 / fma(absolute(z), TAIL_SQUASH, 1.0)
    leading = (0.5 * df) * quick_log1p(square / variance)
    length = sqrt(square + variance)
    return leading, length / fma(absolute(z), TAIL_SQUASH * math.sqrt(df), length)


@inlined
def tail_factor(y: Reals, tail: Floats) -> Reals:
    """The two-sided p-value over exp(-leading)."""
    argument = fma(y, tail[TAIL_TERMS], tail[TAIL_TERMS + 1])
    return y * polynomial(argument, to_fixed_tuple(tail, TAIL_TERMS))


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


@inlined
def _is_omnibus(shapes: Shapes | None, test: int) -> bool:
    if shapes is None:
        return False
    return shapes.rest_df[test] > 0


@inlined
def _fill_statistics(
    numerators: Floats,
    variances: Floats,
    numbers: Numbers,
    tile: int,
    plan: Scenarios,
    scenario: int,
    shapes: Shapes | None,
) -> None:
    """Each test's z and chi-square. An omnibus test has its evidence in place of the second."""
    tests = len(variances)
    mixed, interim = numbers.kept.size > 0, plan.past_df.size > 0
    for test in range(tests):
        row, df, growth = tile * tests + test, plan.df[scenario, test], plan.growth[scenario, test]
        kept = load(numbers.kept, row) if mixed else reals(1.0)
        effect = fma(kept, plan.mean[scenario, test], load(numbers.effect, row))
        z, squares, fresh_df = fma(effect, growth, load(numbers.noise, row)), reals(0.0), df
        if interim:
            past_variance = load(numbers.past_variance, row) if mixed else reals(1.0)
            statistic, past_df = plan.past_statistic[test], plan.past_df[test]
            z, squares = _after_interim(
                effect, load(numbers.noise, row), past_variance, statistic, past_df, growth
            )
            fresh_df = df - past_df - 1
        variance, variance_row = reals(1.0), test
        if shapes is not None:
            variance_row = shapes.variance_row[test]
            if shapes.first_curve[test] < shapes.last_curve[test]:
                deviation, noise = load(numbers.effect, row), load(numbers.noise, row)
                z = curved_statistic(shapes, scenario, test, deviation, noise)
        if df < math.inf:
            # Less than one further degree of freedom adds next to nothing but its mean.
            fresh = reals(max(fresh_df, 0.0))
            variance = squares + (
                _chi_square(numbers, tile, variance_row, fresh_df) if fresh_df >= 1 else fresh
            )
        if shapes is not None:  # noqa: SIM102, as Numba drops only a branch that tests just this
            if shapes.rest_df[test] > 0:
                square = fma(load(shapes.rest, row), shapes.rest_scale[scenario, test], z * z)
                table = shapes.tables[shapes.table_row[scenario, test]]
                variance = omnibus_evidence(square, variance, df, table)
        store(numerators, test, z)
        store(variances, test, variance)


@routine
def fill_evidence(
    evidence: Floats,
    credit: Floats,
    spare: Floats,
    numbers: Numbers,
    tile: int,
    plan: Scenarios,
    scenario: int,
    shapes: Shapes | None,
) -> None:
    """One tile's evidence in one scenario, and its credit: 1, 0 for an unwanted sign, or null.

    Short loops let the processor overlap the tests. Until the last, `credit` holds z.
    """
    tests, mixed = len(evidence), numbers.kept.size > 0
    _fill_statistics(credit, evidence, numbers, tile, plan, scenario, shapes)
    for test in range(tests):
        if not _is_omnibus(shapes, test):
            df = plan.df[scenario, test]
            leading, y = tail_parts(load(credit, test), load(evidence, test), df)
            store(evidence, test, leading)
            store(spare, test, y)
    for test in range(tests):
        if not _is_omnibus(shapes, test):
            tail = plan.tails[plan.tail_row[scenario, test]]
            store(spare, test, tail_factor(load(spare, test), tail))
    for test in range(tests):
        if _is_omnibus(shapes, test):
            store(credit, test, 1.0)
            continue
        z, value = load(credit, test), load(evidence, test) - quick_log(load(spare, test))
        if plan.side[test] != 0:
            against = -1.0 * quick_log(1.0 - 0.5 * exp(-1.0 * value))
            value = where(z * plan.side[test] > 0.0, value + _LN2, against)
        store(evidence, test, value)
        if plan.ladder_starts[2 * test + 1] > plan.ladder_starts[2 * test]:
            _round_down(evidence[test], credit[test], plan.ladders, plan.ladder_starts[2 * test :])
        signed = where(z * plan.wanted_sign[test] < 0.0, 0.0, 1.0)
        if mixed:
            signed = where(load(numbers.kept, tile * tests + test) == 0.0, NULL_CREDIT, signed)
        store(credit, test, signed)
