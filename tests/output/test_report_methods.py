"""The methods paragraph follows the options that were really used."""

import numpy as np
import pytest

import powersweep as ps
from powersweep._report.headline import Headline
from powersweep._report.methods import methods_paragraph
from powersweep._search.job import Searches


def observed(**columns):
    return ps.Study.from_pvalues([0.003, 0.02, 0.01], **{"n": 100, **columns})


def planned(design="two-sample", **columns):
    return ps.Study.from_effects([0.5, 0.4], design, **columns)


CASES = {
    "defaults": (
        observed(),
        {},
        ["3 z-tests (all two-sided)", "their standard errors", "not shrunk", "uniform (LKJ)",
         "Bonferroni procedure with equal weights at α = 0.05", "family-wise error rate",
         "at least one of the 3 hypotheses", "either direction"],
        ["Degrees of freedom", "known"],
    ),
    "columns": (
        observed(alternative=["greater", "two-sided", "less"], weights=[0.3, 0.1, 0.1],
                 shrinkage=[0.1, 0, 0], null=[0, 0, 1], prior_sd=[0, 2, 1], n=[100, 80, 100]),
        {"online": True, "shrinkage": 0.2, "directional": True, "procedure": "by", "alpha": 0.1},
        ["1 two-sided and 2 one-sided", "given p-value weights", "spent 50% of α", "α = 0.1",
         "shrunk by 20%, and further by a test-specific share for 1 test", "2 non-null",
         "For 1 test the effect was taken as known", "false discovery rate", "kept their share",
         "only in the expected direction"],
        ["their standard errors", "equal weights"],
    ),
    "t-tests": (
        observed(df=98),
        {"df_rule": "proportional", "shared_variance": True, "prior": "power:0.5", "step": 10,
         "correlation": "ar1:0.2..0.6", "measure": "at_least", "k": [2, 1], "procedure": "bh"},
        ["3 t-tests", "in proportion to", "one variance estimate", "a0 = 0.5", "multiples of 10",
         "uniformly from 0.2 to 0.6", "at least 2 of", "positive dependence"],
        ["LKJ"],
    ),
    "matrices": (
        observed(),
        {"prior": ps.CovariancePrior(np.eye(3)), "correlation": np.eye(3), "procedure": "none",
         "null_distribution": {"H1": "chi2:3"}, "n_max": 5},
        ["given covariance matrix", "given correlation matrix", "no adjustment",
         "For “H1”, a given null", "No total sample size up to 5"],
        ["controls", "weights"],
    ),
    "the paper's rule": (
        observed(),
        {"procedure": "dp", "measure": "disjunctive_expected", "dp_draws": 20, "dp_rate": 2},
        ["expected number of rejections", "over 20 draws", "of rate 2"],
        [],
    ),
    "a plan": (
        planned(),
        {"procedure": "fixed-sequence", "correlation": "equi:0.3"},
        ["Cohen's d", "taken as known", "in each of two groups", "correlation of 0.3"],
        ["reference study", "normal prior", "weights"],
    ),
    "events": (planned("log-hazard-ratio", ratio=2), {}, ["counts events"], []),
    "subjects": (
        planned("log-hazard-ratio", event_rate=0.4, prior_sd=0.1),
        {"prior": "heterogeneity:0.4"},
        ["test-specific standard deviations", "h = 0.4"],
        ["counts events", "known"],
    ),
    "a margin": (
        planned(sd=2.5, margin=-0.4, alternative="greater", r_squared=0.3, dropout=0.15, ratio=2,
                prior_sd=0.05),
        {"shrinkage": 0.5},
        ["0.5 (prior sd 0.05) for “H1” and 0.4", "outcome's units", "above the margin of -0.4",
         "2 treated for each control", "standard deviation of 2.5", "R² = 0.3", "1 covariate of",
         "dropout of 15%", "Shieh", "“H1” became 0.05, as it moves towards the margin"],
        ["Cohen's d"],
    ),
    "equivalence": (
        planned("risk-difference", baseline=0.2, margin_low=0.2, margin_high=0.7,
                alternative="equivalence"),
        {},
        ["all of equivalence", "within 0.2 to 0.7", "Farrington-Manning", "0.2 in the control"],
        ["either direction"],
    ),
    "an anova": (
        planned("anova", groups=4),
        {},
        ["for 2 F-tests, with", "Cohen's f", "4 equal groups", "noncentral F",
         "in each of 4 groups"],
        ["z-test", "t-test", "two-sided"],
    ),
    "observed F": (
        ps.Study.from_statistics([3, 9], df1=[4, 2], df=[90, None], n=95),
        {},
        ["1 F-test and 1 chi-square test", "noncentral"],
        ["z-test", "two-sided"],
    ),
    "arcsine": (planned("two-proportions"), {}, ["arcsine approximation", "were 0.5 for"], []),
}  # fmt: skip


@pytest.mark.parametrize(("study", "options", "said", "unsaid"), CASES.values(), ids=CASES)
def test_the_paragraph_is_true_of_the_options(study, options, said, unsaid):
    job = Searches("n", study, rtol=0.2, **options)
    paragraph = methods_paragraph(Headline(job, job.run(), options))
    assert [phrase for phrase in said if phrase not in paragraph] == []
    assert [phrase for phrase in unsaid if phrase in paragraph] == []
