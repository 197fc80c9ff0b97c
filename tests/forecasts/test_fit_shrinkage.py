import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import powersweep as ps


def pairs(count, shrinkage, heterogeneity, seed=0):
    rng = np.random.default_rng(seed)
    z, se, c = rng.uniform(2, 5, count), rng.uniform(0.1, 0.3, count), rng.uniform(0.5, 4, count)
    again = rng.normal((1 - shrinkage) * z * c**0.5, np.sqrt(1 + c * (1 + 2 * heterogeneity)))
    first = ps.Study.from_estimates(z * se, se, n=100)
    return first, ps.Study.from_estimates(again * se / c**0.5, se / c**0.5, n=100 * c), c


def test_the_fit_and_its_intervals_are_those_of_the_likelihood():
    first, second, c = pairs(60, 0.4, 0.8)

    def deviance(s, h):
        mean, sd = (1 - s) * first.statistic * c**0.5, np.sqrt(1 + c * (1 + 2 * h))
        return -2 * stats.norm.logpdf(second.statistic, mean, sd).sum()

    fit = ps.fit_shrinkage(first, second, confidence=0.9)
    best = optimize.minimize(lambda x: deviance(*x), [0.5, 0.5], method="Nelder-Mead", tol=1e-9)
    np.testing.assert_allclose([fit.shrinkage, fit.heterogeneity], best.x, atol=1e-5)
    for end in ("_low", "_high"):
        s, h = fit["shrinkage" + end].item(), fit["heterogeneity" + end].item()
        for profile in (lambda x, s=s: deviance(s, x), lambda x, h=h: deviance(x, h)):
            least = optimize.minimize_scalar(profile, bounds=(0, 9)).fun
            assert least - best.fun == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


def test_the_intervals_cover():
    fits = xr.concat([ps.fit_shrinkage(*pairs(50, 0.5, 0.6, i)[:2]) for i in range(60)], "seed")
    for name, truth in (("shrinkage", 0.5), ("heterogeneity", 0.6)):
        assert ((fits[f"{name}_low"] < truth) & (truth < fits[f"{name}_high"])).mean() > 0.85


def test_a_sweep_with_the_fit_makes_the_fits_forecast():
    first = pairs(30, 0.4, 0.8)[0]
    noise = np.random.default_rng(1).normal(0, 2.4, 30)
    fit = ps.fit_shrinkage(first, ps.Study.from_statistics(0.8 * first.statistic + noise, n=200))
    chosen = {"shrinkage": float(fit.shrinkage), "prior": fit.attrs["prior"], "directional": True}
    power = ps.sweep(first, n=200, procedure="none", **chosen)
    assert abs(30 * power.average - fit.expected_successes) < 4 * 30 * power.average_se


def test_pairs_are_matched_by_name_and_sizes_stand_in_for_errors(tmp_path):
    first, second, _ = pairs(20, 0.3, 1)
    backwards = ps.Study.from_statistics(
        second.statistic[::-1], names=second.names[::-1], n=second.n[::-1]
    )
    fit = ps.fit_shrinkage(first, second)
    xr.testing.assert_allclose(ps.fit_shrinkage(first, backwards), fit, rtol=1e-5)
    ps.save(fit, tmp_path / "fit.nc")
    xr.testing.assert_identical(ps.load(tmp_path / "fit.nc"), fit)


@pytest.mark.parametrize(("truth", "held", "note"), [(-0.5, 0, "larger"), (1.5, 1, "go against")])
def test_the_shrinkage_stays_usable_and_says_so(truth, held, note):
    fit = ps.fit_shrinkage(*pairs(40, truth, 0)[:2])
    assert fit.shrinkage == held and note in fit.notes


def test_replications_without_signs_are_doubted():
    first, second = (ps.Study.from_pvalues(p, n=50) for p in ([0.01] * 3, [0.2, 0.5, 0.04]))
    with pytest.warns(ps.PowersweepWarning, match="no signs"):
        ps.fit_shrinkage(first, second)
    with pytest.warns(ps.PowersweepWarning, match="originals' two-sided p-values have no signs"):
        ps.fit_shrinkage(first, ps.Study.from_statistics([-2.5, 2.3, -3], n=50))


THREE = ps.Study.from_statistics([2, 3, 4], n=50)


@pytest.mark.parametrize(
    ("message", "first", "second"),
    [
        ("differ in 'H4'", THREE, ps.Study.from_statistics([1, 2, 3, 4], n=50)),
        ("cannot be compared", THREE, ps.Study.from_estimates([1, 2, 3], 0.5)),
        ("assumed effects", ps.Study.from_effects([1, 1, 1], "paired"), THREE),
        ("give a Study", THREE, "replications.csv"),
        ("3 or more", *[ps.Study.from_statistics([2, 3], n=50)] * 2),
        ("nothing to shrink", ps.Study.from_statistics([0, 0, 0], n=50), THREE),
    ],
)
def test_bad_input(message, first, second):
    with pytest.raises(ps.InputError, match=message):
        ps.fit_shrinkage(first, second)
