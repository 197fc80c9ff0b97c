"""Each mistake gets one line that names it, before any work starts."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest

import powersweep as ps
from powersweep._execution import runner

Study = ps.Study
NAN = float("nan")


@pytest.fixture(autouse=True)
def no_work_may_start(monkeypatch):
    monkeypatch.setattr(runner.Runner, "__enter__", lambda _: pytest.fail("work started"))


def assert_refused(words, function, *args, **kwargs):
    with pytest.raises(ps.InputError) as raised:
        function(*args, **kwargs)
    assert words in str(raised.value) and "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("words", "build"),
    [
        ("p of test 'H2' is 1.2", lambda: Study.from_pvalues([0.1, 1.2])),
        ("is -0.1", lambda: Study.from_pvalues([-0.1])),
        ("NaN", lambda: Study.from_pvalues([NAN])),
        ("infinite effect", lambda: Study.from_pvalues([0.0])),
        ("infinite effect", lambda: Study.from_pvalues([1.0], alternative="less")),
        ("0 tests", lambda: Study.from_pvalues([])),
        ("give numbers", lambda: Study.from_pvalues(["n.s."])),
        ("shape", lambda: Study.from_statistics([[1, 2]])),
        ("finite", lambda: Study.from_statistics([np.inf])),
        ("NaN", lambda: Study.from_statistics(np.ma.array([2, 3], mask=[0, 1]))),
        ("200,000", lambda: Study.from_statistics(np.ones(200_001))),
        ("df of test 'H1' is 0.5", lambda: Study.from_statistics([1], df=0.5)),
        ("3 values", lambda: Study.from_statistics([1, 2], df=[3, 4, 5])),
        ("n of test 'H2'", lambda: Study.from_statistics([1, 2], n=[10, None])),
        ("'a' is used 2 times", lambda: Study.from_statistics([1, 2], names=["a", "a"])),
        ("did you mean 'greater'", lambda: Study.from_statistics([1], alternative="grater")),
        ("weight of test", lambda: Study.from_statistics([1, 2], weights=[1, -1])),
        ("every weight is 0", lambda: Study.from_statistics([1], weights=[0])),
        ("shrinkage of test", lambda: Study.from_statistics([1], shrinkage=2)),
        ("prior_sd of test", lambda: Study.from_statistics([1], prior_sd=-1)),
        ("did you mean 'weights'", lambda: Study.from_statistics([1], weight=[1])),
        ("se of test", lambda: Study.from_estimates([1], [0])),
        ("unknown design", lambda: Study.from_effects([1], "crossover")),
        ("(-1, 1)", lambda: Study.from_effects([1], "correlation")),
        ("two-group", lambda: Study.from_effects([1], "paired", ratio=2)),
        ("baseline + effect", lambda: Study.from_effects([0.5], "two-proportions", baseline=0.6)),
        ("unknown test 'x'", lambda: Study.from_statistics([1]).with_weights({"x": 1})),
        ("random thresholds", lambda: ps.adjust([0.1], "dp")),
        ("NaN", lambda: ps.adjust([NAN], "holm")),
        ("no weighted form", lambda: ps.adjust([0.1, 0.2], "hochberg", weights=[1, 2])),
        ("read_study", lambda: ps.sweep("tests.csv")),
        ("--reference-n", lambda: ps.sweep(Study.from_statistics([1]), n=10)),
        ("--reference-n", lambda: ps.sample_size(Study.from_statistics([1]))),
        ("give the total n", lambda: ps.sweep(Study.from_effects([1], "paired"))),
        ("valid n is 4", lambda: ps.sweep(Study.from_effects([0.3], "correlation"), n=3)),
        ("observed", lambda: ps.analyze(Study.from_effects([1], "paired"), n=10)),
        ("sum to 3", lambda: ps.sweep(Study.from_statistics([1, 2], weights=[1, 2]), online=True)),
        ("every test", lambda: ps.sample_size(Study.from_statistics([1], n=9, null=True))),
    ],
)
def test_studies(words, build):
    assert_refused(words, build)


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ("n is empty", {"n": []}),
        ("whole number", {"n": 50.5}),
        ("whole number", {"n": "100"}),
        ("smallest valid n is 6", {"n": [5, 100]}),
        ("repeats the value 100", {"n": [100, 100.0]}),
        ("repeats the value 0.3", {"shrinkage": [0.3, 0.1 + 0.2]}),
        ("repeats the value 'by'", {"procedure": ["by", "fdr_by"]}),
        ("repeats the value 'lkj'", {"correlation": ["lkj", ps.LKJ(1)]}),
        ("alpha is 0", {"alpha": 0}),
        ("alpha is 1", {"alpha": [0.05, 1]}),
        ("alpha is nan", {"alpha": NAN}),
        ("shrinkage is -0.1", {"shrinkage": -0.1}),
        ("shrinkage is True", {"shrinkage": True}),
        ("did you mean 'holm'", {"procedure": "holms"}),
        ("unknown prior", {"prior": "flat"}),
        ("power:A0", {"prior": "power"}),
        ("a0 is 2", {"prior": "power:2"}),
        ("unknown correlation", {"correlation": 0.5}),
        ("unknown correlation", {"correlation": ps.LKJ}),
        ("equi:RHO", {"correlation": "equi:high"}),
        ("at least -0.1667", {"correlation": "equi:-0.5"}),
        ("upper end", {"correlation": "ar1:0.5..0.2"}),
        ("7 x 7", {"correlation": np.eye(3)}),
        ("diagonal", {"correlation": 2 * np.eye(7)}),
        ("mirror image", {"correlation": np.tril(np.ones((7, 7)))}),
        ("not a finite number", {"correlation": np.full((7, 7), NAN)}),
        ("not positive semidefinite", {"correlation": np.where(np.eye(7), 1, -0.5)}),
        ("not positive semidefinite", {"prior": ps.CovariancePrior(-np.eye(7))}),
        ("differ in 'g', 'z'", {"correlation": pd.DataFrame(np.eye(7), columns=list("abcdefz"))}),
        ("unknown df_rule", {"df_rule": "linear"}),
        ("True or False", {"directional": "no"}),
        ("draws is 0", {"draws": 0}),
        ("seed is -1", {"seed": -1}),
        ("seed is None", {"seed": None}),
        ("dp_draws is 0", {"dp_draws": 0}),
        ("dp_rate is 0", {"dp_rate": 0}),
        ("workers is 0", {"workers": 0}),
        ("one df and one n", {"shared_variance": True}),
        ("for a Simulator", {"params": {"d": 1}}),
        ("unknown test 'z'", {"null_distribution": {"z": "norm"}}),
        ("chi2:3", {"null_distribution": {"a": "chi2"}}),
        ("at least 19", {"null_distribution": {"a": [1, 2]}}),
        ("no such folder", {"checkpoint": "no/such/folder/run.db"}),
        ("limit on cells", {"n": range(10, 10**12)}),
        ("over the limit", {"n": range(10, 3000), "alpha": np.linspace(0.001, 0.1, 1000)}),
    ],
)
def test_sweeps(mixed, words, arguments):
    assert_refused(words, ps.sweep, mixed, **arguments)


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ("target is 80", {"target": 80}),
        ("target is 1", {"target": 1}),
        ("unknown measure", {"measure": "any"}),
        ("error rate", {"measure": "fdr"}),
        ("needs dp_draws", {"measure": "disjunctive_expected"}),
        ("goes with measure 'marginal'", {"test": "a"}),
        ("unknown test 'A'", {"measure": "marginal", "test": ["a", "A"]}),
        ("needs k", {"measure": "at_least"}),
        ("from 1 to 7", {"measure": "at_least", "k": 8}),
        ("what this search finds", {"n": 100}),
        ("chooses its own draws", {"draws": 100}),
        ("did you mean 'shrinkage'", {"shrink": 0.5}),
        ("smallest valid n is 6", {"n_min": 2}),
        ("raise n_max", {"n_min": 51, "n_max": 59, "step": 10}),
        ("confidence is 95", {"confidence": 95}),
        ("rtol is -1", {"rtol": -1}),
        (
            "over the limit",
            {"target": np.linspace(0.1, 0.9, 300), "alpha": np.linspace(0.01, 0.1, 99)},
        ),
    ],
)
def test_searches(mixed, words, arguments):
    assert_refused(words, ps.sample_size, mixed, **arguments)


def test_a_study_cannot_be_changed():
    given = np.array([1.0, 2.0])
    study = pickle.loads(pickle.dumps(Study.from_statistics(given)))
    given[0] = 9
    assert study == Study.from_statistics([1, 2])
    with pytest.raises(FrozenInstanceError):
        study.df = 3
    with pytest.raises(ValueError, match="read-only"):
        study.statistic[0] = 9


def test_statistics_from_p_values():
    alternative = ["two-sided", "greater", "less", "two-sided", "two-sided"]
    p, df = [0.05, 0.05, 0.05, 1e-300, 1], [None, 10, None, None, 3]
    study = Study.from_pvalues(p, df=df, alternative=alternative, sign=[-1, -1, 1, 1, 1])
    np.testing.assert_allclose(
        study.statistic, [-1.959964, 1.812461, -1.644854, 37.065788, 0], atol=1e-6
    )


def test_cluster_level_df_are_warned_of():
    with pytest.raises(ps.PowersweepWarning, match="proportional"):
        ps.sweep(Study.from_statistics([2], df=8, n=200), n=400)


def test_the_size_of_one_group_is_warned_of():
    with pytest.raises(ps.PowersweepWarning, match="give the total"):
        ps.sample_size(Study.from_statistics([2], df=118, n=60))
