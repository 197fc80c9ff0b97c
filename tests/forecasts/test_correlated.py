"""Estimates whose errors were correlated, and correlations that ignore how outcomes are coded."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import powersweep as ps
from powersweep_core.correlations.table import as_correlation
from powersweep_core.engine.streams import Stream
from support import assert_near


def test_copies_of_a_test_are_that_test_at_a_stricter_level():
    def n(copies, **options):
        study = ps.Study.from_statistics([2.0] * copies, n=100)
        return ps.sample_size(study, procedure="bonferroni", correlation="equi:1", **options)

    copies, strict = n(10, prior="correlated"), n(1, alpha=0.005)
    assert copies.n_low <= strict.n_high and strict.n_low <= copies.n_high
    assert n(10).n < n(1).n < copies.n


def test_needlemans_size(needleman):
    options = {"shrinkage": 0.5, "correlation": "equi:0.5", "procedure": "holm"}
    sizes = ps.sample_size(needleman, prior=["predictive", "correlated"], **options)
    np.testing.assert_allclose(sizes.n, [176, 267], rtol=0.02)


MATRIX = np.array([[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]])


@pytest.mark.parametrize(
    ("correlation", "matrix"),
    [
        (MATRIX, MATRIX),
        ("equi:0.6", 0.4 * np.eye(3) + 0.6),
        ("ar1:-0.5", (-0.5) ** np.abs(np.subtract.outer(range(3), range(3)))),
    ],
)
def test_conjunctive_power_is_a_normal_orthant(correlation, matrix):
    z, c = np.array([2.0, 2.5, 1.5]), 3
    study = ps.Study.from_statistics(z, n=10, alternative="greater")
    options = {"prior": "correlated", "procedure": "none", "draws": 100_000}
    result = ps.sweep(study, n=10 * c, correlation=correlation, **options)
    orthant = stats.multivariate_normal(cov=(1 + c) * matrix, seed=0)
    assert_near(result, "conjunctive", orthant.cdf(np.sqrt(c) * z - stats.norm.isf(0.05)))


@pytest.mark.parametrize(
    ("label", "tests", "mean_square"),
    [
        ("lkj", 2, 1 / 3),
        ("lkj", 5, 1 / 6),
        ("lkj:0.6", 3, 1 / 3.2),
        ("lkj:0.3", 2, 1 / 1.6),
        ("equi:0..0.9", 3, 0.27),
    ],
)
def test_both_vectors_have_the_same_random_matrix(label, tests, mean_square):
    stream = Stream(3, 0, 400_000)
    pair = as_correlation(label, list("abcde")[:tests]).pair(stream, tests)
    x, e = (stream.by_row(vector) for vector in pair)
    assert stats.kstest(e[1], "norm").pvalue > 1e-3
    for values, expected in [
        (x[0] * x[1] * e[0] * e[1], mean_square),
        (e[0] ** 2 * e[1] ** 2, 1 + 2 * mean_square),
        (x[0] ** 2 * e[0] ** 2, 1),
        (x[0] * e[0], 0),
    ]:
        assert abs(values.mean() - expected) < 4 * stats.sem(values)


def test_aligned_correlations_do_not_depend_on_the_coding():
    def size(signs, correlation):
        study = ps.Study.from_effects(0.3 * np.array(signs), "two-sample")
        return ps.sample_size(study, procedure="holm", correlation=correlation).n.item()

    with pytest.warns(ps.PowersweepWarning, match="mixed signs.*'H2', 'H4'.*aligned:equi:0.75"):
        assert size([1, -1, 1, -1], "equi:0.75") == pytest.approx(186, abs=2)
    assert size([1, 1, 1, 1], "equi:0.75") == pytest.approx(342, abs=4)
    assert size([1, -1, 1, -1], "aligned:equi:0.75") == size([1, 1, 1, 1], "equi:0.75")


def test_recoding_changes_no_number_under_the_correlated_prior():
    options = {"prior": "correlated", "correlation": ["aligned:ar1:0.6", "aligned:lkj"], "n": 80}
    results = [
        ps.sweep(ps.Study.from_statistics(z, df=38, n=40, alternative=sides), **options)
        for z, sides in [
            ([2, 1, 3], ["two-sided", "greater", "two-sided"]),
            ([2, -1, -3], ["two-sided", "less", "two-sided"]),
        ]
    ]
    xr.testing.assert_equal(*results)


def test_independent_errors_under_a_correlation_are_pointed_out():
    study = ps.Study.from_statistics([2, 3])
    notes = {
        prior: ps.sweep(study, prior=prior, correlation="equi:0.5", draws=16).notes
        for prior in ("predictive", "correlated", "conditional")
    }
    assert ["prior correlated does not" in text for text in notes.values()] == [True, False, False]
