"""Each design against other programs and published tables. Sources are named beside the values."""

from math import log

import numpy as np
import pytest
from scipy import optimize, stats

import powersweep as ps
from powersweep_core.designs.power import assumed_power
from powersweep_core.study.views import designs_of
from support import assert_near

GREATER, LESS, TOST = ({"alternative": side} for side in ("greater", "less", "equivalence"))
SCHOOLS = {"icc": 0.15, "cluster_size": 20, "r_squared": 0.4}
COVARIED = SCHOOLS | {"r_squared_cluster": 0.5, "cluster_covariates": 1}
CROSSOVER = TOST | {"sd": (log(1.09) / 2) ** 0.5, "margin_low": log(0.8), "margin_high": log(1.25)}
F = (2 / 3) ** 0.5 * 50

# design, effect, columns, n, alpha, power
POWERS = [
    # PowerTOST 1.5-6 and rpact 3.3.4
    ("two-sample", 0, GREATER | {"margin": -0.4}, 200, 0.025, 0.8036466),
    ("two-sample", 0, LESS | {"margin": 0.4}, 198, 0.025, 0.7996777),
    ("two-sample", 0.6, GREATER | {"margin": 0.2}, 266, 0.025, 0.9014831),
    ("two-sample", 0, TOST | {"sd": 0.2, "margin": 0.2}, 36, 0.05, 0.8045450),
    ("two-sample", 0.05, TOST | {"sd": 0.2, "margin": 0.2}, 48, 0.05, 0.8154347),
    ("two-sample", -0.1, TOST | {"sd": 0.2, "margin": 0.2}, 102, 0.05, 0.8058986),
    ("two-sample", 0, TOST | {"sd": 0.2, "margin": 0.2}, 10, 0.05, 0.0687032),
    ("two-sample", log(0.95), CROSSOVER, 40, 0.05, 0.8158453),
    # R's power.prop.test with both tails
    ("risk-difference", 0.25, {"baseline": 0.5}, 100, 0.05, 0.7401672),
    # By quadrature: a random covariate, and binomial completers
    ("two-sample", 0.5, {"r_squared": 0.5, "covariates": 1}, 66, 0.05, 0.8011905),
    ("two-sample", 0.5, {"dropout": 0.2}, 160, 0.05, 0.8003),
    ("two-sample", 0.5, {"dropout": 0.2}, 154, 0.05, 0.7849),
    # Shieh (2020), Tables 1 and 3
    ("anova", F, {"groups": 3, "sd": 100, "r_squared": 0.01, "covariates": 1}, 63, 0.05, 0.8115),
    ("anova", F, {"groups": 3, "sd": 100, "r_squared": 0.81, "covariates": 1}, 18, 0.05, 0.8751),
    ("anova", F, {"groups": 3, "sd": 100, "r_squared": 0.81, "covariates": 3}, 18, 0.05, 0.8007),
    ("anova", F, {"groups": 3, "sd": 100, "r_squared": 0.81, "covariates": 10}, 27, 0.05, 0.8442),
    # pwr, R and G*Power
    ("anova", 0.25, {"groups": 10}, 390, 0.05, 0.9523634),
    ("anova", 0.28, {"groups": 4}, 80, 0.05, 0.5149793),
    ("anova", 0.5, {"groups": 4}, 20, 0.05, 0.3535594),
    ("anova", 0.0996126, {"groups": 3}, 975, 0.05, 0.8004415),
    ("chi-square", 0.224**0.5, {"df1": 3}, 100, 0.05, 0.9865549),
    # statsmodels and PASS
    ("log-rate-ratio", log(0.75), LESS | {"baseline": 1.4}, 400, 0.025, 0.8832586),
    (
        "log-rate-ratio",
        0,
        TOST | {"baseline": 2.5, "exposure": 0.9, "dispersion": 0.35, "margin": -log(0.875)},
        1930,
        0.05,
        0.90022,
    ),
    (
        "log-rate-ratio",
        log(2 / 2.2),
        TOST | {"baseline": 2.2, "exposure": 2.5, "margin": log(1.25)},
        492,
        0.025,
        0.90057,
    ),
    # PowerUpR 1.1.0, and its formula at other sizes
    (
        "multisite",
        0.25,
        SCHOOLS | {"effect_variance": 0.3, "cluster_covariates": 1},
        300,
        0.05,
        0.646629,
    ),
    ("two-sample", 0.4, COVARIED, 400, 0.05, 0.757805),
    ("two-sample", 0.4, COVARIED, 440, 0.05, 0.8014552),
    ("two-sample", 0.3, COVARIED, 760, 0.05, 0.8094647),
    ("two-sample", 0.4, COVARIED | {"cluster_size": 33}, 660, 0.05, 0.8002654),
    ("two-sample", 0.4, COVARIED | {"cluster_size": 32}, 640, 0.05, 0.7981811),
]


@pytest.mark.parametrize(("design", "effect", "columns", "n", "alpha", "power"), POWERS)
def test_power(design, effect, columns, n, alpha, power):
    study = ps.Study.from_effects([effect], design, **columns)
    result = ps.sweep(study, n=n, alpha=alpha, procedure="none", draws=10**6)
    # These two are approximated, by their moments and by their mean.
    approximate = "covariates" in columns or "dropout" in columns
    assert_near(result, "disjunctive", power, rounding=0.002 if approximate else 5e-5)


# design, effect, columns, one-sided alpha, power, and the unrounded n or events that give it
SIZES = [
    # R, gsDesign and rpact
    ("risk-difference", 0.25, {"baseline": 0.5}, 0.025, 0.9, 2 * 76.70693),
    ("risk-difference", 0.1, {"baseline": 0.1, "ratio": 0.5}, 0.025, 0.85, 495.5705),
    ("risk-difference", 0, {"baseline": 0.3, "margin": -0.1}, 0.025, 0.8, 657.8656),
    ("risk-difference", 0.35, {"baseline": 0.05, "margin": 0.2}, 0.05, 0.8, 159.6876),
    ("log-hazard-ratio", log(0.7), LESS, 0.025, 0.9, 330.3779),
    ("log-hazard-ratio", 0, LESS | {"margin": log(1.3)}, 0.025, 0.8, 456.0981),
    ("log-hazard-ratio", log(0.95), LESS | {"margin": log(1.3), "ratio": 2}, 0.025, 0.9, 480.6149),
    (
        "log-hazard-ratio",
        log(0.7),
        LESS | {"event_rate": 330.3779 / 527.8349},
        0.025,
        0.9,
        527.8349,
    ),
    # MKpower, method 2
    ("log-rate-ratio", log(2), {"baseline": 5, "dispersion": 0.5}, 0.025, 0.8, 2 * 21.23734),
]


@pytest.mark.parametrize(("design", "effect", "columns", "alpha", "power", "n"), SIZES)
def test_size(design, effect, columns, alpha, power, n):
    study = ps.Study.from_effects([effect], design, **GREATER | columns)
    exact = assumed_power(designs_of(study).of([0]), study.effect, np.array([n]), alpha)
    assert exact == pytest.approx(power, abs=1e-6)
    answer = ps.sample_size(study, alpha=alpha, target=power, procedure="none")
    assert answer.n_low <= n + answer.attrs["step"] and n <= answer.n_high


@pytest.mark.parametrize(
    ("effect", "columns", "expected"),
    [
        (5, {"sd": 12}, {"n": 184, "n_group1": 92}),
        (0.5, {"dropout": 0.2}, {"n": 160, "n_group2": 80}),
        (0.4, COVARIED, {"n": 440, "n_clusters": 22, "n_group1": 220}),
        (0.3, COVARIED, {"n": 760, "n_clusters": 38}),
    ],
)
def test_sizes_come_in_whole_groups_and_clusters(effect, columns, expected):
    study = ps.Study.from_effects([effect], "two-sample", **columns)
    answer = ps.sample_size(study, procedure="none", rtol=0)
    assert {name: answer[name].item() for name in expected} == expected


def test_with_16_clusters_no_size_is_enough():
    study = ps.Study.from_effects([0.4], "two-sample", **COVARIED)
    sizes = ps.sample_size(study, procedure="none", params={"n_clusters": [16, 20]})
    few, enough = sizes.sel(n_clusters=16), sizes.sel(n_clusters=20)
    assert few.status == "unreachable" and "add clusters" in few.message.item()
    assert few.ceiling == pytest.approx(0.7704735, abs=0.012)
    assert enough.n_low <= 33 * 20 <= enough.n_high and enough.cluster_size == enough.n / 20
    grid = {"n_clusters": 16, "cluster_size": [20, 100_000]}
    power = ps.sweep(study, procedure="none", params=grid, draws=400_000)
    assert power.n.values.tolist() == [320, 1_600_000]
    assert_near(power.sel(cluster_size=100_000), "disjunctive", 0.7704735)


def test_the_cheapest_cluster_size():
    """odr 1.7.3: 9 subjects a cluster and a third of the clusters treated need 58.99 clusters."""
    columns = {"icc": 0.2, "r_squared": 0.5, "r_squared_cluster": 0.5, "cluster_size": 9}
    study = ps.Study.from_effects([0.3], "two-sample", ratio=0.33 / 0.67, **columns)
    assert_near(ps.sweep(study, n=59 * 9, procedure="none", draws=10**6), "disjunctive", 0.8)


def test_dunnetts_power():
    """mvtnorm: d = 0.8, 0.6 and 0.4 with 30 a group, at Dunnett's critical t of 2.3802."""
    study = ps.Study.from_effects([0.8, 0.6, 0.4], "two-sample", arm=list("abc"), **GREATER)
    result = ps.sweep(study, n=120, alpha=stats.t.sf(2.3802, 116), procedure="none", draws=10**6)
    assert_near(result, "marginal", [0.7626, 0.4798, 0.2073], rounding=1e-4)
    assert_near(result, "disjunctive", 0.8186, rounding=1e-4)
    assert_near(result, "conjunctive", 0.1537, rounding=5e-4)
    assert result.n_arm.to_series().to_dict() == {"control": 30, "a": 30, "b": 30, "c": 30}


@pytest.mark.parametrize(
    ("arms", "ratio", "n"),
    [(2, 1, 223.81), (2, 0.5**0.5, 218.62), (4, 1, 431.23), (4, 0.5, 395.07)],
)
def test_the_size_of_many_arms(arms, ratio, n):
    """z-tests of 0.5, at Dunnett's one-sided 0.025."""
    share, factor = ratio / (1 + ratio), stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)

    def none_rejected(z):
        return np.mean(stats.norm.cdf((z + share**0.5 * factor) / (1 - share) ** 0.5) ** arms)

    level = stats.norm.sf(optimize.brentq(lambda z: none_rejected(z) - 0.975, 1, 4))
    columns = {"arm": list("abcd")[:arms], "ratio": ratio, "null": np.arange(arms) > 0, **GREATER}
    study = ps.Study.from_effects([0.5] * arms, "two-proportions", **columns)
    answer = ps.sample_size(study, alpha=level, procedure="none")
    assert answer.n_low <= n + answer.attrs["step"] and n <= answer.n_high
    assert answer.n_arm.sum() == answer.n and (answer.n_arm % 1 == 0).all()
    nulls = ps.Study.from_effects([0.5] * arms, "two-proportions", **columns | {"null": True})
    assert_near(ps.sweep(nulls, n=200, alpha=level, procedure="none", draws=10**6), "fwer", 0.025)
