"""Requests that once got a confident wrong n: each gets the right one, or says why it may not."""

from math import log

import numpy as np
import pytest
from scipy import stats

import powersweep as ps
from support import assert_near

planned = ps.Study.from_effects


def size(study, **options):
    return ps.sample_size(study, **{"procedure": "none", **options})


def test_an_effect_in_its_own_units():
    assert size(ps.read_study("effect,SD,design\n5,12,two-sample")).n == 184
    assert "give sd" in size(planned([5], "two-sample")).notes


def test_three_doses_and_a_control():
    options = {"procedure": "bonferroni", "measure": "marginal", "test": "H1"}
    answer = size(planned([0.5] * 3, "two-sample", arm=["low", "mid", "high"]), **options)
    assert answer.n == 340 and answer.n_arm.values.tolist() == [85] * 4 and "n_group1" not in answer
    recipe = {"shared_variance": True, "correlation": "equi:0.5"}
    old = size(planned([0.5] * 3, "two-sample"), **options, **recipe)
    assert old.n == 172 and "n counts two arms only" in old.notes


@pytest.mark.parametrize(
    "table",
    [
        "name,F,df1,df2,n\na,2,5,114,120",
        'name,result,n\na,"F(5, 114) = 2.00, p = .084",120',
        "name,statistic,df,df1,n\na,2,114,5,120",
        "name,p,df,df1,n\na,0.083883,114,5,120",
    ],
)
def test_an_f_with_several_df(table):
    study = ps.read_study(table)
    assert (study.statistic, study.df1, study.df) == pytest.approx((2, 5, 114), rel=1e-3)
    assert study.p == pytest.approx(stats.f.sf(2, 5, 114), rel=1e-3)
    assert size(study, prior="conditional").n == pytest.approx(160, abs=1)


def test_an_f_with_one_df_is_its_t():
    both = ps.Study.from_statistics([4, 2], df1=[1, 5], df=114)
    assert both.statistic.tolist() == [2, 2] and "1 t, 1 F" in repr(both)
    again = ps.Study.from_pvalues(stats.f.sf([4, 2], [1, 5], 114), df1=[1, 5], df=114)
    assert again.statistic == pytest.approx([2, 2]) and again.p == pytest.approx(both.p)


def test_a_chi_square_with_several_df():
    given = ps.Study.from_statistics([11.2], n=50, alternative="greater")
    options = {
        "n": 100,
        "prior": ["predictive", "conditional"],
        "procedure": "none",
        "draws": 400_000,
    }
    for result in (
        ps.sweep(ps.read_study("name,chisq,df,n\nfit,11.2,3,50"), directional=True, **options),
        ps.sweep(given, null_distribution={"H1": "chi2:3"}, **options),
    ):
        assert_near(result, "disjunctive", [0.9464309, 0.9865549])


@pytest.mark.parametrize(
    ("null", "statistic", "df"),
    [
        (stats.chi2(1), 1.5, None),
        (stats.chi2(df=1, scale=2), 3, None),
        (stats.halfnorm(), 1.5**0.5, None),
        (stats.f(1, 70), 1.5, 70),
    ],
)
def test_a_squared_statistic_is_the_same_two_sided_test(null, statistic, df):
    study = ps.Study.from_statistics([statistic], n=80, alternative="greater")
    priors = {"prior": ["predictive", "conditional"]}
    sizes = size(study, null_distribution={"H1": null}, **priors).n
    assert sizes.equals(size(ps.Study.from_statistics([1.5**0.5], df=df, n=80), **priors).n)
    np.testing.assert_allclose(sizes, [1159, 418], rtol=0.012)


@pytest.mark.parametrize(
    ("null", "alternative", "note"),
    [("chi2:3", "two-sided", "both tails"), ("gamma:2", "greater", "taken to have a direction")],
)
def test_a_null_distribution_that_may_be_misused_is_pointed_out(null, alternative, note):
    study = ps.Study.from_statistics([5], alternative=alternative)
    assert note in ps.sweep(study, null_distribution={"H1": null}, draws=16).notes


def test_a_discrete_null_is_said_to_be_frozen():
    study = ps.Study.from_statistics([9], n=10)
    answer = size(study, alpha=0.001, null_distribution={"H1": stats.binom(10, 0.5)})
    for text in (answer.message.item(), answer.notes):
        assert "kept as given at every n" in text and "Simulator" in text


@pytest.mark.parametrize(
    ("design", "effect", "columns", "said"),
    [
        (
            "two-proportions",
            0.04,
            {"baseline": 0.01, "ratio": 3},
            "0.80, where the real test has 0.72. Use design risk-difference",
        ),
        (
            "log-hazard-ratio",
            log(0.3),
            {"ratio": 0.5, "event_rate": 0.3},
            "0.81, where the real test has 0.66. Use design log-rank",
        ),
        ("two-proportions", 0.15, {"baseline": 0.3}, None),
        ("log-hazard-ratio", log(0.7), {"event_rate": 0.5}, None),
    ],
)
def test_an_approximation_that_fails_names_the_better_design(design, effect, columns, said):
    study = planned([effect], design, **columns)
    answer = size(study)
    for notes in (answer.notes, ps.sweep(study, n=int(answer.n), draws=16).notes):
        assert said in notes if said else "approximation" not in notes


@pytest.mark.parametrize(
    ("n", "effect", "rho", "gap"),
    [(18, 1.5, 0.9, 0.84 - 0.76), (128, 0.5, 0.9, None), (18, 1.5, 0.2, None)],
)
def test_correlated_variances_are_pointed_out_where_they_matter(n, effect, rho, gap):
    notes = ps.sweep(
        planned([effect] * 5, "two-sample"), n=n, correlation=f"equi:{rho}", draws=16
    ).notes
    assert ("variance estimates" in notes) == bool(gap)
    if gap:
        assert float(notes.split("by about ")[1][:4]) == pytest.approx(gap, abs=0.03)


def test_shrinkage_on_another_scale_is_stated_in_the_users_units():
    old = size(planned([-0.04], "two-proportions", baseline=0.05), shrinkage=0.5)
    assert old.n_low <= 1998 <= old.n_high and "-0.0237 (0.0263 against 0.05)" in old.notes
    halved = size(planned([-0.04], "risk-difference", baseline=0.05), shrinkage=0.5)
    assert halved.n == size(planned([-0.02], "risk-difference", baseline=0.05)).n
    assert halved.n == pytest.approx(2966, rel=0.03)
    assert "r = 0.268" in ps.sweep(planned([0.5], "correlation"), n=50, shrinkage=0.5).notes


def test_shrinkage_moves_an_effect_towards_its_margin():
    columns, options = {"sd": 10, "margin": -4, "alternative": "greater"}, {"n": 300}
    shrunk = ps.sweep(planned([0], "two-sample", **columns), shrinkage=0.25, **options)
    assert (
        shrunk.average.values
        == ps.sweep(planned([-1], "two-sample", **columns), **options).average.values
    ).all()
    assert "-1, as it moves towards the margin of -4" in shrunk.notes
    backwards = size(planned([0], "two-sample", margin=0.4, alternative="greater"))
    assert backwards.status == "unreachable" and "may need -0.4" in backwards.notes
    assert (
        "check the alternative"
        in size(planned([0.5], "paired", margin=0.2, alternative="less")).notes
    )


def test_an_alternative_that_rereads_p_warns_and_its_remedies_work():
    table = "name,p,n\na,0.05,100"
    with pytest.warns(ps.PowersweepWarning, match="read as one-sided.*--p-alternative two-sided"):
        reread = ps.read_study(table, alternative="greater")
    assert ps.read_study(table, alternative="greater", p_alternative="greater") == reread
    kept = ps.read_study(table, alternative="greater", p_alternative="two-sided")
    assert size(kept, prior="conditional").n == pytest.approx(161, abs=1)


def test_a_ratio_in_place_of_its_logarithm_is_pointed_out():
    def notes(effect):
        return ps.sweep(planned([effect], "log-rank", event_rate=0.5), n=100, draws=16).notes

    assert "0.75 is a ratio of 2.12" in notes(0.75) and "logarithm" not in notes(log(0.75))


def test_the_events_of_several_arms_count_the_control_once():
    ended = 1 - np.exp(-0.5 * np.array([1, 0.7, 0.5]))
    rates = (ended[0] + ended[1:]) / 2
    study = planned(np.log([0.7, 0.5]), "log-rank", arm=["a", "b"], event_rate=rates)
    assert ps.sweep(study, n=300, draws=16).events == pytest.approx(100 * ended.sum(), rel=1e-4)
