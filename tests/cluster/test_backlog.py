"""Work is cut by cells as well as draws, so that either keeps a large cluster busy."""

import heapq
from collections import Counter

import numpy as np
import pytest

import powersweep as ps
from powersweep._execution import work
from powersweep._sweep import Sweep

CORES = 1000


@pytest.fixture(autouse=True)
def one_block_a_task():
    """Here tasks keep their real length."""


def tasks_of(study, **options):
    job = Sweep(study, **options)
    model, scenarios, rules = job.problem.model, list(job.problem.scenarios()), job.problem.rules()
    request = work.Request(scenarios, rules, job.draws)
    cell = model.family.zeros()
    totals = np.broadcast_to(cell, (len(scenarios), len(rules), len(cell)))
    gap = work.Gap(range(len(scenarios)), range(len(rules)), [(0, job.draws)])
    spans = list(work.spans_of(model, request, totals, gap))
    backlog, tasks = work.Backlog(spans, model.family.block, work.Pace()), []
    while backlog:
        tasks.append(backlog.take(CORES))
    return job, tasks


def busy_share(tasks, seconds_to_submit):
    """The share of the cores' time that is work, if the client hands out one task at a time."""
    lengths, free = [sum(span.cost for span in task) for task in tasks], [0.0] * CORES
    for position, length in enumerate(lengths):
        heapq.heapreplace(free, max(free[0], position * seconds_to_submit) + length)
    return sum(lengths) / (CORES * max(free))


def uniform(rng, size, n, shift):
    return rng.random((size, 1))


@pytest.mark.parametrize(
    ("simulated", "options"),
    [
        (True, {"n": 10, "params": {"shift": 0}, "draws": 3_000_050}),
        (True, {"n": 10, "params": {"shift": range(20_000)}, "draws": 100}),
        (False, {"n": range(100, 600), "draws": 2_000_000_000}),
    ],
    ids=["one cell", "one block", "built-in model"],
)
def test_a_thousand_cores_are_kept_busy(needleman, simulated, options):
    job, tasks = tasks_of(ps.Simulator(uniform, tests=1) if simulated else needleman, **options)
    assert busy_share(tasks, seconds_to_submit=0.01) > 0.9
    draws = Counter()
    for span in (span for task in tasks for span in task):
        draws[span.batch] += span.stop - span.start
    assert set(draws.values()) == {job.draws}
    assert sum(len(batch.rows) * len(batch.columns) for batch in draws) == job.cells


def test_one_block_of_the_built_in_model_is_split_by_cells():
    study = ps.Study.from_statistics(np.full(5000, 3.0), n=100)
    _, tasks = tasks_of(study, n=range(100, 45_100), procedure="holm", draws=1000)
    assert len(tasks) > CORES


def test_large_results_reach_the_client_no_faster_than_it_can_record_them(needleman):
    grid = {"n": range(100, 1380), "alpha": np.linspace(0.005, 0.1, 20)}
    _, [[first], *_] = tasks_of(needleman, **grid, draws=2_000_000_000)
    assert first.batch.result_bytes > 3e6
    assert CORES * first.batch.result_bytes / first.cost < 20e6  # bytes a second
