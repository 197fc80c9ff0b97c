import numpy as np
import pytest
from scipy import stats

import powersweep as ps
from support import assert_near

OPTIONS = {"procedure": "none", "prior": "conditional", "draws": 200_000}


def one_test(statistic, alternative, **columns):
    return ps.Study.from_statistics([statistic], alternative=alternative, n=50, **columns)


# SciPy has these from 1.15 on.
NEWER = [stats.Normal(mu=3, sigma=2)] if hasattr(stats, "Normal") else []


@pytest.mark.parametrize("null", [stats.norm(3, 2), "norm:3:scale=2", *NEWER])
def test_a_rescaled_normal_is_a_z_test(null):
    custom = ps.sweep(one_test(-1.0, "two-sided"), n=80, null_distribution={"H1": null}, draws=5000)
    plain = ps.sweep(one_test(-2.0, "two-sided"), n=80, draws=5000)
    np.testing.assert_array_equal(custom.marginal, plain.marginal)


def test_p_values_come_from_the_given_distribution():
    null = {"H1": stats.gumbel_r(0, 2)}
    table = ps.analyze(one_test(9.0, "greater"), null_distribution=null, **OPTIONS)
    assert table.p.item() == pytest.approx(stats.gumbel_r.sf(9, 0, 2))
    assert table.statistic.item() == 9
    score = stats.norm.isf(stats.gumbel_r.sf(9, 0, 2))
    assert_near(table, "marginal", stats.norm.sf(stats.norm.isf(0.05) - score))


@pytest.mark.parametrize(
    ("null", "alternative", "size"),
    [
        (stats.binom(12, 0.3), "greater", stats.binom.sf(6, 12, 0.3)),
        (stats.binom(12, 0.3), "less", stats.binom.cdf(0, 12, 0.3)),
        (stats.binom(12, 0.3), "two-sided", 1 - stats.binom.pmf(range(1, 8), 12, 0.3).sum()),
        (np.arange(29.0), "greater", 1 / 30),
        (np.arange(99.0), "two-sided", 4 / 100),
        (stats.f(2, 7), "greater", 0.05),
    ],
)
def test_the_size_of_a_test_is_exact(null, alternative, size):
    study = one_test(5.0, alternative, null=True)
    assert_near(ps.sweep(study, null_distribution={"H1": null}, **OPTIONS), "fwer", size)


def test_few_permutations_cap_the_power():
    null = {"H1": np.linspace(-3, 3, 99)}
    answer = ps.sample_size(
        one_test(2.5, "greater"), alpha=0.005, procedure="none", null_distribution=null
    )
    assert answer.status == "unreachable" and answer.ceiling == 0
    assert "smallest p-value" in answer.message.item()


def test_a_statistic_beyond_its_sample_is_doubtful():
    with pytest.warns(ps.PowersweepWarning, match="beyond all 99"):
        table = ps.analyze(one_test(8, "greater"), null_distribution={"H1": range(-98, 1)}, draws=1)
    assert table.p.item() == 0.01
