"""The samplers, against their twins on the same numbers and against exact distributions."""

import numpy as np
import pytest
from scipy import stats

import powersweep as ps
import twin
from powersweep_core.correlations.table import as_correlation
from powersweep_core.engine.kernels.variates import Purpose
from powersweep_core.engine.streams import Stream

SEED = 2**40 + 17


def noise(spec, m, draws=200_000, seed=1):
    stream = Stream(seed, 0, draws)
    names = [str(j) for j in range(m)]
    return stream.by_row(as_correlation(spec, names).noise(stream, m)).T


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values)) + 1e-12


@pytest.mark.parametrize(
    ("key", "counter", "expected"),
    [  # the known answers of Random123 (Salmon et al. 2011)
        (0, [0] * 4, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        (2**64 - 1, [2**32 - 1] * 4, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            0x299F31D0A4093822,
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_the_twin_is_philox(key, counter, expected):
    assert list(twin.philox(key, counter)) == expected


def test_samplers_equal_their_twins():
    stream, plain = Stream(SEED, 1_999_990_000, 3001), twin.Draws(SEED, 1_999_990_000, 3001)
    uniforms = stream.by_row(stream.uniforms(Purpose.RHO, 5)).T
    np.testing.assert_array_equal(uniforms, plain.uniforms(Purpose.RHO, 5))
    normals = stream.by_row(stream.normals(Purpose.EFFECT, 5)).T
    np.testing.assert_allclose(normals, plain.normals(Purpose.EFFECT, 5), atol=1e-13)
    lkj = stream.by_row(ps.LKJ().noise(stream, 6)).T
    np.testing.assert_allclose(lkj, plain.lkj(6), atol=1e-10)
    for rate in (1.0, 0.02, 50.0):
        bars = stream.by_row(stream.dp_bars(41, rate)).T
        np.testing.assert_allclose(-bars, plain.log_dp_shape(41, rate), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("df", [1, 1.5, 2, 7, 151, 1e6])
def test_chi_squares_are_exact(df):
    values = twin.Draws(3, 0, 100_000).chi_square(np.array([df], dtype=float))[:, 0]
    assert stats.kstest(values, stats.chi2(df).cdf).pvalue > 1e-3


def test_chi_squares_stay_common_across_df():
    few, many = (twin.Draws(3, 0, 20_000).chi_square(np.array([df]))[:, 0] for df in (30.0, 900.0))
    assert stats.spearmanr(few, many).statistic > 0.99


@pytest.mark.parametrize("shape", [1e-4, 0.05, 0.6, 1.0, 2.5])
def test_log_gammas_are_exact(shape):
    values = twin.Draws(4, 0, 100_000).log_gamma(0, 0, np.float64(shape))[:, 0]
    assert stats.kstest(values, stats.loggamma(shape).cdf).pvalue > 1e-3


@pytest.mark.parametrize("rate", [1.0, 0.05])
def test_dp_shape_has_the_benjamini_yekutieli_shape_as_its_mean(rate):
    stream, ranks = Stream(5, 0, 200_000), np.arange(1, 42)
    bars = stream.by_row(stream.dp_bars(41, rate))
    assert np.isfinite(bars).all()
    for rank in (1, 2, 10, 41):
        assert_mean(np.exp(-bars[rank - 1]), rank / np.sum(1 / ranks))


@pytest.mark.parametrize(("m", "eta"), [(2, 0.2), (2, 0.5), (2, 1), (3, 1), (5, 2.3), (41, 1)])
def test_lkj_moments(m, eta):
    x, k = noise(f"lkj:{eta}", m), m + 2 * eta - 1
    assert stats.kstest(x[:, -1], "norm").pvalue > 1e-3
    assert_mean(x[:, 0] * x[:, 1], 0)
    assert_mean(x[:, 0] ** 2 * x[:, 1] ** 2, 1 + 2 / k)


def test_lkj_agrees_with_explicit_uniform_matrices():
    # Uniform on 3 x 3 correlation matrices by definition: uniform entries, kept if definite.
    rng = np.random.default_rng(0)
    matrices = np.tile(np.eye(3), (200_000, 1, 1))
    rows, columns = np.triu_indices(3, 1)
    matrices[:, rows, columns] = matrices[:, columns, rows] = rng.uniform(-1, 1, (200_000, 3))
    roots = np.linalg.cholesky(matrices[np.linalg.det(matrices) > 1e-12])
    explicit = np.einsum("dij,dj->di", roots, rng.standard_normal((len(roots), 3)))
    for summary in (lambda x: np.abs(x).max(1), lambda x: x.min(1), lambda x: x.prod(1)):
        assert stats.ks_2samp(summary(noise("lkj", 3)), summary(explicit)).pvalue > 1e-3
    unrelated = np.abs(noise("independent", 3)).max(1)
    assert stats.ks_2samp(unrelated, np.abs(explicit).max(1)).pvalue < 1e-6


LAGS = np.abs(np.subtract.outer(range(4), range(4)))
SINGULAR = np.array([[1, 1, 0.3, 0], [1, 1, 0.3, 0], [0.3, 0.3, 1, -0.5], [0, 0, -0.5, 1]])


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("independent", np.eye(4)),
        ("equi:0.5", np.where(LAGS, 0.5, 1)),
        ("equi:1", np.ones((4, 4))),
        ("equi:-0.333333333333", np.where(LAGS, -1 / 3, 1)),
        ("equi:0.2..0.8", np.where(LAGS, 0.5, 1)),
        ("ar1:-0.7", (-0.7) ** LAGS),
        ("ar1:0..1", 1 / (LAGS + 1)),
        (SINGULAR, SINGULAR),
    ],
)
def test_noise_has_its_correlation(spec, expected):
    x = noise(spec, 4)
    for i, j in zip(*np.triu_indices(4), strict=True):
        assert_mean(x[:, i] * x[:, j], expected[i, j])
