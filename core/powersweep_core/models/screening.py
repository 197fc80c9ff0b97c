"""One test's marginal power, from the few draws in which the other tests matter.

Below the procedure's tightest threshold a p-value is rejected whatever the others are, and above
its loosest it is not. The generator has no state, so it can skip to the numbers that are needed.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..checks import Floats, Ints
from ..engine.kernel_inputs import KernelInputs
from ..engine.kernels.decisions import Rules, fill_scenario
from ..engine.kernels.evidence import Numbers, Scenarios
from ..engine.kernels.lanes import LANES
from ..engine.kernels.screens import screen
from ..engine.streams import Stream
from ..procedures.scans import Scan
from .ranks import RankBounds, can_bound, own_bars
from .runs import Run, variance_candidates

SCANS = (Scan.EACH, Scan.DOWN, Scan.UP)
# Evidence this near a bar is left to the kernel, which may round the other way.
_MARGIN = 1e-6
# Draws of one test at a time, and the most values if its noise needs that of all the tests.
_DRAWS, _VALUES = 16_384, 700_000


def cost_share(tests: int) -> float:
    """A guess at its cost, over that of drawing every test."""
    return 0.12 + 4 / tests


def tally_one_test(
    counts: Ints, run: Run, inputs: KernelInputs, test: int, start: int, stop: int
) -> None:
    """Fill that test's column of counts[scenario, rule], and leave the rest 0."""
    sure = np.zeros(counts.shape[:2], np.int64)
    places, evidence = zip(*_open_draws(sure, run, inputs, test, start, stop), strict=True)
    chosen = np.concatenate(places)
    if can_bound(run) and len(chosen):
        bounds, known = RankBounds(run, test), np.hstack(evidence)
        undecided = [
            bounds.settle(sure, own, known[:, own.first :][:, : own.draws])
            for own in _streams_of(inputs, chosen)
        ]
        chosen = chosen[np.concatenate(undecided)]
    for own in _streams_of(inputs, chosen):
        numbers = run.numbers(own, variance_candidates(own, run.variance_rows))
        run.tally(counts, inputs, (own, own.empty(None, 0), None), numbers)
    sure += counts[..., test]
    counts[:] = 0
    counts[..., test] = sure


def _streams_of(inputs: KernelInputs, chosen: Ints) -> Iterator[Stream]:
    for stream in inputs.streams(0, len(chosen)):
        yield replace(stream, chosen=chosen[stream.first :][: stream.draws])


def _open_draws(
    sure: Ints, run: Run, inputs: KernelInputs, test: int, start: int, stop: int
) -> Iterator[tuple[Ints, Floats]]:
    """With the test's evidence in them. The rejections in the other draws are added to `sure`."""
    plan, bars, scenarios = _of_one(run.plan, test), _bars(run.rules, test), len(sure)
    variance_row, estimated = min(test, max(run.variance_rows - 1, 0)), np.isfinite(plan.df).any()
    for stream in inputs.streams(start, stop, min(_DRAWS, _VALUES // len(run.plan.side))):
        drawn = run.prior.draw_one(stream, run.noise, test)
        variance = variance_candidates(stream, int(estimated), variance_row)
        numbers = Numbers(stream.seed, stream.counters, variance_row, *drawn, *variance)
        both = stream.empty("screened", 2 * scenarios).reshape(2, scenarios, -1, 1, LANES)
        for scenario in range(scenarios):
            fill_scenario(*both[:, scenario], inputs.work.spare, plan, scenario, None, numbers)
        places = np.empty(stream.tiles * LANES, np.int64)
        found = screen(sure, places, *both, *bars, inputs.work.totals, stream.draws)
        evidence, credit = both.reshape(2, scenarios, -1).take(places[:found], axis=-1)
        yield stream.first + places[:found], np.where(credit > 0, evidence, -np.inf)


def _bars(rules: Rules, test: int) -> tuple[Floats, Floats]:
    """By rule, the evidence from which the test may be rejected, and from which it must be."""
    bars = own_bars(rules, test)
    # Weighted Holm gives the last test all of alpha, whatever its weight.
    loosest = np.where(rules.scans == Scan.DOWN_WEIGHTED, rules.bars[:, 0], bars.min(axis=1))
    return np.maximum(loosest - _MARGIN, -0.5), bars.max(axis=1) + _MARGIN


def _of_one(plan: Scenarios, test: int) -> Scenarios:
    by_test = (
        "mean",
        "growth",
        "df",
        "tail_row",
        "side",
        "wanted_sign",
        "past_statistic",
        "past_df",
    )
    columns = {name: getattr(plan, name)[..., test : test + 1].copy() for name in by_test}
    return plan._replace(**columns, ladder_starts=plan.ladder_starts[2 * test : 2 * test + 3])
