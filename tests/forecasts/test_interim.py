"""A table that is the first part of the planned study."""

import numpy as np
import pytest
from scipy import stats

import powersweep as ps
from support import assert_near

Z_ALPHA = stats.norm.isf(0.025)

# ReplicationSuccess 1.3.3 (Micheloud and Held 2022), one-sided 0.025, with a replication as large
# as its original (z = 2) and half done. By (interim z, shrinkage): conditional, informed, flat,
# pooled.
PEER = {
    (2, 0): (0.7396952, 0.7659095, 0.8074296, 0.9853946),
    (-2, 0): (0.0003931199, 0.00004943257, 8.406187e-7, 0.007380875),
    (2, 0.25): (0.6136529, 0.6989273, 0.8074296, 0.9137372),
}


def interim_power(z, so_far, n, critical=Z_ALPHA, **options):
    study = ps.Study.from_statistics([z], n=so_far, alternative="greater")
    level = stats.norm.sf(critical)
    return ps.sweep(study, n=n, interim=True, alpha=level, procedure="none", draws=10**6, **options)


@pytest.mark.parametrize(("case", "powers"), PEER.items())
def test_the_values_of_replicationsuccess(case, powers):
    (z, shrinkage), (conditional, informed, flat, pooled) = case, powers
    original = 2 * (1 - shrinkage)
    assert_near(interim_power(z, 50, 100), "disjunctive", flat)
    # With the original pooled in, the first part has 150 subjects of 200.
    both = (original + z * 0.5**0.5) / 1.5**0.5
    assert_near(interim_power(both, 150, 200), "disjunctive", pooled)
    # A final test without the original is the pooled one at another critical value.
    alone = (Z_ALPHA + original) / 2**0.5
    assert_near(interim_power(both, 150, 200, alone), "disjunctive", informed)
    # So is a test whose first half fell short of the effect that is taken as known.
    known = original * 0.5**0.5
    result = interim_power(known, 50, 100, Z_ALPHA + (known - z) * 0.5**0.5, prior="conditional")
    assert_near(result, "disjunctive", conditional)


@pytest.mark.parametrize("n", [7, 9, 20])
def test_a_t_test_is_that_of_real_subjects(n):
    first = np.array([1.9, -0.3, 1.1, 0.2, 1.6, -0.4])
    t, rng = stats.ttest_1samp(first, 0).statistic, np.random.default_rng(n)
    sd, studies = first.std(ddof=1), 200_000
    means = rng.normal(first.mean(), sd / 6**0.5, (studies, 1))
    subjects = np.hstack([np.tile(first, (studies, 1)), rng.normal(means, sd, (studies, n - 6))])
    power = np.mean(stats.ttest_1samp(subjects, 0, axis=1).pvalue <= 0.05)
    study = ps.Study.from_statistics([t], df=5, n=6)
    result = ps.sweep(study, n=n, interim=True, procedure="none", draws=studies)
    assert_near(result, "disjunctive", power, reference_se=result.disjunctive_se.values)


def test_a_search_starts_beyond_the_subjects_so_far_and_cautions():
    study = ps.Study.from_statistics([1.5], n=100, alternative="greater")
    answer = ps.sample_size(study, interim=True, alpha=0.025, procedure="none")
    c = np.arange(101, 3000) / 100
    exact = 101 + np.argmax(stats.norm.cdf((1.5 * c**0.5 - Z_ALPHA) / (c - 1) ** 0.5) >= 0.8)
    assert answer.n_low <= exact <= answer.n_high and answer.attrs["n_min"] == 101
    assert "does not keep the type I error" in answer.notes
    beyond = ps.sample_size(study, interim=True, target=0.95, procedure="none")
    assert beyond.ceiling == pytest.approx(stats.norm.cdf(1.5))


def test_a_checkpoint_is_not_shared_with_a_run_that_starts_afresh(mixed, tmp_path):
    for interim in (True, False):
        options = {"n": 80, "draws": 100, "checkpoint": tmp_path / f"{interim}.db"}
        ps.sweep(mixed, interim=interim, **options)
        with pytest.raises(ps.InputError, match="different interim"):
            ps.sweep(mixed, interim=not interim, **options)


@pytest.mark.parametrize(
    ("message", "study", "n"),
    [
        ("smallest valid n is 51", ps.Study.from_statistics([1], n=50), [50, 80]),
        ("size of the whole study", ps.Study.from_statistics([1], n=50), None),
        ("total n of the reference", ps.Study.from_statistics([1]), 80),
        ("assumed effects", ps.Study.from_effects([1], "paired"), 80),
        ("built-in model", ps.Simulator(lambda rng, size, n: None, tests=1), 80),
    ],
)
def test_bad_input(message, study, n):
    with pytest.raises(ps.InputError, match=message):
        ps.sweep(study, n=n, interim=True)


def test_a_target_that_is_met_only_on_the_way_is_found():
    study, options = (
        ps.Study.from_statistics([1.9], n=100),
        {"prior": "conditional", "shrinkage": 1},
    )
    with pytest.warns(ps.PowersweepWarning, match="not monotone"):
        answer = ps.sample_size(study, interim=True, target=0.3, procedure="none", **options)
    c = np.arange(101, 110) / 100
    exact = 101 + np.argmax(stats.norm.cdf((1.9 - Z_ALPHA * c**0.5) / (c - 1) ** 0.5) >= 0.3)
    assert answer.n_low <= exact <= answer.n_high
    with pytest.warns(ps.PowersweepWarning, match="not monotone"):  # the peak is 0.32
        assert ps.sample_size(study, interim=True, target=0.4, **options).n.isnull().all()


def test_no_n_is_said_to_serve_a_test_whose_power_has_fallen(tmp_path):
    study = ps.Study.from_statistics([2.1, 1.9], n=100, shrinkage=[0.8, 0])
    options = {"interim": True, "prior": "conditional", "measure": "marginal", "procedure": "none"}
    with pytest.warns(ps.PowersweepWarning, match="not monotone"):
        sizes = ps.sample_size(study, target=[0.2, 0.8], rtol=0.05, **options)
    assert sizes.n.notnull().all() and sizes.n_all.isnull().values.tolist() == [False, True]
    assert "n_all is NaN" in sizes.notes
    with pytest.raises(ps.InputError, match="name one test"):
        ps.report(study, tmp_path / "report.html", **options)
