"""Optimal weights against published ones, and against a search by brute force."""

import numpy as np
import pytest
from scipy import optimize, stats

import powersweep as ps
from powersweep._cli import run
from powersweep_core.exact import weights as optimal
from powersweep_core.models import weighting
from support import EXAMPLES, assert_near

# Spjotvoll's rule and that of Dobriban et al.; the package pweight agrees.
AVERAGE = [
    ([1, 2, 3, 4], 0, [0.040137, 0.435110, 0.362482, 0.162272], 0.513082, 0.500553),
    ([0.5, 2, 3, 4, 6], 0, [0.000002, 0.450859, 0.371390, 0.165545, 0.012204], 0.607624, 0.577619),
    ([1, 2, 3, 4], 1, [0.160116, 0.330371, 0.313620, 0.195893], 0.503182, 0.500488),
    ([4, 5, 6], 1, [0.633877, 0.270222, 0.095902], 0.951903, 0.944624),
]
# Xi and Chen, Tables 1, 3, 4 and 5.
JOINT = [
    ((0, 0, 0), [0.536, 0.299, 0.164], 0.95740, [0.208, 0.338, 0.454], 0.21268),
    ((0.4, 0.4, 0.4), [0.781, 0.201, 0.018], 0.91295, [0.172, 0.331, 0.497], 0.31079),
    ((0.8, 0.8, 0.8), [1, 0, 0], 0.9, [0.121, 0.314, 0.565], 0.42451),
    ((0.8, 0.4, 0.2), [0.953, 0, 0.047], 0.90160, [0.109, 0.347, 0.544], 0.31577),
]


def with_powers(powers):
    means = stats.norm.isf(0.025) + stats.norm.ppf(powers)
    return ps.Study.from_statistics(means, alternative="greater", prior_sd=0)


@pytest.mark.parametrize(("means", "sd", "weights", "power", "equal"), AVERAGE)
def test_average_power(means, sd, weights, power, equal, monkeypatch):
    study = ps.Study.from_statistics(means, alternative="greater", prior_sd=sd)
    found = ps.optimal_weights(study, alpha=0.025, draws=200_000)
    np.testing.assert_allclose(found, weights, atol=1e-6)
    assert found.attrs["found_by"] == "closed form"
    assert_near(found, "power", power)
    assert_near(found, "gain_over_equal", power - equal)
    assert found.gain_over_equal_se < found.power_se
    monkeypatch.setattr(optimal, "for_normal_statistics", lambda *_: None)
    np.testing.assert_allclose(ps.optimal_weights(study, alpha=0.025, draws=1), weights, atol=1e-5)


@pytest.mark.parametrize(("r", "for_any", "some", "for_all", "every"), JOINT)
def test_disjunctive_and_conjunctive_power(r, for_any, some, for_all, every):
    matrix = [[1, r[0], r[1]], [r[0], 1, r[2]], [r[1], r[2], 1]]
    options = {"alpha": 0.025, "correlation": matrix, "draws": 200_000}
    for measure, weights, power in (
        ("disjunctive", for_any, some),
        ("conjunctive", for_all, every),
    ):
        found = ps.optimal_weights(with_powers([0.9, 0.75, 0.6]), measure=measure, **options)
        np.testing.assert_allclose(found, weights, atol=0.001)
        assert_near(found, "power", power)


def test_a_restart_leaves_the_peak_at_equal_weights():
    study, options = with_powers([0.9] * 3), {"alpha": 0.025, "correlation": "equi:0.78"}
    found = ps.optimal_weights(study, measure="disjunctive", **options)
    np.testing.assert_allclose(np.sort(found), [0, 0.5, 0.5], atol=0.001)


def test_two_sided_t_tests_against_a_direct_search():
    effects, spread = np.array([0.25, 0.4, 0.7]), np.array([0.1, 0.0, 0.2])
    study = ps.Study.from_effects(effects, "one-sample", prior_sd=spread)

    def loss(logs):
        wide = np.sqrt(1 + 40 * spread**2)
        bar = stats.t.isf(0.025 * np.exp(logs) / np.exp(logs).sum(), 39) / wide
        return -sum(stats.nct.sf(bar, 39, s * effects * np.sqrt(40) / wide).sum() for s in (1, -1))

    best = np.exp(optimize.minimize(loss, np.zeros(3), tol=1e-10).x)
    np.testing.assert_allclose(ps.optimal_weights(study, n=40), best / best.sum(), atol=1e-4)


@pytest.mark.parametrize("measure", weighting.MEASURES)
def test_a_simulator_finds_nearly_the_same(measure):
    study = with_powers([0.9, 0.75, 0.6])

    def simulate(rng, size, n):
        return stats.norm.sf(study.statistic + rng.standard_normal((size, 3)))

    simulator = ps.Simulator(simulate, tests=study.names, block=5000)
    found = ps.optimal_weights(simulator, n=1, measure=measure)
    assert found.attrs["found_by"] == "simulation"
    expected = ps.optimal_weights(study, measure=measure, correlation="independent")
    np.testing.assert_allclose(found, expected, atol=0.04)


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        ("average", {"prior": "empirical", "n": 300}),
        ("disjunctive", {"shrinkage": 0.5, "directional": True}),
        ("disjunctive", {"prior": "cochrane", "correlation": "ar1:0.5"}),
    ],
)
def test_the_reported_powers_are_those_of_a_sweep(needleman, measure, options):
    study = ps.Study.from_statistics(needleman.statistic[::4], df=156, n=158)
    found = ps.optimal_weights(study, measure=measure, draws=20_000, **options)
    for weights, name in ((found, "power"), (None, "power_equal")):
        swept = ps.sweep(
            study.with_weights(weights), procedure="bonferroni", draws=20_000, **options
        )
        assert swept[measure].item() == pytest.approx(found[name].item(), abs=1e-12)
    assert found.gain_over_equal > 0 and found.gain_over_paper > -2 * found.gain_over_paper_se


def test_null_tests_get_nothing_and_the_weights_follow_n():
    study = ps.Study.from_effects([0.2, 0.5, 0.3], "two-sample", null=[False, False, True])
    found = ps.optimal_weights(study, n=[40, 600])
    assert found.dims == ("n", "test") and (found[:, 2] == 0).all()
    assert found[0, 0] < 0.5 < found[1, 0]


def test_the_command_feeds_weights(tmp_path, capsys):
    table, saved = str(EXAMPLES / "dose_finding.csv"), str(tmp_path / "w.nc")
    assert run(["optimal-weights", table, "--n", "300", "--out", saved]) == 0
    assert "gain of the optimal" in capsys.readouterr().out
    arguments = ["--n", "300", "--procedure", "bonferroni", "--out", str(tmp_path / "p.nc")]
    assert run(["sweep", table, "--weights", saved, *arguments]) == 0
    assert ps.load(tmp_path / "p.nc").average.item() == pytest.approx(ps.load(saved).power.item())
    ps.save(ps.optimal_weights(ps.read_study(table), n=300), tmp_path / "again.nc")
    assert ps.load(tmp_path / "again.nc").identical(ps.load(saved))
    ps.save(ps.load(saved), tmp_path / "w.csv")
    assert len((tmp_path / "w.csv").read_text().splitlines()) == 5


@pytest.mark.parametrize("options", [{"n": 20_000}, {"n": 300, "shrinkage": 1}])
def test_weights_are_equal_where_nothing_can_be_gained(options):
    found = ps.optimal_weights(ps.Study.from_effects([0.3] * 3, "two-sample"), draws=1, **options)
    np.testing.assert_allclose(found, 1 / 3)
