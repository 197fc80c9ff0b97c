"""What must hold for any study."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import powersweep as ps
import twin
from support import ALL_PROCEDURES, FIXED_PROCEDURES, assert_near

WEIGHTED = [name for name in ALL_PROCEDURES if name != "hochberg"]


def random_study(seed):
    rng = np.random.default_rng(seed)
    m = rng.integers(1, 25)
    weights = rng.exponential(size=m) * (rng.random(m) > 0.2)
    weights[0] += 0.1
    return ps.Study.from_statistics(
        rng.normal(0, 2.5, m),
        df=rng.choice([np.inf, 25, 39.5], m),
        n=40,
        alternative=rng.choice(["two-sided", "greater", "less"], m),
        weights=weights if seed % 2 else None,
    )


@pytest.mark.parametrize("seed", range(12))
def test_stronger_procedures_reject_whatever_weaker_ones_do(seed):
    # With a single draw, a marginal power is a decision.
    for draws in (1, 500):
        power = ps.sweep(random_study(seed), procedure=WEIGHTED, alpha=0.3, draws=draws, seed=seed)
        for weak, strong in (("bonferroni", "holm"), ("bonferroni", "sidak"), ("by", "bh")):
            assert (
                power.marginal.sel(procedure=weak) <= power.marginal.sel(procedure=strong)
            ).all()


def test_equal_weights_change_nothing(mixed):
    plain = ps.sweep(mixed, procedure=ALL_PROCEDURES, draws=2000)
    weighted = ps.sweep(mixed.with_weights([0.3] * 7), procedure=ALL_PROCEDURES, draws=2000)
    xr.testing.assert_equal(plain, weighted)


def test_online_weights_keep_part_of_alpha_back(mixed):
    study = mixed.with_weights([0.1, 0.05, 0.05, 0, 0.1, 0.1, 0.1])
    spending = [name for name in WEIGHTED if name != "none"]
    online = ps.sweep(study, procedure=spending, alpha=0.1, online=True, draws=3000)
    halved = ps.sweep(study, procedure=spending, alpha=0.05, draws=3000)
    np.testing.assert_array_equal(online.marginal, halved.marginal)
    assert (online.marginal.sel(test="d", procedure=["holm", "by", "dp"]) == 0).all()


@pytest.mark.parametrize("effects", [0, 5])
@pytest.mark.parametrize("weights", [None, np.arange(1, 13)])
def test_error_rates_stay_under_alpha(effects, weights):
    statistic, null = np.full(12, 6.0), np.arange(12) >= effects
    study = ps.Study.from_statistics(
        statistic, df=9, null=null, weights=weights, alternative="greater"
    )
    positive = ["independent", "equi:0.5", "equi:0..1", "ar1:0.9"]
    opposed = np.kron(np.eye(6), [[1, -1], [-1, 1]])
    correlations = [*positive, "lkj", "lkj:0.1", "equi:-0.09", "ar1:-0.9", opposed]
    procedures = ALL_PROCEDURES if weights is None else WEIGHTED
    result = ps.sweep(
        study, procedure=procedures, correlation=correlations, alpha=0.1, draws=30_000
    )
    promises = [
        ("fwer", ["bonferroni", "holm", "fixed-sequence"], slice(None)),
        ("fwer", ["sidak", "hochberg"], positive),
        ("fdr", ["by", "dp"], slice(None)),
        ("fdr", ["bh"], positive),
    ]
    for rate, names, where in promises:
        part = result.sel(
            procedure=[name for name in names if name in procedures], correlation=where
        )
        assert (part[rate] <= 0.1 + 4 * part[f"{rate}_se"]).all()
    # Where theory gives the rate exactly, it is met and not merely kept under.
    independent = result.sel(correlation="independent")
    share = study.weights[null].sum() / study.weights.sum()
    assert_near(independent.sel(procedure="bh"), "fdr", 0.1 * share)
    assert_near(independent.sel(procedure="sidak"), "fwer", 1 - 0.9**share)
    assert_near(independent.sel(procedure="none"), "fwer", 1 - 0.9 ** null.sum())


def test_null_tests_give_no_power():
    result = ps.sweep(ps.Study.from_statistics([3, 3], null=True), draws=100)
    assert result.disjunctive.isnull().all() and result.average.isnull().all()
    assert result.sizes["k"] == 0


def test_standard_errors_match_the_spread_across_seeds(mixed):
    study = replace(mixed, null=np.arange(7) == 4, alternative="two-sided")
    options = {"n": [30, 500], "procedure": ["holm", "dp"], "dp_draws": 30, "draws": 8000}
    runs = xr.concat([ps.sweep(study, seed=seed, **options) for seed in range(120)], "seed")
    for name in [name for name in runs.data_vars if not name.endswith("_se")]:
        # Rare events are not normal enough for the spread of their spread to be known.
        share = runs[name].mean("seed") / (7 if name == "expected_discoveries" else 1)
        common = (share > 0.002) & (share < 0.998)
        ratio = runs[name].std("seed", ddof=1) / np.sqrt((runs[f"{name}_se"] ** 2).mean("seed"))
        assert common.any(), name
        assert (abs(ratio.values[common.values] - 1) < 4 / np.sqrt(2 * 120)).all(), name


def test_a_cell_is_the_same_alone_or_in_any_grid_on_any_workers(mixed):
    grid = {
        "n": [90, 25, 40],
        "shrinkage": [0.1 + 0.2, 0],
        "alpha": [0.05, 0.2],
        "procedure": ["dp", "holm", "none"],
        "prior": ["conditional", "power:0.5"],
        "correlation": ["ar1:0..0.5", "lkj"],
    }
    options = {"draws": 20_345, "seed": 4, "dp_draws": 20}
    whole = ps.sweep(mixed, **grid, **options, workers=2)
    assert whole.marginal.dims == (*grid, "test")
    xr.testing.assert_identical(whole, ps.sweep(mixed, **grid, **options, workers=1))
    rng = np.random.default_rng(0)
    for _ in range(8):
        cell = {name: rng.choice(whole[name].values) for name in grid}
        xr.testing.assert_equal(ps.sweep(mixed, **cell, **options), whole.sel(cell))
    assert not whole.equals(ps.sweep(mixed, **grid, **options | {"seed": 5}))


def test_common_random_numbers_make_the_curve_smooth(needleman):
    power = ps.sweep(needleman, n=range(150, 171), procedure="holm", draws=2000)
    steps = np.diff(power.average)
    assert (steps > 0).all() and steps.std() < power.average_se.mean() / 5


@pytest.mark.parametrize("procedure", FIXED_PROCEDURES)
def test_an_adjusted_p_value_is_the_least_alpha_that_rejects(procedure):
    rng = np.random.default_rng(3)
    for _ in range(30):
        p, weights = rng.random(6) ** 4, rng.integers(0, 4, 6) + np.eye(6)[0]
        weights = np.ones(6) if procedure == "hochberg" else weights
        adjusted = ps.adjust(p, procedure, weights=weights)
        for alpha in rng.random(5):
            [rejected] = twin.reject(p[None], procedure, alpha, weights / weights.sum())
            np.testing.assert_array_equal(adjusted <= alpha, rejected)


def test_weighted_adjusted_p_values_of_mediana():
    p, weights = [0.012, 0.009, 0.023], [0.5, 0.25, 0.25]
    np.testing.assert_allclose(ps.adjust(p, "bonferroni", weights=weights), [0.024, 0.036, 0.092])
    np.testing.assert_allclose(ps.adjust(p, "holm", weights=weights), [0.024] * 3)


def test_a_p_value_equal_to_its_threshold_is_rejected():
    study = ps.Study.from_pvalues([0.01, 0.02, 0.03, 0.04, 0.05])
    table = ps.analyze(study, procedure=["bonferroni", "bh", "none"], draws=1)
    assert table.significance.sum("test").values.tolist() == [1, 5, 5]


def test_dp_nears_by_as_its_mass_grows(mixed):
    result = ps.sweep(mixed, procedure=["by", "dp"], dp_rate=1e-6)
    assert abs(result.marginal.diff("procedure")).max() < 0.002


def test_analysis_over_a_grid_and_its_weights_fed_back(mixed):
    table = ps.analyze(mixed, alpha=[0.05, 0.2], procedure=["dp", "holm", "hochberg"], draws=4000)
    np.testing.assert_allclose(table.weight.sum("test"), 1)
    expected = (table.discoveries * table.rejections).sum("rejections")
    np.testing.assert_allclose(expected, table.significance.sum("test"))
    assert table.significance_weighted.sel(procedure="hochberg").isnull().all()
    for procedure in ("dp", "holm"):
        cell = table.sel(alpha=0.2, procedure=procedure)
        reweighted = mixed.with_weights(cell.weight[::-1])
        np.testing.assert_array_equal(reweighted.weights, cell.weight)
        again = ps.analyze(reweighted, alpha=0.2, procedure=procedure, draws=4000)
        np.testing.assert_array_equal(again.significance, cell.significance_weighted)
