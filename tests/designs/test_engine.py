"""The kernels for designs: against a twin draw for draw, and against quadrature over the prior."""

import numba
import numpy as np
import pytest
from scipy import stats

import powersweep as ps
import twin
from powersweep_core.correlations.table import as_correlation
from powersweep_core.engine.kernels.compiler import routine
from powersweep_core.engine.kernels.lanes import load, reals, store
from powersweep_core.engine.kernels.shapes import omnibus_evidence
from powersweep_core.engine.kernels.variates import Purpose
from powersweep_core.engine.omnibus_tails import fit_omnibus_tails
from powersweep_core.engine.streams import Stream
from support import assert_near

DRAWS = 3001


def assert_same_decisions(study, p, **options):
    alphas = [0.003, 0.05, 0.4]
    result = ps.sweep(study, alpha=alphas, procedure="holm", draws=DRAWS, seed=4, **options)
    weights = np.full(len(study), 1 / len(study))
    for alpha in alphas:
        rejected, cell = twin.reject(p, "holm", alpha, weights), result.sel(alpha=alpha)
        # Tables stand in for the curves, so a draw on the very edge may fall either way.
        np.testing.assert_allclose(cell.marginal, rejected.mean(axis=0), atol=1.1 / DRAWS)
        assert cell.conjunctive == pytest.approx(rejected.all(axis=1).mean(), abs=1.1 / DRAWS)


def test_f_and_chi_square_tests_against_the_twin():
    df1, df = np.array([5, 2, 1.5, 30, np.nan]), np.array([114, np.inf, 80, 85, 100])
    study = ps.Study.from_statistics([2, 7, 4, 1.4, -2.2], df1=df1, df=df, n=120)
    plain, c, df1 = twin.Draws(4, 0, DRAWS), 1.5, np.nan_to_num(df1, nan=1)
    root = np.append(np.sqrt([10, 7, 6, 42]), -2.2)
    z = np.sqrt(c) * (0.8 * root + plain.normals(Purpose.EFFECT, 5)) + plain.lkj(5)
    rows, rest_df = np.arange(5), np.where(df1 < 2, df1 + 1, df1 - 1)
    candidates = plain.normals(Purpose.REST_NORMAL, 5), plain.uniforms(Purpose.REST_UNIFORM, 5)
    rest = 2 * plain.gamma(Purpose.REST_RETRY, rows, rest_df / 2, *candidates) * (df1 > 1)
    rest[:, 2] *= plain.uniform_pair(Purpose.REST_RETRY, 2)[0][:, 0] ** 4
    square, nu = z**2 + (1 + c) * rest, np.where(np.isinf(df), 9, df + 60)
    f = stats.f.sf(square / df1 / (plain.chi_square(nu) / nu), df1, nu)
    p = np.where(np.isinf(df), stats.chi2.sf(square, df1), f)
    assert_same_decisions(study, p, n=180, shrinkage=0.2)


def test_arms_with_equivalence_and_a_risk_difference_against_the_twin():
    study = ps.Study.from_effects(
        [0.2, -0.4, 0.1, 0.2],
        ["two-sample"] * 2 + ["risk-difference"] * 2,
        arm=list("abab"),
        outcome=list("xxyy"),
        ratio=[1, 2, 1, 2],
        sd=[2, 2, None, None],
        margin=[1, 1.5, None, None],
        baseline=[None, None, 0.3, 0.3],
        alternative=["equivalence"] * 2 + ["two-sided"] * 2,
        prior_sd=[0.2, 0, 0.05, 0.03],
    )
    plain, control, arms = twin.Draws(4, 0, DRAWS), 60, np.array([60, 120])
    errors = plain.normals(Purpose.NOISE, 6).reshape(-1, 3, 2)
    errors[..., 1] = 0.6 * errors[..., 0] + 0.8 * errors[..., 1]
    # A quarter of the way to the nearer limit, or to no difference.
    effect = [0.4, -0.675, 0.075, 0.15] + study.prior_sd * plain.normals(Purpose.EFFECT, 4)
    estimate = effect[:, :2] + 2 * (errors[:, 1:, 0] / arms**0.5 - errors[:, :1, 0] / control**0.5)
    se = 2 * np.sqrt((1 / arms + 1 / control) * plain.chi_square(np.array([237, 237]))[:, :1] / 237)
    tost = stats.t.sf(([1, 1.5] - np.abs(estimate)) / se, 237)
    typed, rate = 0.3 + study.effect[2:], 0.3 + effect[:, 2:]
    share = 0.21 / control / (0.21 / control + typed * (1 - typed) / arms)
    noise = np.sqrt(1 - share) * errors[:, 1:, 1] - np.sqrt(share) * errors[:, :1, 1]
    difference = effect[:, 2:] + noise * np.sqrt(0.21 / control + rate * (1 - rate) / arms)
    pooled = (0.3 * control + rate * arms) / (control + arms)
    score = difference / np.sqrt(pooled * (1 - pooled) * (1 / control + 1 / arms))
    p = np.hstack([tost, 2 * stats.norm.sf(np.abs(score))])
    assert_same_decisions(study, p, n=240, shrinkage=0.25, correlation="ar1:0.6")


@routine
def _evidence(out, squares, df, table):
    store(out, 0, omnibus_evidence(load(squares, 0), reals(df), df, table))


@pytest.fixture(scope="module")
def evidence():
    return numba.njit(lambda out, squares, df, table: _evidence(out, squares, df, table))


@pytest.mark.parametrize("df", [1, 4.5, 60, 1e7, np.inf])
@pytest.mark.parametrize("df1", [1.3, 2, 5, 100, 5000])
def test_omnibus_p_values_are_scipys(evidence, df1, df):
    p = np.array([*np.geomspace(1e-30, 1e-3, 8), 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5])
    if np.isinf(df):
        squares = stats.chi2.isf(p, df1)
    else:
        squares = df * (1 / stats.beta.ppf(p, df / 2, df1 / 2) - 1)
    out, [table] = np.empty((1, 16)), fit_omnibus_tails(np.array([df1]), np.array([df]))[0]
    evidence(out, squares[None], float(df), table)
    np.testing.assert_allclose(np.exp(-out[0]), p, rtol=1e-4)


@pytest.mark.parametrize("eta", [0.3, 1, 3])
def test_several_vectors_share_one_lkj_matrix(eta):
    stream, size = Stream(1, 0, 200_000), 4
    vectors = stream.by_row(as_correlation(f"lkj:{eta}", list("abcd")).copies(stream, size, 3))
    first, second, third = vectors.reshape(3, size, -1)
    k = size + 2 * eta - 1
    moments = [
        (first[i] * first[j] * third[i] * third[j], 1 / k) for i, j in [(0, 1), (1, 3), (2, 3)]
    ]
    moments += [(first[3] ** 2, 1), (first[2] * first[3], 0), (first[3] * second[3], 0)]
    moments += [(first[1] * first[2] * second[2] * second[3] * third[3] * third[1], 1 / k**2)]
    for values, expected in moments:
        assert abs(values.mean() - expected) < 4 * stats.sem(values)


@pytest.mark.parametrize(
    ("design", "effect", "prior_sd", "columns"),
    [
        (
            "risk-difference",
            0.05,
            0.06,
            {"baseline": 0.3, "margin": -0.05, "alternative": "greater"},
        ),
        ("log-rate-ratio", -0.4, 0.3, {"baseline": 0.8, "dispersion": 0.4}),
        ("log-rank", -0.6, 0.3, {"event_rate": 0.4, "ratio": 2}),
        ("correlation", 0.5, 0.1, {"margin": 0.3, "alternative": "greater"}),
        ("two-sample", 1, 2, {"sd": 10, "margin": 4, "alternative": "equivalence"}),
        ("two-sample", 3, 2, {"sd": 10, "r_squared": 0.4, "covariates": 3}),
        ("anova", 0.22, 0.04, {"groups": 3}),
    ],
)
def test_a_prior_acts_on_the_effect_as_typed(design, effect, prior_sd, columns):
    options = {"n": 210, "procedure": "none"}
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    known = ps.Study.from_effects([effect], design, **columns)
    effects = {"effect": effect + prior_sd * nodes}
    each = ps.sweep(known, params=effects, draws=100_000, seed=1, **options).disjunctive
    study = ps.Study.from_effects([effect], design, prior_sd=prior_sd, **columns)
    result = ps.sweep(study, draws=100_000, **options)
    assert_near(result, "disjunctive", each.values @ weights / weights.sum(), reference_se=0.002)


@pytest.mark.parametrize(
    ("design", "columns"),
    [
        ("two-sample", {"margin": 0.3, "alternative": "less"}),
        ("two-sample", {"margin_low": -1, "margin_high": 0.3, "alternative": "equivalence"}),
        ("risk-difference", {"baseline": 0.3, "margin": -0.1, "alternative": "greater"}),
        ("log-rank", {"event_rate": 0.5, "margin": 0.3, "alternative": "less", "ratio": 2}),
        ("anova", {"groups": 5, "covariates": 2}),
        ("chi-square", {"df1": 6}),
    ],
)
def test_a_null_test_lies_on_its_margin(design, columns):
    study = ps.Study.from_effects([0.1], design, null=True, prior_sd=0.01, **columns)
    assert_near(ps.sweep(study, n=[300, 10**9], procedure="none", draws=100_000), "fwer", 0.05)


def test_the_ceilings_of_a_margin_and_of_equivalence():
    def ceiling(**columns):
        study = ps.Study.from_effects(
            [0.02], "risk-difference", baseline=0.3, prior_sd=0.05, **columns
        )
        answer = ps.sample_size(study, target=0.99, procedure="none")
        return answer.ceiling.item(), answer.message.item()

    top, why = ceiling(margin=-0.05, alternative="greater")
    assert top == pytest.approx(stats.norm.cdf(1.4)) and "null side of its margin" in why
    top, why = ceiling(margin=0.05, alternative="equivalence")
    assert top == pytest.approx(stats.norm.cdf(0.6) - stats.norm.cdf(-1.4), abs=0.012)
    assert "outside the limits" in why
