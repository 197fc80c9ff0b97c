"""Each design against its real test on simulated subjects: a small run of the benchmark."""

import numpy as np
import pytest
from scipy import stats

import designs
import real_tests

TRIALS = 3000
NOISE = 3 * np.sqrt(0.25 / TRIALS)


@pytest.mark.parametrize("case", designs.CASES, ids=str)
def test_a_design_is_near_its_real_test_or_says_that_it_may_not_be(case):
    ours, real, cautioned = designs.compare(case, TRIALS)
    assert abs(ours - real) < (0.2 if cautioned else NOISE)
    if case.design in ("one-sample", "paired", "multisite"):
        assert not cautioned


def test_arms_on_correlated_outcomes():
    for ours, real, _ in designs.compare_arms(20_000).values():
        assert ours == pytest.approx(real, abs=0.012)


def test_the_benchmarks_log_rank_test_is_scipys():
    times, treated = np.random.default_rng(0).exponential(size=(1, 60)), np.arange(60) % 2
    samples = [
        stats.CensoredData.right_censored(np.minimum(own, 1), own >= 1)
        for own in (times[0, treated == 1], times[0, treated == 0])
    ]
    ours = real_tests.log_rank_statistic(times, times < 1, treated)
    assert ours == pytest.approx(stats.logrank(*samples).statistic)
