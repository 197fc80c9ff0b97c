"""From evidence to rejections, and from rejections to counts."""

import math
from typing import NamedTuple

from ...checks import Flags, Floats, Ints
from ...procedures.scans import Scan
from ..tallies import (
    ANY_FALSE,
    DRAWN_NULLS,
    DRAWN_NULLS_BY_FOUND,
    DRAWN_NULLS_SQUARED,
    EXPECTED_ALL,
    EXPECTED_ANY,
    FDP,
    FDP_SQUARED,
    FDP_UNIT,
    UNCREDITED,
    UNCREDITED_SQUARES,
)
from .compiler import constant, inlined, kernel, routine
from .criteria import Gates, count_successes
from .elementary import log
from .evidence import NULL_CREDIT, Numbers, Scenarios, fill_evidence
from .lanes import (
    LANES,
    Reals,
    count,
    first_lanes,
    larger,
    load,
    reals,
    smaller,
    store,
    where,
    whole_sum,
)
from .ordering import sort_descending
from .pool import Pool, expected_outcomes
from .shapes import Shapes

_EACH, _SEQUENCE, _DOWN, _DOWN_WEIGHTED, _UP, _UP_RANDOM = range(Scan.UP_RANDOM + 1)
_NONE = constant(0)


class Rules(NamedTuple):
    """The procedures and alphas to apply to each draw."""

    scans: Ints
    # (rule, test or rank): the evidence needed.
    bars: Floats
    weights: Floats
    log_weights: Floats
    null: Flags
    # Whether any rule needs the weights by rank, and any rejection can fail to count as power.
    reweighted: bool
    selective: bool


class Scratch(NamedTuple):
    """Working rows for one tile, each (test, lane)."""

    evidence: Floats
    credit: Floats
    weighted: Floats
    ranked: Floats
    holm_bars: Floats
    spare: Floats
    totals: Floats


@routine
def _rank(rules: Rules, work: Scratch) -> None:
    """Order the tests by p / w, once for every rule."""
    tests = len(work.evidence)
    for test in range(tests):
        weighted = load(work.evidence, test) + rules.log_weights[test]
        store(work.weighted, test, weighted)
        store(work.ranked, test, weighted)
        if rules.reweighted:
            store(work.holm_bars, test, rules.weights[test])
    sort_descending(work.ranked, work.holm_bars, rules.reweighted)
    if rules.reweighted:
        remaining = reals(0.0)
        for rank in range(tests - 1, -1, -1):
            remaining += load(work.holm_bars, rank)
            store(work.holm_bars, rank, log(remaining))


@inlined
def _cutoff(scan: int, bars: Floats, work: Scratch, dp_bars: Floats) -> Reals:
    """The least weighted evidence that a stepwise rule rejects; infinite if there is none."""
    cutoff, tests = reals(math.inf), len(bars)
    varying = scan in (_DOWN_WEIGHTED, _UP_RANDOM)
    extra = dp_bars if scan == _UP_RANDOM else work.holm_bars
    going = first_lanes(LANES)
    for rank in range(tests):
        value = load(work.ranked, rank)
        passed = (value - load(extra, rank) if varying else value) >= bars[rank]
        if scan <= _DOWN_WEIGHTED:
            going = passed = going & passed
            if not count(going):
                break
        cutoff = where(passed, value, cutoff)
    return cutoff


@inlined
def _margins(scan: int, bars: Floats, work: Scratch) -> None:
    """Put in `spare` how far each test clears its own bar, or the nearest of those up to it."""
    margin = reals(math.inf)
    for test in range(len(bars)):
        own = load(work.evidence, test) - bars[test]
        margin = smaller(margin, own) if scan == _SEQUENCE else own
        store(work.spare, test, margin)


@inlined
def _count_all(counts: Ints, values: Floats, cutoff: Reals, work: Scratch) -> None:
    found = reals(0.0)
    for test in range(len(values)):
        rejected = load(values, test) >= cutoff
        counts[test] += count(rejected)
        found += where(rejected, 1.0, 0.0)
    store(work.totals, 0, found)


@inlined
def _count_selectively(
    counts: Ints, values: Floats, cutoff: Reals, work: Scratch, null: Flags
) -> None:
    found, false, made = reals(0.0), reals(0.0), reals(0.0)
    for test in range(len(values)):
        rejected = load(values, test) >= cutoff
        one = where(rejected, 1.0, 0.0)
        made += one
        if null[test]:
            false += one
        else:
            credit = load(work.credit, test)
            false += where(credit == NULL_CREDIT, one, 0.0)
            rejected = rejected & (credit > 0.0)
            found += where(rejected, 1.0, 0.0)
        counts[test] += count(rejected)
    store(work.totals, 0, found)
    share, drawn_nulls = where(false > 0.0, false / made, 0.0), load(work.totals, 1)
    counts[ANY_FALSE] += count(false > 0.0)
    counts[FDP] += whole_sum(share * FDP_UNIT + 0.5)
    counts[FDP_SQUARED] += whole_sum(share * share * FDP_UNIT + 0.5)
    counts[UNCREDITED] += whole_sum(made - found)
    counts[UNCREDITED_SQUARES] += whole_sum(made * made - found * found)
    counts[DRAWN_NULLS] += whole_sum(drawn_nulls)
    counts[DRAWN_NULLS_SQUARED] += whole_sum(drawn_nulls * drawn_nulls)
    counts[DRAWN_NULLS_BY_FOUND] += whole_sum(drawn_nulls * found)


@inlined
def _count_drawn_nulls(work: Scratch, null: Flags, draws: int) -> None:
    """Put in `totals` how many of the tests that are not marked null have no effect this time."""
    nulls = reals(0.0)
    for test in range(len(null)):
        if not null[test]:
            nulls += where(load(work.credit, test) == NULL_CREDIT, 1.0, 0.0)
    store(work.totals, 1, where(first_lanes(draws), nulls, 0.0))


@routine
def _count_expected(counts: Ints, rules: Rules, work: Scratch, pool: Pool, draws: int) -> None:
    wanted = _NONE
    for test in range(len(rules.null)):
        wanted += not rules.null[test]
        store(
            work.credit,
            test,
            larger(load(work.credit, test), 0.0) * (0.0 if rules.null[test] else 1.0),
        )
        store(work.spare, test, load(work.weighted, test))
    if rules.selective:
        sort_descending(work.spare, work.credit, rules.selective)
    for rule in range(len(rules.scans)):
        if rules.scans[rule] == _UP_RANDOM:
            level = rules.bars[rule, 0]
            for lane in range(draws):
                some, every = expected_outcomes(pool, work.ranked, work.credit, lane, level, wanted)
                counts[rule, EXPECTED_ANY] += some
                counts[rule, EXPECTED_ALL] += every


@inlined
def _count(
    counts: Ints,
    values: Floats,
    cutoff: Reals,
    rules: Rules,
    work: Scratch,
    gates: Gates | None,
    draws: int,
) -> None:
    """Count the tests whose values reach the cutoff as rejected."""
    cutoff = where(first_lanes(draws), cutoff, math.inf)
    if rules.selective:
        _count_selectively(counts, values, cutoff, work, rules.null)
    else:
        _count_all(counts, values, cutoff, work)
    for lane in range(draws):
        counts[len(values) + int(work.totals[0, lane])] += 1
    if gates is not None:
        count_successes(counts, gates, values, cutoff, work.credit, rules.null)


@routine
def _tally_tile(
    counts: Ints,
    rules: Rules,
    wanted: Flags,
    work: Scratch,
    dp_bars: Floats,
    pool: Pool | None,
    gates: Gates | None,
    draws: int,
) -> None:
    """Apply the wanted rules that scan to the first `draws` lanes of the evidence in `work`."""
    ranked = False
    if rules.selective:
        _count_drawn_nulls(work, rules.null, draws)
    for rule in range(len(rules.scans)):
        scan, bars = rules.scans[rule], rules.bars[rule]
        if scan > _UP_RANDOM or not wanted[rule]:
            continue
        if scan > _SEQUENCE and not ranked:
            _rank(rules, work)
            ranked = True
        if scan <= _SEQUENCE:
            _margins(scan, bars, work)
            values, cutoff = work.spare, reals(0.0)
        else:
            values, cutoff = work.weighted, _cutoff(scan, bars, work, dp_bars)
        _count(counts[rule], values, cutoff, rules, work, gates, draws)
    if pool is not None:  # noqa: SIM102, so that it is compiled only where there is one
        if ranked:
            _count_expected(counts, rules, work, pool, draws)


@kernel
def tally_scenarios(
    counts: Ints,
    plan: Scenarios,
    shapes: Shapes | None,
    numbers: Numbers,
    rules: Rules,
    wanted: Flags,
    work: Scratch,
    dp_bars: Floats,
    pool: Pool | None,
    draws: int,
) -> None:
    """Add `draws` draws of the built-in model to counts[scenario, rule], where that is wanted."""
    for tile in range(len(dp_bars)):
        live = min(LANES, draws - tile * LANES)
        for scenario in range(len(counts)):
            fill_evidence(
                work.evidence, work.credit, work.spare, numbers, tile, plan, scenario, shapes
            )
            _tally_tile(
                counts[scenario], rules, wanted[scenario], work, dp_bars[tile], pool, None, live
            )


@kernel
def fill_scenario(
    evidence: Floats,
    credit: Floats,
    spare: Floats,
    plan: Scenarios,
    scenario: int,
    shapes: Shapes | None,
    numbers: Numbers,
) -> None:
    """The first half of `tally_scenarios`, for what needs the evidence as (tile, test, lane)."""
    for tile in range(len(evidence)):
        fill_evidence(evidence[tile], credit[tile], spare, numbers, tile, plan, scenario, shapes)


@kernel
def tally_evidence(
    counts: Ints,
    evidence: Floats,
    credit: Floats,
    rules: Rules,
    wanted: Flags,
    work: Scratch,
    dp_bars: Floats,
    pool: Pool | None,
    gates: Gates | None,
    draws: int,
) -> None:
    """Add `draws` draws of given evidence to counts[rule], for the rules that scan."""
    for tile in range(len(evidence)):
        for test in range(evidence.shape[1]):
            store(work.evidence, test, load(evidence[tile], test))
            store(work.credit, test, load(credit[tile], test))
        live = min(LANES, draws - tile * LANES)
        _tally_tile(counts, rules, wanted, work, dp_bars[tile], pool, gates, live)


@kernel
def tally_margins(
    counts: Ints,
    margins: Floats,
    credit: Floats,
    rules: Rules,
    work: Scratch,
    gates: Gates | None,
    draws: int,
) -> None:
    """Add the decisions of a rule that has its own kernel to that rule's counts."""
    for tile in range(len(margins)):
        live = min(LANES, draws - tile * LANES)
        for test in range(margins.shape[1]):
            store(work.credit, test, load(credit[tile], test))
        if rules.selective:
            _count_drawn_nulls(work, rules.null, live)
        _count(counts, margins[tile], reals(0.0), rules, work, gates, live)
