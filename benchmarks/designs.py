"""Each design's power beside that of its real test, on simulated subjects; and its speed."""

import sys
from functools import partial
from math import log
from typing import Any, NamedTuple

import numpy as np

import powersweep as ps
import real_tests
from measuring import Scorecard, seconds

TOLERANCE = 0.02
CAUTIONS = ("only an approximation", "may be off by over 0.02")
REAL = {
    "one-sample": real_tests.one_sample,
    "paired": real_tests.paired,
    "two-sample": real_tests.two_sample,
    "multisite": real_tests.multisite,
    "anova": real_tests.anova,
    "chi-square": real_tests.chi_square,
    "correlation": real_tests.correlation,
    "two-proportions": real_tests.proportions,
    "risk-difference": real_tests.proportions,
    "log-hazard-ratio": real_tests.log_rank,
    "log-rank": real_tests.log_rank,
    "log-rate-ratio": real_tests.rates,
}


class Case(NamedTuple):
    design: str
    effect: float
    n: int
    columns: dict[str, Any]

    def __str__(self) -> str:
        columns = "".join(
            f", {k} {v if isinstance(v, str) else f'{v:.3g}'}" for k, v in self.columns.items()
        )
        return f"{self.design} {self.effect:.3g}{columns}, n {self.n}"


def case(design: str, effect: float, n: int, **columns: Any) -> Case:
    return Case(design, effect, n, columns)


CASES = [
    case("one-sample", 5, 14, sd=6),
    case("paired", 0.4, 52),
    case("two-sample", 0.8, 70, ratio=4),
    case("two-sample", 1, 108, sd=10, margin=-4, alternative="greater"),
    case("two-sample", 0.05, 16, sd=0.2, margin=0.3, alternative="equivalence"),
    case("two-sample", 1, 24, r_squared=0.5, covariates=6),
    case("two-sample", 0.5, 160, dropout=0.2),
    case("two-sample", 0.5, 360, icc=0.1, cluster_size=20, ratio=2),
    case("two-sample", 0.5, 300, icc=0.05, cluster_size=25, dropout=0.2),
    case(
        "two-sample",
        0.6,
        240,
        icc=0.15,
        cluster_size=20,
        r_squared_cluster=0.5,
        cluster_covariates=2,
    ),
    case("multisite", 0.35, 360, icc=0.15, cluster_size=30, effect_variance=0.3, ratio=2),
    case("anova", 0.4, 76, groups=4),
    case("anova", 0.408, 27, groups=3, r_squared=0.81, covariates=10),
    case("chi-square", 0.1, 964, df1=2),
    case("chi-square", 0.3, 132, df1=4),
    case("chi-square", 0.5, 48, df1=4),
    case("correlation", 0.3, 85),
    case("correlation", 0.8, 9),
    case("two-proportions", 0.15, 326, baseline=0.3),
    case("two-proportions", 0.04, 668, baseline=0.01, ratio=3),
    case("risk-difference", 0.15, 366, baseline=0.3, ratio=2),
    case("risk-difference", 0.04, 668, baseline=0.01, ratio=3),
    case("risk-difference", -0.02, 3000, baseline=0.05),
    case("risk-difference", 0, 520, baseline=0.3, margin=-0.1, alternative="greater"),
    case("risk-difference", 0, 474, baseline=0.8, margin=0.12, alternative="equivalence", ratio=2),
    case("risk-difference", 0.15, 720, baseline=0.3, icc=0.05, cluster_size=20),
    case("log-hazard-ratio", log(0.7), 412, event_rate=0.6),
    case("log-hazard-ratio", log(0.3), 84, event_rate=0.3, ratio=0.5),
    case("log-rank", log(0.3), 84, event_rate=0.3, ratio=0.5),
    case("log-rank", log(0.5), 760, event_rate=0.1, ratio=3),
    case("log-rank", 0, 450, event_rate=0.8, margin=log(1.3), alternative="less"),
    case("log-rank", log(0.2), 16, event_rate=0.9),
    case("log-rate-ratio", log(0.75), 320, baseline=1.4),
    case("log-rate-ratio", log(0.7), 330, baseline=2, dispersion=0.5, exposure=0.8, ratio=2),
    case("log-rate-ratio", log(2), 44, baseline=5, dispersion=0.5),
    case("log-rate-ratio", log(0.3), 900, baseline=0.05),
]


class Comparison(NamedTuple):
    ours: float
    real: float
    cautioned: bool


def compare(one: Case, trials: int) -> Comparison:
    study = ps.Study.from_effects([one.effect], one.design, **one.columns)
    result = ps.sweep(study, n=one.n, procedure="none", draws=200_000)
    p = REAL[one.design](np.random.default_rng(1), trials, one.n, one.effect, **one.columns)
    cautioned = any(words in result.attrs["notes"] for words in CAUTIONS)
    return Comparison(result.disjunctive.item(), float(np.mean(p <= 0.05)), cautioned)


def compare_arms(trials: int) -> dict[str, Comparison]:
    """Three arms, each half the size of the control, on two outcomes that correlate at 0.5."""
    effect, arm = [0.5, 0.4, 0.6, 0.5, 0.7, 0.6], ["low", "low", "mid", "mid", "high", "high"]
    study = ps.Study.from_effects(effect, "two-sample", arm=arm, outcome=["a", "b"] * 3, ratio=0.5)
    result = ps.sweep(study, n=200, procedure="bonferroni", correlation="equi:0.5", draws=200_000)
    rejected = (
        real_tests.arms(np.random.default_rng(1), trials, 200, effect, 0.5, 2, 0.5) <= 0.05 / 6
    )
    real = {"average": rejected, "disjunctive": rejected.any(1), "conjunctive": rejected.all(1)}
    return {name: Comparison(result[name].item(), real[name].mean(), False) for name in real}


def accuracy(card: Scorecard, trials: int = 40_000) -> None:
    print(f"The gap in power to the real test, from {trials:,} trials")
    rows = {str(one): compare(one, trials) for one in CASES}
    rows |= {f"3 arms, 2 outcomes: {name}": row for name, row in compare_arms(trials).items()}
    for name, (ours, real, cautioned) in rows.items():
        detail = f"({ours:.3f}, real {real:.3f}{', cautioned' * cautioned})"
        card.show(name, abs(ours - real), detail, most=None if cautioned else TOLERANCE)


def speed(card: Scorecard) -> None:
    print("The time of a draw over a t-test's: 12 tests with a prior_sd, one cell and 16 sizes")
    kinds = {one.design: (one.effect, one.design, one.columns) for one in reversed(CASES)}
    kinds |= {
        "two-sample": (0.5, "two-sample", {}),
        "clusters": (0.5, "two-sample", {"icc": 0.1, "cluster_size": 20}),
        "covariates": (0.5, "two-sample", {"r_squared": 0.3}),
        "equivalence": (0.1, "two-sample", {"margin": 0.5, "alternative": "equivalence"}),
        "arms": (0.5, "two-sample", {"arm": list("abcd") * 3, "outcome": sorted("xyz" * 4)}),
    }
    studies = {
        name: ps.Study.from_effects([effect] * 12, design, prior_sd=0.02, **columns)
        for name, (effect, design, columns) in kinds.items()
    }
    usual = studies.pop("two-sample")
    for name, study in studies.items():
        for options in (
            {"n": 600, "draws": 1_000_000},
            {"n": range(600, 1560, 60), "draws": 200_000},
        ):
            own, plain = seconds(
                *(
                    partial(ps.sweep, s, workers=1, procedure="holm", **options)
                    for s in (study, usual)
                )
            )
            card.show(f"{name}, {np.size(options['n'])} n", own / plain, "times", most=2)


if __name__ == "__main__":
    scorecard = Scorecard()
    accuracy(scorecard)
    speed(scorecard)
    sys.exit(scorecard.missed > 0)
