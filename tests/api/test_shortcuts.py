"""What saves time changes no number: max_se, screening for one test, and merged requests."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import powersweep as ps
from powersweep._execution import runner
from powersweep._search import batch
from powersweep._sweep import Sweep
from powersweep_core.models import ranks

SUMMARIES = ("average_se", "disjunctive_se", "conjunctive_se")


def test_each_cell_stops_where_it_is_precise_whatever_the_grid_or_workers(mixed):
    options = {"max_se": 0.003, "draws": 10**7}
    grid = ps.sweep(mixed, n=[20, 40, 400], shrinkage=[0, 0.8], workers=2, **options)
    largest = xr.concat([grid[name] for name in SUMMARIES], "measure").max("measure")
    assert (largest <= 0.003).all() and ((largest > 0.002) | (grid.draws == 1000)).all()
    assert len(np.unique(grid.draws)) > 3 and grid.attrs["draws"] == grid.draws.max()
    for cell in (
        {"n": 20, "shrinkage": 0.8, "procedure": "dp"},
        {"n": 400, "shrinkage": 0.0, "procedure": "by"},
    ):
        own = grid.sel(cell)
        xr.testing.assert_equal(own, ps.sweep(mixed, workers=1, **cell, **options))
        xr.testing.assert_equal(
            own.drop_vars("draws"), ps.sweep(mixed, draws=int(own.draws), **cell)
        )


def test_draws_is_the_most_and_a_power_of_1_is_not_taken_as_precise():
    sure = ps.Study.from_statistics([30.0])
    assert ps.sweep(sure, max_se=1e-4, draws=10**6).attrs["draws"] >= 14_000
    cut = ps.sweep(ps.Study.from_statistics([2.0]), max_se=1e-4, draws=2500)
    assert (cut.draws == 2500).all() and "raise draws" in cut.attrs["notes"]
    with pytest.raises(ps.InputError, match="max_se is 0"):
        ps.sweep(sure, max_se=0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"prior": "empirical", "directional": True, "correlation": "aligned:lkj:0.1"},
        {"prior": "correlated", "correlation": "equi:0.2..0.7"},
        {"prior": "cochrane", "interim": True, "correlation": "independent"},
        {"null_distribution": {"b": np.linspace(-3, 3, 400)}, "prior": "conditional"},
    ],
)
@pytest.mark.parametrize("weights", [None, [3, 0, 1, 2, 0.5, 1, 1]])
def test_one_test_alone_is_counted_as_among_the_others(mixed, options, weights):
    study = replace(mixed.with_weights(weights), null=np.arange(7) == 2)
    procedures = ["none", "sidak", "holm", "by", "bh"] + ["hochberg", "holm-sidak"] * (not weights)
    problem = Sweep(study, n=[45, 90], alpha=[0.01, 0.2], procedure=procedures, **options).problem
    scenarios, rules = list(problem.scenarios()), problem.rules()
    whole = problem.model.counts(scenarios, rules, 3000, 21_001)
    for test in (0, 1, 3, 5, 6):
        alone = problem.model.counts(
            [s._replace(focus=test) for s in scenarios], rules, 3000, 21_001
        )
        np.testing.assert_array_equal(alone[..., test], whole[..., test])


@pytest.mark.parametrize(
    "options",
    [{}, {"prior": "empirical", "directional": True}, {"correlation": "equi:0.9", "alpha": 0.9}],
)
@pytest.mark.parametrize("weighted", [False, True])
def test_bounds_on_a_rank_settle_draws_as_the_procedure_does(options, weighted, monkeypatch):
    rng, settled, settle = np.random.default_rng(3), [], ranks.RankBounds.settle
    study = ps.Study.from_statistics(
        rng.normal(1, 1.5, 12),
        df=rng.choice([100, 110, np.inf], 12),
        n=112,
        alternative=rng.choice(["two-sided", "greater", "less"], 12),
        weights=[0, 30, *rng.random(10)] if weighted else None,
    )
    monkeypatch.setattr(
        ranks.RankBounds, "settle", lambda *given: settled.append(settle(*given)) or settled[-1]
    )
    for procedure in (["bh", "sidak"], "by") if weighted else ("holm", ["hochberg", "none"], "bh"):
        problem = Sweep(study, n=[112, 1000], procedure=procedure, **options).problem
        scenarios, rules = list(problem.scenarios()), problem.rules()
        whole = problem.model.counts(scenarios, rules, 0, 20_001)
        for test in range(12):
            focused = [scenario._replace(focus=test) for scenario in scenarios]
            alone = problem.model.counts(focused, rules, 0, 20_001)
            np.testing.assert_array_equal(alone[..., test], whole[..., test])
    assert 0 < np.concatenate(settled).mean() < 0.9


def test_the_bounds_on_a_numerator_hold_at_the_most_extreme_variance():
    df, evidence = np.array([[100], [1e3], [1e7]]), np.array([0.8, 3, 10, 100])
    for side, tails in ((0, 2), (1, 1)):
        critical = stats.t.isf(np.exp(-evidence) / tails, df)
        least, most = (np.sqrt(q(2.0**-53, df) / df) for q in (stats.chi2.ppf, stats.chi2.isf))
        assert (ranks._surely_reaching(evidence, df, np.array(side)) > critical * most).all()
        assert (ranks._perhaps_reaching(evidence, df, np.array(side)) < critical * least).all()


def test_one_test_alone_with_a_shared_variance():
    study = ps.Study.from_statistics([2, 3, 1], df=[np.inf, 3, 3], n=5)
    problem = Sweep(study, shared_variance=True, procedure="holm").problem
    [scenario], rules = problem.scenarios(), problem.rules()
    whole, alone = problem.model.counts([scenario, scenario._replace(focus=2)], rules, 0, 9000)
    assert alone[0, 2] == whole[0, 2] > 0


def test_searches_are_the_same_without_the_shortcuts(needleman, monkeypatch, tmp_path):
    options = {
        "measure": "marginal",
        "test": needleman.names[26:29],
        "alpha": [0.01, 0.05],
        "rtol": 0.04,
    }
    options |= {"procedure": ["holm", "dp"], "dp_draws": 20, "max_draws": 40_500}
    quick = ps.sample_size(needleman, checkpoint=tmp_path / "c.db", **options)
    with monkeypatch.context() as patch:
        patch.setattr(runner.Runner, "_compute", lambda *_: pytest.fail("it was done again"))
        xr.testing.assert_identical(
            ps.sample_size(needleman, checkpoint=tmp_path / "c.db", **options), quick
        )
    monkeypatch.setattr(runner, "merged", lambda model, spans: spans)
    monkeypatch.setattr(runner, "BRIEF_SECONDS", 0)
    monkeypatch.setattr(batch, "_FOCUS_TESTS", np.inf)
    xr.testing.assert_identical(ps.sample_size(needleman, **options), quick)
    assert quick.draws.sel(procedure="holm").max() * 41 > batch._FOCUS_VALUES


def test_a_small_call_starts_no_cluster_and_a_large_one_does(mixed, monkeypatch):
    monkeypatch.setattr(runner, "Cluster", lambda *_: pytest.fail("a cluster"))
    assert ps.sweep(mixed).average.notnull().all()
    with pytest.raises(pytest.fail.Exception, match="a cluster"):
        ps.sweep(mixed, draws=10**6)


def test_a_note_says_when_success_is_less_precise_than_max_se():
    study = ps.Study.from_statistics([9, 9, 2.2, 0.01], prior_sd=0)
    result = ps.sweep(study, procedure="holm", success="H3", max_se=0.005, draws=10**5)
    assert result.success_se > 0.005 and "does not cover success" in result.attrs["notes"]
