"""Do forecasts come true? Simulate truths, draw pilots, forecast BH's discoveries, and compare.

The prior was tuned on other seeds than these. The actual discoveries come from plain NumPy and
SciPy, on the true effects behind each pilot.
"""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
from scipy import stats

import powersweep as ps
from measuring import Scorecard

# The common correlation here really is that of the signed statistics.
warnings.filterwarnings("ignore", "the effects have mixed signs")

GROWTH = (1, 4)
PRIORS = ("empirical", "predictive")
TOLERANCE = 0.15

# True effects, in standard errors of the pilot.
TRUTHS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "sparse": lambda rng, m: (rng.random(m) < 0.1) * rng.normal(0, 2.5, m),
    "dense": lambda rng, m: (rng.random(m) < 0.5) * rng.normal(0, 2, m),
    "uniform": lambda rng, m: (rng.random(m) < 0.3) * rng.uniform(0, 4, m),
    "weak": lambda rng, m: rng.normal(0, 1, m),
    "one size": lambda rng, m: (rng.random(m) < 0.2) * 3.0,
    "noise": lambda rng, m: np.zeros(m),
}


class Case(NamedTuple):
    truth: str
    tests: int
    df: float
    pilots: int
    # Whether only the pilot's significant tests are tabulated and repeated.
    selected: bool = False
    # The common correlation of the statistics' errors.
    rho: float = 0.0

    def __str__(self) -> str:
        kind = "z" if np.isinf(self.df) else f"{self.df:g} df"
        flaw = ", selected" * self.selected + f", rho {self.rho:g}" * bool(self.rho)
        return f"{self.truth}, {self.tests:,} tests, {kind}{flaw}"


class Outcome(NamedTuple):
    """By pilot, then by prior if a forecast, then by growth."""

    forecast: np.ndarray
    disjunctive: np.ndarray
    actual: np.ndarray

    def ratio(self) -> np.ndarray:
        return self.forecast.mean(axis=0) / self.actual.mean(axis=0)

    def ratio_se(self) -> np.ndarray:
        residual = self.forecast - self.ratio() * self.actual[:, None]
        return residual.std(axis=0) / np.sqrt(len(residual)) / self.actual.mean(axis=0)


def statistics(
    rng: np.random.Generator, means: np.ndarray, df: float, rho: float, studies: int
) -> np.ndarray:
    shape = (studies, len(means))
    noise = np.sqrt(rho) * rng.normal(size=(studies, 1)) + np.sqrt(1 - rho) * rng.normal(size=shape)
    return (means + noise) / (1 if np.isinf(df) else np.sqrt(rng.chisquare(df, shape) / df))


def one_pilot(case: Case, number: int) -> Outcome:
    rng = np.random.default_rng([2027, number])
    effects = TRUTHS[case.truth](rng, case.tests)
    [pilot] = statistics(rng, effects, case.df, case.rho, 1)
    if case.selected:
        kept = 2 * stats.t.sf(np.abs(pilot), case.df) <= 0.05
        effects, pilot = effects[kept], pilot[kept]
    n = 100 if np.isinf(case.df) else int(case.df) + 2
    studies = max(20, 8000 // len(pilot))
    forecast = ps.sweep(
        ps.Study.from_statistics(pilot, df=case.df, n=n),
        n=[n * c for c in GROWTH],
        prior=PRIORS,
        procedure="bh",
        correlation=f"equi:{case.rho}",
        draws=10 * studies,
        seed=number,
        workers=1,
    ).transpose("prior", "n", ...)
    actual = []
    for c in GROWTH:
        df = case.df + (c - 1) * n
        p = 2 * stats.t.sf(np.abs(statistics(rng, np.sqrt(c) * effects, df, case.rho, studies)), df)
        actual.append((stats.false_discovery_control(p, axis=1) <= 0.05).sum(axis=1).mean())
    return Outcome(
        forecast.expected_discoveries.values, forecast.disjunctive.values, np.array(actual)
    )


def calibrate(case: Case, mapper: Callable = map) -> Outcome:
    pilots = mapper(partial(one_pilot, case), range(case.pilots))
    return Outcome(*map(np.array, zip(*pilots, strict=True)))


def show(card: Scorecard, case: Case, outcome: Outcome, *, judged: bool = True) -> None:
    ratio, error, actual = outcome.ratio(), outcome.ratio_se(), outcome.actual.mean(axis=0)
    limits = {"least": 1 - TOLERANCE, "most": 1 + TOLERANCE} if judged else {}
    for i, c in enumerate(GROWTH):
        detail = f"(SE {error[0, i]:.2f}; actual {actual[i]:,.2f}; predictive {ratio[1, i]:,.1f})"
        card.show(f"{case}, {c} x n", ratio[0, i], detail, **limits)


def main(mapper: Callable) -> int:
    card = Scorecard()
    print("Discoveries forecast by prior empirical, over the actual ones")
    for truth in ("sparse", "dense", "uniform", "weak"):
        for tests, pilots in ((5000, 20), (41, 300)):
            for df in (np.inf, 6):
                case = Case(truth, tests, df, pilots)
                show(card, case, calibrate(case, mapper))
    print("Pure noise")
    many, few = (
        calibrate(Case("noise", *c), mapper) for c in ((5000, np.inf, 20), (41, np.inf, 200))
    )
    for name, values, most in (
        ("expected discoveries of 5,000", many.forecast, 1),
        ("disjunctive power of 41", few.disjunctive, 0.25),
    ):
        for i, c in enumerate(GROWTH):
            ours, papers = values[:, :, i].mean(axis=0)
            card.show(
                f"{name}, {c} x n", ours, f"(predictive {papers:,.2f})", most=None if i else most
            )
    print("Where the prior's assumptions fail")
    for case in (
        Case("sparse", 5000, np.inf, 20, selected=True),
        Case("sparse", 5000, np.inf, 100, rho=0.5),
        Case("one size", 5000, np.inf, 20),
    ):
        outcome = calibrate(case, mapper)
        show(card, case, outcome, judged=False)
        each = np.quantile(outcome.forecast[:, 0, 1] / outcome.actual[:, 1], [0.1, 0.9])
        print(f"    at 4 x n, eight pilots in ten lie from {each[0]:.2f} to {each[1]:.2f}")
    return card.missed > 0


if __name__ == "__main__":
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        sys.exit(main(pool.map))
