"""Mixture priors against quadrature and published values, and their fit against brute force."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import calibration
import powersweep as ps
from powersweep_core.priors import fitting
from support import assert_near

SPARSE = ps.MixturePrior([0.6, 0.3, 0.1], [0, 1.5, 4])
NONE = {"procedure": "none", "draws": 200_000}


def posterior_by_quadrature(t, df, prior):
    """Points and masses of the effect, from the prior times the (noncentral) t likelihood."""
    theta = np.linspace(-12, 12, 2400)
    real = prior.sds > 0
    density = stats.norm.pdf(theta[:, None], scale=prior.sds[real]) @ prior.weights[real]
    masses = np.append(density * (theta[1] - theta[0]), prior.weights[~real].sum())
    theta = np.append(theta, 0)
    if np.isinf(df):
        masses *= stats.norm.pdf(t - theta)
    else:
        scale = np.sqrt(stats.chi2.ppf((np.arange(400) + 0.5) / 400, df) / df)
        masses *= (scale * stats.norm.pdf(t * scale - theta[:, None])).mean(axis=1)
    return theta, masses / masses.sum()


@pytest.mark.parametrize("df", [np.inf, 6])
@pytest.mark.parametrize(("t", "n"), [(0.8, 32), (2.5, 8), (-3.2, 16)])
def test_one_test_against_quadrature(t, n, df):
    theta, mass = posterior_by_quadrature(t, df, SPARSE)
    nu, shift = min(df + n - 8, 1e9), np.sqrt(n / 8) * theta
    critical = stats.t.isf(0.025, nu)
    same, other = (stats.nct.sf(critical, nu, side * np.sign(t) * shift) for side in (1, -1))
    study, real = ps.Study.from_statistics([t], df=df, n=8), theta != 0
    result = ps.sweep(study, n=n, prior=SPARSE, **NONE)
    assert_near(result, "disjunctive", (same + other) @ (mass * real))
    assert_near(result, "fwer", 0.05 * mass[-1])
    assert_near(result, "expected_discoveries", (same + other) @ mass)
    assert_near(result, "true_positive_rate", (same + other) @ (mass * real) / (1 - mass[-1]))
    signed = {"prior": SPARSE, "directional": True, "procedure": "none"}
    assert_near(ps.sweep(study, n=n, draws=200_000, **signed), "disjunctive", same @ (mass * real))
    answer = ps.sample_size(study, target=0.999, **signed)
    assert answer.status == "unreachable"
    assert answer.ceiling == pytest.approx(mass[theta * t > 0].sum(), abs=1e-3)
    assert "exactly zero" in answer.message.item() and "other sign" in answer.message.item()


@pytest.mark.parametrize(("p", "power"), [(0.05, 0.2939), (0.01, 0.4495), (0.001, 0.6479)])
def test_cochranes_chance_of_a_replication(p, power):
    """van Zwet and Goodman (2022) print "less than 30%" for the first."""
    result = ps.sweep(ps.Study.from_pvalues([p]), prior="cochrane", directional=True, **NONE)
    assert_near(result, "disjunctive", power)
    assert "fwer" not in result


def test_shrinkage_moves_the_mean_alone():
    kept, study = 4 / 5, ps.Study.from_statistics([3.0], n=10, alternative="greater")
    result = ps.sweep(study, n=20, shrinkage=0.4, prior=ps.MixturePrior([1], [2]), **NONE)
    margin = np.sqrt(2) * 0.6 * kept * 3 - stats.norm.isf(0.05)
    assert_near(result, "disjunctive", special.ndtr(margin / np.sqrt(1 + 2 * kept)))


@pytest.mark.parametrize("prior", ["empirical", "cochrane", "correlated", SPARSE])
@pytest.mark.parametrize(
    ("measure", "extra"),
    [
        ("average", {}),
        ("conjunctive", {}),
        ("at_least", {"k": 5}),
        ("marginal", {"test": "c"}),
        ("true_positive_rate", {}),
        ("expected_discoveries", {"target": 6.99}),
    ],
)
def test_a_ceiling_is_the_power_of_a_huge_study(mixed, prior, measure, extra):
    options = {"prior": prior, "procedure": "holm", "shrinkage": 0.3, "correlation": "ar1:0.6"}
    goal = {"target": 0.999, "max_draws": 20_000, **extra}
    answer = ps.sample_size(mixed, measure=measure, **goal, **options)
    huge = ps.sweep(mixed, n=10**12, draws=40_000, seed=1, **options)
    huge = huge.sel({name: value for name, value in extra.items() if name != "target"})
    assert answer.status == "unreachable"
    # A ceiling with no closed form is simulated too.
    assert_near(huge, measure, answer.ceiling, reference_se=huge[f"{measure}_se"].values)


def test_the_fit_is_the_posterior_that_brute_force_gives(needleman):
    study = ps.Study.from_statistics([*needleman.statistic[:12], *np.linspace(-1.5, 1.5, 25)], df=9)
    points = stats.qmc.Sobol(fitting.PARAMETERS, seed=1).random(2**17)
    weights, scale = fitting.weights_at(points), np.sqrt(1 + fitting.SDS**2)
    density = stats.t.pdf(study.statistic[:, None] / scale, 9) / scale
    chances = special.softmax(np.log(weights @ density.T).sum(axis=1))
    np.testing.assert_allclose(ps.fit_prior(study).weights, chances @ weights, atol=0.02)


@pytest.mark.parametrize("df", [np.inf, 6])
def test_the_fit_recovers_a_known_mixture(df):
    rng = np.random.default_rng(4)
    effects = calibration.TRUTHS["sparse"](rng, 30_000)
    study = ps.Study.from_statistics(calibration.statistics(rng, effects, df, 0, 1)[0], df=df)
    fitted = ps.fit_prior(study)
    assert fitted.real_share == pytest.approx(0.1, abs=0.03)
    assert fitted.weights @ fitted.sds**2 == pytest.approx(np.mean(effects**2), rel=0.15)
    assert f"{fitted.real_share:.0%} of effects are real" in repr(fitted)


def test_the_fit_is_deterministic_and_ignores_order_signs_and_null_tests(needleman):
    first = ps.fit_prior(needleman)
    fitting._sample.cache_clear()
    statistic, df = np.append(-needleman.statistic[::-1], 9), np.append(needleman.df[::-1], 5)
    assert ps.fit_prior(ps.Study.from_statistics(statistic, df=df, null=df == 5)) == first
    # What a seed gives under this prior rests on these numbers.
    assert first.real_share == pytest.approx(0.9891, abs=1e-4)


def test_outliers_are_kept_whole():
    study = ps.Study.from_statistics([1e50, 60, *np.linspace(-2, 2, 200)], n=100)
    power = ps.sweep(study, n=5, prior="empirical", procedure="bh", draws=1000)
    assert power.marginal[:2].min() == 1 and power.expected_discoveries < 3


def test_a_result_keeps_the_fit_and_can_be_repeated(needleman, tmp_path):
    priors = ["empirical", "cochrane", "correlated", SPARSE]
    options = {"n": 300, "interim": True, "correlation": "aligned:equi:0.3", "draws": 1000}
    ps.save(ps.sweep(needleman, prior=priors, **options), tmp_path / "power.nc")
    stored = ps.load(tmp_path / "power.nc")
    fit = json.loads(stored.attrs["fitted_prior"])
    assert ps.MixturePrior(fit["weights"], fit["sds"]) == ps.fit_prior(needleman)
    assert fit["real_share_low"] < fit["real_share"] and "99% of effects are real" in stored.notes
    study = ps.Study.from_json(stored.attrs["study"])
    xr.testing.assert_identical(ps.sweep(study, **json.loads(stored.attrs["arguments"])), stored)
    alone = ps.sweep(needleman, prior="cochrane", **options)
    xr.testing.assert_equal(alone, stored.sel(prior="cochrane")[list(alone.data_vars)])


def test_the_fits_uncertainty_makes_the_tests_move_together():
    study = ps.Study.from_statistics(np.linspace(-2.4, 2.4, 30), n=10)
    options = {"n": 10**6, "procedure": "holm", "correlation": "independent"}
    both = ps.sweep(study, prior=["empirical", ps.fit_prior(study)], **options)
    assert both.disjunctive[0] < 0.97 and both.disjunctive[1] > 0.999


def test_the_false_discovery_rate_counts_the_drawn_nulls():
    study = ps.Study.from_statistics(np.zeros(20), n=10)
    options = {"procedure": "bh", "correlation": "independent", "draws": 100_000}
    result = ps.sweep(study, n=200, prior=ps.MixturePrior([0.5, 0.5], [0, 3**0.5]), **options)
    # At a statistic of 0 the odds of a null double. BH's rate is alpha times their share.
    assert_near(result, "fdr", 0.05 * 2 / 3)


@pytest.mark.parametrize(
    ("case", "overshoot"),
    [
        (calibration.Case("sparse", 5000, np.inf, 3), 4),
        (calibration.Case("dense", 5000, 6, 3), 4),
        (calibration.Case("dense", 41, np.inf, 40), 1.8),
    ],
    ids=str,
)
def test_forecasts_come_true(case, overshoot):
    outcome = calibration.calibrate(case)
    ratio, error = outcome.ratio(), outcome.ratio_se()
    assert (np.abs(ratio[0] - 1) < calibration.TOLERANCE + (case.tests < 100) * error[0]).all()
    assert ratio[1, 0] > overshoot


def test_noise_promises_nothing():
    many = calibration.calibrate(calibration.Case("noise", 5000, np.inf, 2))
    few = calibration.calibrate(calibration.Case("noise", 41, np.inf, 20))
    assert many.forecast[:, 0, 0].mean() <= 1 and few.disjunctive[:, 0, 0].mean() <= 0.25
    assert few.disjunctive[:, 1, 0].mean() > 0.9


PLAN = ps.Study.from_effects([0.5], "paired")


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("'empirical'.*nothing to fit", lambda: ps.sweep(PLAN, n=9, prior="empirical")),
        ("'cochrane'.*assumed effects", lambda: ps.sample_size(PLAN, prior="cochrane")),
        ("'mixture'.*assumed effects", lambda: ps.sweep(PLAN, n=9, prior=SPARSE)),
        ("nothing to fit", lambda: ps.fit_prior(PLAN)),
        ("give a Study", lambda: ps.fit_prior([1.0, 2.0])),
        ("marked null", lambda: ps.fit_prior(ps.Study.from_statistics([1], null=True))),
        ("sum to 1", lambda: ps.MixturePrior([0.5, 0.4], [0, 1])),
        ("sum to 1", lambda: ps.MixturePrior([1.5, -0.5], [0, 1])),
        ("sum to 1", lambda: ps.MixturePrior([np.nan], [1])),
        ("2 weights and 1 sds", lambda: ps.MixturePrior([0.5, 0.5], [1])),
        ("sds are", lambda: ps.MixturePrior([1], [-1])),
        ("sds are", lambda: ps.MixturePrior([1], [np.inf])),
    ],
)
def test_bad_input(message, call):
    with pytest.raises(ps.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("p", "doubt"), [([0.3] * 4, "fewer than 10"), ([0.01] * 12, "significant")]
)
def test_a_table_that_cannot_be_learned_from_is_doubted(p, doubt):
    study = ps.Study.from_pvalues(p, prior_sd=2)
    with pytest.warns(ps.PowersweepWarning, match=doubt):
        ps.fit_prior(study)
    notes = ps.sweep(study, prior="empirical", draws=16).notes
    assert doubt in notes and "replaces the table's prior_sd" in notes


@pytest.mark.parametrize("z", [15, 60, 100, 1e5])
def test_statistics_beyond_the_grid_do_not_make_the_noise_real(z):
    noise = stats.norm.ppf((np.arange(10) + 0.5) / 10)
    half = ps.Study.from_statistics([*noise, *[z] * 10], n=100)
    assert 0.35 < ps.fit_prior(half).real_share < 0.7
    power = ps.sweep(half, n=1000, prior="empirical", procedure="none")
    assert power.marginal[:10].mean() < 0.2
    with pytest.warns(ps.PowersweepWarning, match="only the significant"):
        assert ps.fit_prior(ps.Study.from_statistics([z] * 12)).real_share > 0.9
