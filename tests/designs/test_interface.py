"""Designs in tables, params, min_effect, files and checkpoints; and what they refuse."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize, stats

import powersweep as ps
from powersweep._results.study_table import study_frame
from support import EXAMPLES

planned = ps.Study.from_effects
CLUSTERS = planned([0.4, 0.3], "two-sample", icc=0.05, cluster_size=10)


@pytest.fixture(scope="module")
def doses():
    return ps.read_study(EXAMPLES / "doses.csv")


def test_a_table_of_arms_and_outcomes(doses):
    assert doses.names[:3] == ("low dose: pain", "high dose: pain", "low dose: nausea")
    assert doses.outcome == ("pain", "pain", "nausea", "nausea") and doses.margin[3] == 0.08
    assert ps.read_study(study_frame(doses)) == doses == ps.Study.from_json(doses.to_json())
    alone = ps.read_study("outcome,effect,design\npain,0.5,paired")
    assert alone.names == ("pain",) and not alone.outcome


def test_the_columns_of_a_design_mean_nothing_beside_results():
    study = ps.read_study("outcome,arm,p,sd,dropout,groups\npain,A,0.01,12,0.1,3")
    assert study == ps.Study.from_pvalues([0.01], names=["pain"])


def test_a_matrix_is_between_outcomes(doses):
    matrix = pd.DataFrame([[1, 0.5], [0.5, 1]], columns=["nausea", "pain"])
    both = ps.sweep(doses, n=600, procedure="holm", correlation=[matrix, "equi:0.5"], draws=50_000)
    assert abs(both.conjunctive.diff("correlation")) < 0.01
    one = planned([0.5, 0.5], "two-sample", arm=["a", "b"])
    assert "changes nothing" in ps.sweep(one, n=90, correlation="equi:0.5", draws=16).notes


def test_each_cell_of_params_is_the_study_with_those_values():
    params = {"icc": [0.01, 0.2], "effect": [0.25, 0.5], "ratio": 2, "dropout": [0, 0.1]}
    options = {"n": [120, 300], "draws": 1500, "procedure": ["holm", "dp"]}
    result = ps.sweep(CLUSTERS, params=params, **options)
    assert result.average.dims == ("n", "procedure", "icc", "effect", "dropout")
    for icc, effect, dropout in [(0.01, 0.5, 0), (0.2, 0.25, 0.1)]:
        alone = planned(
            [effect] * 2, "two-sample", icc=icc, cluster_size=10, ratio=2, dropout=dropout
        )
        cell = result.sel(icc=icc, effect=effect, dropout=dropout).drop_vars(params)
        xr.testing.assert_equal(cell, ps.sweep(alone, **options))
    assert result.n_clusters.sel(n=300).values.ravel().tolist() == [30] * 8
    assert "not whole clusters" in ps.sweep(CLUSTERS, n=125, draws=16).notes


def test_a_column_goes_to_the_rows_that_take_it(doses):
    result = ps.sweep(doses, n=300, params={"sd": [8, 16]}, procedure="none", draws=1000)
    assert (result.marginal.diff("sd").values[0] < 0).tolist() == [True, True, False, False]


def test_each_design_of_a_search_has_its_own_whole_sizes(tmp_path):
    params = {"cluster_size": [7, 12], "ratio": [1, 2]}
    sizes = ps.sample_size(CLUSTERS, procedure="holm", params=params)
    assert sizes.step.values.tolist() == [[14, 21], [24, 36]] and (sizes.n % sizes.step == 0).all()
    assert (sizes.n_group2 == sizes.ratio * sizes.n_group1).all()
    alone = planned([0.4, 0.3], "two-sample", icc=0.05, cluster_size=12, ratio=2)
    assert sizes.n[1, 1] == ps.sample_size(alone, procedure="holm").n
    ps.save(sizes, tmp_path / "sizes.nc")
    stored = ps.load(tmp_path / "sizes.nc")
    again = ps.sample_size(ps.Study.from_json(stored.study), **json.loads(stored.arguments))
    xr.testing.assert_identical(again, stored)


def test_arms_events_and_groups_reach_the_files(doses, tmp_path):
    sizes = ps.sample_size(doses, procedure=["holm", "by"], measure="conjunctive", rtol=0.05)
    ps.save(sizes, tmp_path / "sizes.csv")
    table = pd.read_csv(tmp_path / "sizes.csv")
    assert len(table) == 2 and (3 * table["n_arm_high dose"] == table.n).all()
    survival = ps.sample_size(planned([-0.5], "log-rank", event_rate=0.4, dropout=0.1), rtol=0.05)
    np.testing.assert_allclose(survival.events, 0.36 * survival.n)
    anova = ps.sample_size(planned([0.25], "anova", groups=3), procedure="none")
    assert (anova.n, anova.n_per_group) == (159, 53)  # G*Power


def test_a_checkpoint_tells_designs_apart(tmp_path):
    options = {"n": 200, "draws": 500, "checkpoint": tmp_path / "run.db"}
    ps.sweep(planned([0.1], "two-sample", margin=0.5, alternative="equivalence"), **options)
    # The same distance to the nearer limit.
    other = planned(
        [0.1], "two-sample", margin_low=-0.4, margin_high=0.5, alternative="equivalence"
    )
    with pytest.raises(ps.InputError, match="different design"):
        ps.sweep(other, **options)
    # These have the same statistics until their ratio changes.
    options |= {"checkpoint": tmp_path / "ratios.db", "params": {"ratio": 1}}
    ps.sweep(planned([0.5], "log-hazard-ratio", ratio=1, event_rate=0.75), **options)
    twin = planned([0.5], "log-hazard-ratio", ratio=3)
    resumed = ps.sweep(twin, **options)
    xr.testing.assert_identical(resumed, ps.sweep(twin, **options | {"checkpoint": None}))


def test_the_smallest_effect_is_the_noncentral_ts():
    exact = optimize.brentq(
        lambda d: stats.nct.sf(stats.t.isf(0.025, 126), 126, d * 32**0.5) - 0.8, 0, 1
    )
    for typed in (0.01, -40):
        answer = ps.min_effect(planned([typed], "two-sample", sd=12), n=128, procedure="none")
        assert answer.effect_low <= 12 * exact * np.sign(typed) <= answer.effect_high
        assert answer.status == "found" and answer.effect.dims == ("test",)
    result = ps.Study.from_estimates([3.0], 12 / 32**0.5, df=126, n=128)
    answer = ps.min_effect(result, procedure="none", prior="conditional")
    assert answer.effect_low <= 12 * exact <= answer.effect_high


def test_the_smallest_effects_keep_their_pattern_and_can_be_checked():
    columns = {"baseline": [0.3, None, 0.1], "margin": [None, None, -0.05], "prior_sd": 0.01}
    columns["alternative"] = ["two-sided", "two-sided", "greater"]
    kinds = ["two-proportions", "correlation", "risk-difference"]
    options = {"n": 400, "procedure": "holm"}
    answer = ps.min_effect(
        planned([0.1, -0.2, 0], kinds, **columns), measure="conjunctive", **options
    )
    scale = answer.scale.item()
    np.testing.assert_allclose(answer.effect, [0.1 * scale, -0.2 * scale, -0.05 + 0.05 * scale])
    check = ps.sweep(
        planned(answer.effect.values, kinds, **columns), draws=int(answer.draws), **options
    )
    assert check.conjunctive == answer.power >= 0.8
    each = ps.min_effect(planned([0.2, 0.4], "paired"), measure="marginal", n=50, procedure="none")
    np.testing.assert_allclose(each.effect, [0.404, 0.404], rtol=0.01)


def test_an_effect_that_cannot_be_large_enough_has_no_answer():
    study = planned([0.02], "risk-difference", baseline=0.95)
    answer = ps.min_effect(study, n=40, procedure="none")
    assert answer.status == "unreachable" and answer.effect.isnull().all()
    assert "2.4" in answer.message.item() or "2.5" in answer.message.item()


TWO = {"effect": [0.5, 0.4], "design": "two-sample"}
TOST = {"alternative": "equivalence"}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"sd": 0}, "sd of test 'H1'.*positive"),
        ({"dropout": 20}, "dropout.*not a percentage"),
        ({"icc": 0.1}, "cluster_size.*missing"),
        ({"cluster_size": 10}, "icc.*missing"),
        ({"icc": 0.1, "cluster_size": 2.5}, "cluster_size.*whole number"),
        ({"icc": 0.1, "cluster_size": [5, 6]}, "one size of cluster"),
        ({"icc": 0.1, "cluster_size": 2, "dropout": 0.6}, "dropout.*less than one subject"),
        ({"icc": 0.1, "cluster_size": 50, "n": 100}, "n of.*too small"),
        ({"r_squared_cluster": 0.3}, "r_squared_cluster.*icc"),
        ({"r_squared": 0.3, "covariates": 0}, "covariates.*one or more"),
        ({"margin": 0.2}, "margin.*needs the alternative"),
        ({**TOST}, "margin.*equivalence needs it"),
        ({**TOST, "margin": -1}, "margin.*positive"),
        ({**TOST, "margin_low": -1}, "margin_high.*both limits"),
        ({**TOST, "margin_low": 1, "margin_high": 0}, "margin_low.*below"),
        ({**TOST, "margin": 1, "margin_low": -1, "margin_high": 1}, "either margin or both"),
        (
            {"margin_low": -1, "margin_high": 1, "alternative": "less"},
            "for the alternative equivalence",
        ),
        ({"baseline": 0.2}, "baseline.*only for"),
        ({"dispersion": 1}, "dispersion.*only for 'log-rate-ratio'"),
        ({"effect_variance": 1}, "effect_variance.*only for 'multisite'"),
        ({"design": "risk-difference"}, "baseline.*needs it"),
        ({"design": "risk-difference", "baseline": 0.1, "sd": 2}, "sd.*only for"),
        (
            {
                "design": "risk-difference",
                "baseline": 0.1,
                "margin": -0.2,
                "alternative": "greater",
            },
            "margin.*no effect",
        ),
        ({"design": "two-proportions", **TOST}, "use 'risk-difference'"),
        ({"design": "log-rate-ratio"}, "baseline.*needs it"),
        ({"design": "log-rank", "icc": 0.1, "cluster_size": 5}, "icc.*only for"),
        ({"design": "multisite", "icc": 0.1, "cluster_size": 9}, "effect_variance.*needs it"),
        ({"design": "anova"}, "groups.*needs it"),
        ({"design": "anova", "groups": 3, "alternative": "less"}, "no direction"),
        ({"design": "chi-square", "df1": 2, "effect": [-0.1]}, "cannot be negative"),
        ({"design": "chi-square"}, "df1.*needs it"),
        ({"design": "paired", "arm": ["a", "b"]}, "takes no arm"),
        ({"arm": ["a", None]}, "arm of test 'H2' is missing"),
        ({"arm": ["a", "a"]}, "name their outcome"),
        ({"arm": ["a", "Control"]}, "named 'control'"),
        ({"outcome": ["x", "y"]}, "give arm too"),
        ({"arm": ["a", "b"], "sd": [1, 2]}, "one outcome, so give them one sd"),
        ({"arm": "a", "outcome": ["x", "y"], "ratio": [1, 2]}, "one arm, so give them one ratio"),
    ],
)
def test_a_bad_column_is_named_in_one_line(columns, message):
    with pytest.raises(ps.InputError, match=message) as caught:
        planned(**TWO | columns)
    assert "\n" not in str(caught.value)


F_TEST = ps.Study.from_statistics([3], df1=4, df=50, n=55)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ps.sweep(CLUSTERS, n=100, params={"ic": 0.1}), "did you mean 'icc'"),
        (lambda: ps.sweep(CLUSTERS, n=100, params={"baseline": 0.1}), "does not take"),
        (lambda: ps.sweep(CLUSTERS, n=100, params={"icc": [0.1, 2]}), "with icc 2 from params"),
        (lambda: ps.sweep(CLUSTERS, n=100, params={"icc": "high"}), "give a number"),
        (lambda: ps.sweep(CLUSTERS, n=100, params={"cluster_size": [5, 50]}), "valid n is 150"),
        (lambda: ps.sweep(CLUSTERS, params={"n_clusters": 2}), "give more clusters"),
        (
            lambda: ps.sample_size(CLUSTERS, params={"n_clusters": 9, "cluster_size": 5}),
            "leave one out",
        ),
        (lambda: ps.sweep(planned(**TWO), n=100, params={"n_clusters": 9}), "needs clusters"),
        (lambda: ps.sweep(F_TEST, params={"dropout": 0.1}), "observed results"),
        (lambda: ps.sweep(planned(**TWO, arm=["a", "b"]), n=90, shared_variance=True), "arms pool"),
        (lambda: ps.sweep(F_TEST, prior="cochrane"), "df1.*for z- and t-tests"),
        (lambda: ps.sweep(F_TEST, n=90, interim=True), "df1.*interim"),
        (lambda: ps.sweep(F_TEST, null_distribution={"H1": "chi2:4"}), "already"),
        (lambda: ps.Study.from_statistics([-1], df1=2), "cannot be negative"),
        (lambda: ps.Study.from_statistics([1], **TOST), "needs a design"),
        (lambda: ps.min_effect(planned(**TWO, **TOST, margin=1), n=90), "no smallest effect"),
        (lambda: ps.min_effect(planned([0], "paired"), n=90), "null value"),
        (
            lambda: ps.min_effect(planned(**TWO), n=90, params={"effect": 1}),
            "what this search finds",
        ),
        (
            lambda: ps.min_effect(ps.Study.from_statistics([2]), prior="cochrane"),
            "decides the sizes",
        ),
        (lambda: ps.min_effect(ps.Simulator(lambda rng, size, n: 0, tests=1), n=9), "no effects"),
    ],
)
def test_a_request_with_no_meaning_is_refused(call, message):
    with pytest.raises(ps.InputError, match=message):
        call()
