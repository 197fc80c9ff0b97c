"""What an answer buys, the searches for discoveries, and the second opinion on a forecast."""

import numpy as np
import pytest
from scipy import stats

import powersweep as ps

NOISE = ps.Study.from_statistics(np.random.default_rng(0).normal(size=41), n=100)


def test_an_answer_says_what_it_buys(needleman):
    answer = ps.sample_size(needleman, procedure="bonferroni")
    there = ps.sweep(needleman, n=54, procedure="bonferroni", draws=int(answer.draws))
    assert answer.n == 54 and answer.average == pytest.approx(0.04, abs=0.002)
    for name in ("average", "average_se", "expected_discoveries", "expected_discoveries_se"):
        assert answer[name] == there[name]
    assert "average power is as low as 4%" in answer.notes
    assert "reported direction" not in answer.notes


def test_power_in_the_reported_direction_is_given_where_it_is_lower():
    answer = ps.sample_size(ps.Study.from_statistics([0.5], n=100), procedure="none", rtol=0.05)
    c = answer.n / 100
    exact = stats.norm.cdf((0.5 * np.sqrt(c) - stats.norm.isf(0.025)) / np.sqrt(1 + c))
    assert abs(answer.directional_power - exact) < 4 * answer.directional_power_se
    assert f"as low as {answer.directional_power:.2f}" in answer.notes
    signed = ps.sample_size(ps.Study.from_statistics([3], n=100), directional=True, rtol=0.1)
    assert "directional_power" not in signed


def test_a_count_of_discoveries_is_a_target():
    z, null = np.linspace(1, 3, 30), np.arange(30) < 10
    study = ps.Study.from_statistics(z, n=50, null=null, alternative="greater")
    options = {"procedure": "none", "prior": "conditional", "measure": "expected_discoveries"}
    answers = ps.sample_size(study, target=[5, 18, 25], **options)
    sizes = np.arange(1, 500)[:, None]
    exact = stats.norm.cdf(np.sqrt(sizes / 50) * z * ~null - stats.norm.isf(0.05)).sum(axis=1)
    for target in (5, 18):
        one = answers.sel(target=target)
        assert one.n_low <= 1 + np.argmax(exact >= target) <= one.n_high
    beyond = answers.sel(target=25)
    assert beyond.status == "unreachable" and beyond.ceiling == pytest.approx(20.5, abs=0.02)
    assert "expected number of discoveries tends to 20.5" in beyond.message.item()
    with pytest.raises(ps.InputError, match="discoveries among 30 tests, is 31"):
        ps.sample_size(study, target=31, **options)
    with pytest.warns(ps.PowersweepWarning, match="0.8 discoveries"):
        ps.sample_size(study, **options)


@pytest.mark.parametrize(
    ("measure", "target"), [("true_positive_rate", 0.5), ("expected_discoveries", 40)]
)
def test_a_search_under_the_empirical_prior_can_be_checked(measure, target):
    rng = np.random.default_rng(3)
    z = (rng.random(400) < 0.2) * rng.normal(0, 3, 400) + rng.normal(size=400)
    study, options = ps.Study.from_statistics(z, n=40), {"prior": "empirical", "procedure": "bh"}
    answer = ps.sample_size(study, measure=measure, target=target, rtol=0.03, **options)
    n = int(answer.n)
    check = ps.sweep(study, n=[n - 1, n], draws=int(answer.draws), **options)[measure]
    assert answer.status == "found" and check[0] < target <= check[1]


def test_noise_is_called_noise():
    for result in (ps.sample_size(NOISE, procedure="holm", rtol=0.1), ps.sweep(NOISE, draws=16)):
        assert "looks like noise" in result.notes and "--prior empirical" in result.notes
    answer = ps.sample_size(NOISE, procedure="holm", prior="empirical")
    assert answer.status == "unreachable" and "exactly zero" in answer.message.item()


@pytest.mark.parametrize(
    ("statistics", "options", "named"),
    [
        ([2.0], {"n": 300}, "cochrane"),
        (np.linspace(2, 3, 20), {"n": 200}, "cochrane"),
        (np.linspace(0, 3, 20), {}, "empirical"),
        (np.linspace(0, 3, 20), {"prior": "correlated"}, "empirical"),
        ([9.0, 8.0], {}, None),
        (np.linspace(0, 3, 20), {"prior": "conditional"}, None),
        (np.linspace(0, 3, 20), {"prior": ["predictive", "empirical"]}, None),
    ],
)
def test_a_forecast_that_data_would_change_names_the_prior(statistics, options, named):
    notes = ps.sweep(ps.Study.from_statistics(statistics, n=100), draws=16, **options).notes
    assert f"Compare --prior {named}" in notes if named else "Compare --prior" not in notes
    assert "noise" not in notes


def test_the_second_opinion_quotes_what_that_prior_gives(needleman):
    notes = ps.sweep(needleman, n=200, procedure="bh", draws=16).notes
    quoted = float(notes.split("forecasts about ")[1].split()[0])
    full = ps.sweep(needleman, n=200, procedure="bh", prior="empirical")
    assert quoted == pytest.approx(41 * full.average.item(), rel=0.1)
