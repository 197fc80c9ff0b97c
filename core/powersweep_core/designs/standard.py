"""Standard designs, for planning from an assumed effect with no earlier study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Floats, hyphenated, require, unknown


@dataclass(frozen=True)
class Design:
    effect: str
    groups: int = 1
    # The t-test has n - fitted degrees of freedom; None makes it a z-test.
    fitted: int | None = None
    # The information about the effect grows with n - lost.
    lost: int = 0


DESIGNS = {
    "one-sample": Design("Cohen's d", fitted=1),
    "paired": Design("Cohen's d of the differences", fitted=1),
    "two-sample": Design("Cohen's d", groups=2, fitted=2),
    "correlation": Design("Pearson's r", lost=3),
    "two-proportions": Design("Cohen's h, or the difference from `baseline`", groups=2),
    "log-hazard-ratio": Design("log hazard ratio", groups=2),
}


def counts_events(design: Sequence[str], event_rate: Floats) -> bool:
    """Whether some hazard ratio has no event rate, so that n is a number of events."""
    return ("log-hazard-ratio", 1) in zip(design, event_rate, strict=False)


def design_name(name: str) -> str:
    spelled = hyphenated(name)
    if spelled not in DESIGNS:
        raise unknown("design", name, DESIGNS)
    return spelled


def standardise(
    names: Sequence[str],
    n: Floats,
    *,
    design: Sequence[str],
    effect: Floats,
    ratio: Floats,
    baseline: Floats,
    event_rate: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The expected statistic, the effect's standard error and the df, at total size `n`."""
    kinds = [DESIGNS[name] for name in design]
    two_groups = np.array([kind.groups == 2 for kind in kinds])
    lost = np.array([kind.lost for kind in kinds])
    fitted = np.array([-np.inf if kind.fitted is None else kind.fitted for kind in kinds])
    correlation, proportions, survival = (
        np.array(design) == name for name in ("correlation", "two-proportions", "log-hazard-ratio")
    )

    def check(ok: np.ndarray, column: str, values: Floats, remedy: str) -> None:
        require(ok, names, column, values, remedy)

    check(np.isfinite(effect), "effect", effect, "give a finite number")
    check((n > lost) & (n - fitted >= 1), "n", n, "that is too small for its design")
    check(np.isfinite(ratio) & (ratio > 0), "ratio", ratio, "give a positive number, such as 2")
    check(two_groups | (ratio == 1), "ratio", ratio, "only a two-group design has a ratio")
    check((event_rate > 0) & (event_rate <= 1), "event_rate", event_rate, "give a share in (0, 1]")
    check(survival | (event_rate == 1), "event_rate", event_rate, "only log-hazard-ratio has one")
    check(~correlation | (np.abs(effect) < 1), "effect", effect, "a correlation lies in (-1, 1)")
    plain, other = np.isnan(baseline), baseline + effect
    check(plain | proportions, "baseline", baseline, "only two-proportions has a baseline")
    check(plain | ((baseline > 0) & (baseline < 1)), "baseline", baseline, "give it in (0, 1)")
    check(plain | ((other > 0) & (other < 1)), "baseline + effect", other, "keep it in (0, 1)")
    check(~proportions | (np.abs(effect) <= np.pi), "effect", effect, "Cohen's h is at most pi")

    # Variance-stabilising transforms; their slopes carry a prior sd to the same scale.
    stabilised, slope = effect.copy(), np.ones_like(effect)
    stabilised[correlation] = np.arctanh(effect[correlation])
    slope[correlation] = 1 / (1 - effect[correlation] ** 2)
    stabilised[~plain] = 2 * (np.arcsin(np.sqrt(other)) - np.arcsin(np.sqrt(baseline)))[~plain]
    slope[~plain] = 1 / np.sqrt(other * (1 - other))[~plain]

    precision = np.sqrt((n - lost) * event_rate * np.where(two_groups, ratio / (1 + ratio) ** 2, 1))
    return stabilised * precision, 1 / (slope * precision), n - fitted
