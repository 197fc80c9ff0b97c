"""Powers against quadrature, closed forms and published values."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from statsmodels.stats import power as sm_power
from statsmodels.stats.proportion import proportion_effectsize

import powersweep as ps
from support import DATA, assert_near

POWERS = pd.read_csv(DATA / "needleman_power.csv")
PUBLISHED = pd.read_csv(DATA / "needleman_published.csv", keep_default_na=False)
DRAWS = 200_000


def binomial_se(p, draws):
    return np.sqrt(p * (1 - p) / draws)


@pytest.mark.parametrize(("cell", "rows"), list(POWERS.groupby(["n", "shrinkage", "alpha"])))
def test_needleman_powers(needleman, cell, rows):
    n, shrinkage, alpha = cell
    result = ps.sweep(needleman, n=n, shrinkage=shrinkage, alpha=alpha, draws=DRAWS)
    for row in rows.itertuples():
        one = result.sel(procedure=row.procedure)
        expected = [
            ("average", one, row.average),
            ("disjunctive", one, row.disjunctive),
            ("conjunctive", one, row.conjunctive),
            ("marginal", one.sel(test="Behavior 1"), row.marginal_behavior_1),
            ("marginal", one.sel(test="Reaction Time 2"), row.marginal_reaction_time_2),
        ]
        for measure, part, value in expected:
            theirs = (
                part[f"{measure}_se"].item() * np.sqrt(DRAWS / 1e6) * (row.method != "quadrature")
            )
            assert_near(part, measure, value, reference_se=theirs, rounding=5e-6)


@pytest.fixture(scope="module")
def table(needleman):
    return ps.analyze(needleman, draws=DRAWS)


class TestCaseStudy:
    """The paper used 5,000 draws, 1,000 draws of v, and two decimals."""

    def test_table_1(self, table):
        dp = table.sel(procedure="dp")
        np.testing.assert_allclose(dp.statistic, PUBLISHED.statistic, atol=0.005)
        np.testing.assert_array_equal(dp.p, PUBLISHED.p)
        for name, draws in (
            ("marginal", 5000),
            ("significance", 1000),
            ("significance_weighted", 1000),
        ):
            theirs = binomial_se(dp[name].values, draws)
            assert_near(dp, name, PUBLISHED[name], reference_se=theirs, rounding=0.005)
        # A weight is a power over their sum, which is about 10.
        np.testing.assert_allclose(dp.weight, PUBLISHED.weight, atol=0.005 + 4 * 0.007 / 10)
        # The index moves by at most 0.75 of a change in either probability, away from 0 and 1.
        errors = np.hypot(binomial_se(dp.significance, 1000), binomial_se(dp.marginal, 5000))
        assert (abs(dp.chasing - PUBLISHED.chasing.values) <= 0.005 + 4 * errors).all()

    def test_probabilities_of_significance(self, table):
        dp = table.sel(procedure="dp").swap_dims(test="p").drop_duplicates("p")
        expected = np.array([0.533, 0.355, 0.251, 0.020])
        chosen = dp.sel(p=[0.001, 0.002, 0.003, 0.01])
        assert_near(chosen, "significance", expected, reference_se=5e-4, rounding=5e-4)

    def test_the_fixed_procedures_discoveries(self, table):
        for mark, procedure in (("B", "bonferroni"), ("H", "holm"), ("BY", "by")):
            printed = [mark in marks.split() for marks in PUBLISHED.rejected_by]
            np.testing.assert_array_equal(table.significance.sel(procedure=procedure), printed)

    def test_weighted_discoveries_follow_section_2(self, needleman):
        table = ps.analyze(needleman.with_weights(PUBLISHED.marginal.values), draws=1)
        rejected = {
            name: list(np.flatnonzero(table.significance.sel(procedure=name)) + 1)
            for name in ("bonferroni", "holm", "by")
        }
        assert rejected["bonferroni"] == rejected["holm"] == [28, 31, 39, 40]
        assert rejected["by"] == [1, 10, 11, 28, 31, 39, 40]

    def test_average_powers(self, table):
        average = table.marginal.mean("test").sel(procedure=["dp", "bonferroni", "holm", "by"])
        np.testing.assert_allclose(average, [0.25, 0.21, 0.22, 0.26], atol=0.005 + 4 * 0.0016)

    def test_shrinkage_study(self, needleman):
        shrinkage = [0, 0.25, 0.5, 0.75]
        result = ps.sweep(
            needleman, shrinkage=shrinkage, procedure="dp", dp_draws=1000, draws=50_000
        )
        printed = np.array([1.00, 0.98, 0.69, 0.29])
        theirs = binomial_se(printed, 5000)
        assert_near(result, "disjunctive_expected", printed, reference_se=theirs, rounding=0.005)
        assert_near(
            result, "average", [0.25, 0.13, 0.05, 0.02], reference_se=0.0016, rounding=0.005
        )
        assert_near(result, "disjunctive", [0.953, 0.861, 0.626, 0.363], rounding=0.001)
        assert (result.conjunctive_expected == 0).all()


def test_lkj_flatters_disjunctive_power(needleman):
    options = {"shrinkage": 0.5, "procedure": "bonferroni", "draws": DRAWS}
    result = ps.sweep(needleman, correlation=["lkj", "equi:0.5"], **options)
    assert_near(result, "disjunctive", [0.92, 0.75], rounding=0.005)


def test_three_one_sided_tests_of_xi_and_chen():
    mean = stats.norm.ppf(0.975) + stats.norm.ppf(0.9)
    study = ps.Study.from_statistics([mean] * 3, alternative="greater")
    correlation = ["independent", "equi:0.5", np.where(np.eye(3), 1, 0.9)]
    options = {"alpha": 0.025, "procedure": "bonferroni", "prior": "conditional", "draws": 10**6}
    result = ps.sweep(study, correlation=correlation, **options)
    assert_near(result, "disjunctive", [0.99220, 0.95062, 0.87301])
    assert_near(result.isel(correlation=0), "conjunctive", 0.51518)


def test_one_replication_as_in_replication_success():
    study = ps.Study.from_statistics([1], n=50, alternative="greater")
    prior = ["conditional", "predictive"]
    result = ps.sweep(study, n=100, shrinkage=[0, 0.5], prior=prior, procedure="holm", draws=10**6)
    assert_near(result, "disjunctive", [[0.40880, 0.44703], [0.17419, 0.29411]])


@pytest.mark.parametrize(
    ("prior", "variance"), [("power:0.25", 4), ("heterogeneity:0.75", 2.5), ("conditional", 0)]
)
def test_priors_scale_each_tests_own_sd(prior, variance):
    estimate, se, prior_sd, own = np.array([[0.6, -3], [0.3, 2], [0.15, 2], [0.5, 0]])
    study = ps.Study.from_estimates(estimate, se, n=50, prior_sd=prior_sd, shrinkage=own)
    result = ps.sweep(study, n=150, shrinkage=0.2, prior=prior, procedure="none", draws=DRAWS)
    mean = np.sqrt(3) * 0.8 * (1 - own) * estimate / se
    statistic = stats.norm(mean, np.sqrt(1 + 3 * variance * (prior_sd / se) ** 2))
    assert_near(result, "marginal", statistic.sf(1.959964) + statistic.cdf(-1.959964))


def test_a_covariance_prior():
    se, covariance = np.array([0.1, 20]), np.array([[0.02, 2.4], [2.4, 400]])
    study = ps.Study.from_estimates([0.25, 40], se, n=10, alternative="greater", names=["x", "y"])
    labelled = pd.DataFrame(covariance, ["x", "y"], ["x", "y"]).iloc[::-1, ::-1]
    options = {"n": 20, "procedure": "none", "correlation": "independent", "draws": DRAWS}
    result = ps.sweep(study, prior=ps.CovariancePrior(labelled), **options)
    joint = stats.multivariate_normal(cov=np.eye(2) + 2 * covariance / np.outer(se, se))
    assert_near(result, "conjunctive", joint.cdf(np.sqrt(2) * study.statistic - 1.644854))


@pytest.mark.parametrize(("rule", "df"), [("offset", 1), ("offset", 24), ("proportional", 30)])
def test_noncentral_t_under_each_df_rule(rule, df):
    study = ps.Study.from_statistics([4.0], df=12, n=20)
    n = df + 8 if rule == "offset" else df * 20 // 12
    result = ps.sweep(study, n=n, df_rule=rule, prior="conditional", procedure="by", draws=DRAWS)
    critical, shift = stats.t.isf(0.025, df), 4 * np.sqrt(n / 20)
    assert_near(result, "average", stats.nct.sf(critical, df, [shift, -shift]).sum())


def test_one_variance_shared_by_all_tests():
    study = ps.Study.from_statistics([3.0] * 4, df=3, alternative="greater")
    options = {"prior": "conditional", "procedure": "none", "correlation": "independent"}
    critical = stats.t.isf(0.05, 3)
    exact, _ = integrate.quad(
        lambda v: stats.norm.sf(critical * np.sqrt(v / 3) - 3) ** 4 * stats.chi2.pdf(v, 3),
        0,
        np.inf,
    )
    assert_near(ps.sweep(study, shared_variance=True, draws=DRAWS, **options), "conjunctive", exact)
    apart = stats.nct.sf(critical, 3, 3) ** 4
    assert_near(ps.sweep(study, draws=DRAWS, **options), "conjunctive", apart)
    assert exact - apart > 0.05


H = proportion_effectsize(0.45, 0.3)


@pytest.mark.parametrize(
    ("design", "effect", "extra", "n", "expected"),
    [
        ("one-sample", 0.5, {}, 20, sm_power.TTestPower().power(0.5, 20, 0.05)),
        ("paired", -0.4, {}, 45, sm_power.TTestPower().power(0.4, 45, 0.05)),
        ("two-sample", 0.5, {}, 172, 0.9032),  # the G*Power manual
        ("two-sample", 0.6, {"ratio": 2}, 60, sm_power.TTestIndPower().power(0.6, 20, 0.05, 2)),
        ("two-proportions", H, {}, 200, sm_power.NormalIndPower().power(H, 100, 0.05)),
        (
            "two-proportions",
            0.15,
            {"baseline": 0.3, "ratio": 3},
            400,
            sm_power.NormalIndPower().power(H, 100, 0.05, 3),
        ),
        # Fisher's z has variance 1 / (n - 3).
        ("correlation", 0.3, {}, 30, sm_power.normal_power(np.arctanh(0.3), 27, 0.05)),
        # Schoenfeld's log hazard ratio has variance 4 / events.
        (
            "log-hazard-ratio",
            np.log(0.7),
            {"event_rate": 0.4},
            500,
            sm_power.normal_power(np.log(0.7), 200, 0.05, sigma=2),
        ),
    ],
)
def test_designs(design, effect, extra, n, expected):
    study = ps.Study.from_effects([effect], design, **extra)
    result = ps.sweep(study, n=n, procedure="none", draws=10**6)
    assert_near(result, "marginal", expected, rounding=5e-5)
    assert "taken as known" in result.attrs["notes"]


def test_an_uncertain_effect():
    study = ps.Study.from_effects([0.4], "two-sample", prior_sd=0.2, alternative="greater")
    result = ps.sweep(study, n=100, procedure="none", draws=DRAWS)
    exact, _ = integrate.quad(
        lambda d: stats.nct.sf(stats.t.isf(0.05, 98), 98, 5 * d) * stats.norm.pdf(d, 0.4, 0.2),
        -1,
        2,
    )
    assert_near(result, "marginal", exact)
    assert result.attrs["notes"] == ""
