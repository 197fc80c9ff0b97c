"""Binary outcomes in two groups."""

import numpy as np
from scipy import special

from ..checks import Floats
from .base import Design, Law, UnequalVariances
from .columns import CLUSTERS, MARGINS
from .power import enumerated_power, likely_counts

_EDGE = 1e-9


def null_variance(control: Floats, treated: Floats, margin: Floats, ratio: Floats) -> Floats:
    """Of the difference, times the control's size, at the likeliest rates that differ by `margin`.

    Those solve a cubic (Farrington and Manning 1990). Without a margin they are the pooled rate.
    """
    theta = 1 / ratio
    a = 1 + theta
    pooled = (treated + theta * control) / a
    if not margin.any():
        return pooled * (1 - pooled) + pooled * (1 - pooled) * theta
    b = -(a + treated + theta * control + margin * (theta + 2)) / (3 * a)
    c = (margin**2 + margin * (2 * treated + a) + treated + theta * control) / a
    v = b**3 - b * c / 2 - treated * margin * (1 + margin) / (2 * a)
    u = np.copysign(np.sqrt(np.maximum(b**2 - c / 3, 1e-300)), v)
    root = 2 * u * np.cos((np.pi + np.arccos(np.clip(v / u**3, -1, 1))) / 3) - b
    second = np.where(margin == 0, pooled, root)
    first = second - margin
    return first * (1 - first) + second * (1 - second) * theta


class _Binary(Design):
    def check(self) -> None:
        baseline = self.values["baseline"]
        self.require(~(baseline >= 1), "baseline", "give it in (0, 1)")
        treated = baseline + self.effect
        inside = np.isnan(treated) | ((treated > 0) & (treated < 1))
        self.require(inside, "baseline + effect", "keep it in (0, 1)", treated)
        super().check()

    def bounds(self) -> tuple[Floats, Floats]:
        baseline = self.values["baseline"]
        return np.fmax(_EDGE - baseline, -np.pi), np.fmin(1 - _EDGE - baseline, np.pi)

    def real_power(self, effect: Floats, n: Floats, level: float) -> float | None:
        """Of the score test, over every table; without a margin that is the chi-square test."""
        if np.isnan(self.values["baseline"]).any() or self.sampling.clustered.any():
            return None
        sizes = np.maximum(np.round(np.ravel(self.group_sizes(n))), 1)
        rates = self.values["baseline"] + [0, effect.item()]
        counts = likely_counts(sizes * rates, sizes * rates * (1 - rates), sizes)
        if counts is None:
            return None

        def score(control: Floats, treated: Floats, margin: Floats) -> Floats:
            first, second = control / sizes[0], treated / sizes[1]
            variance = null_variance(first, second, margin, sizes[1] / sizes[0]) / sizes[0]
            return (second - first - margin) / np.sqrt(variance)

        chances = map(_binomial, counts, sizes, rates)
        return enumerated_power(self, list(zip(counts, chances, strict=True)), score, level)

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        if not self.sampling.clustered.any():
            return None
        rates = self.values["baseline"] + [0, effect.item()]
        expected = np.ravel(self.group_sizes(n)) * np.minimum(rates, 1 - rates)
        few = (expected / self.sampling.design_effect(n) < 15).any() or self.df(n).item() < 10
        return (
            "the proportions of its clusters are too few or too skewed to be normal"
            if few
            else None
        )


def _binomial(counts: Floats, size: float, rate: float) -> Floats:
    ways = -np.log1p(size) - special.betaln(counts + 1, size - counts + 1)
    return np.exp(ways + special.xlogy(counts, rate) + special.xlog1py(size - counts, -rate))


class TwoProportions(_Binary):
    """The arcsine approximation. Without a baseline, the effect is on that scale already."""

    name = "two-proportions"
    test_words = "test of two proportions"
    effect_words = "Cohen's h, or the difference from a baseline"
    power_words = "the arcsine approximation"
    columns = ("ratio", "baseline", "dropout", *CLUSTERS)
    better = "design risk-difference"

    def check(self) -> None:
        super().check()
        self.require(np.abs(self.effect) <= np.pi, "effect", "Cohen's h is at most pi")

    def stabilised(self, effect: Floats) -> Floats:
        baseline = self.values["baseline"]
        h = 2 * (np.arcsin(np.sqrt(baseline + effect)) - np.arcsin(np.sqrt(baseline)))
        return np.where(np.isnan(h), effect, h)

    def slope(self) -> Floats:
        treated = self.values["baseline"] + self.effect
        return np.nan_to_num(1 / np.sqrt(treated * (1 - treated)), nan=1.0)

    def scale_words(self) -> str:
        return (
            "Cohen's h" if np.isnan(self.values["baseline"].item()) else RiskDifference.effect_words
        )

    def shrunk(self, kept: Floats | float) -> Floats:
        baseline, h = self.values["baseline"], kept * self.stabilised(self.effect)
        difference = np.sin(np.arcsin(np.sqrt(baseline)) + h / 2) ** 2 - baseline
        return np.where(np.isnan(baseline), h, difference)

    def shrunk_words(self, kept: float) -> str | None:
        baseline, shrunk = self.values["baseline"].item(), self.shrunk(kept).item()
        words = (
            f"{shrunk:.3g} ({baseline + shrunk:.3g} against {baseline:g}), as it shrinks on the "
            f"arcsine scale; design risk-difference would make it {kept * self.effect.item():.3g}"
        )
        return None if np.isnan(baseline) else words


class RiskDifference(_Binary, UnequalVariances):
    """The score test divides by the standard error under the null, so its own sd is not 1."""

    name = "risk-difference"
    test_words = "score test of two proportions"
    effect_words = "a difference of proportions, treated less control"
    power_words = (
        "the normal approximation, with separate variances under the null and the alternative"
    )
    columns = ("ratio", "baseline", *MARGINS, "dropout", *CLUSTERS)
    required = ("baseline",)

    def check(self) -> None:
        for column in MARGINS:
            inside = ~(np.abs(self.values[column]) >= 1)
            self.require(inside, column, "a difference of proportions lies in (-1, 1)")
        super().check()

    def law(self, effect: Floats, null_value: Floats, n: Floats) -> Law:
        control = self.values["baseline"]
        treated = control + effect
        null = null_variance(control, treated, null_value, self.ratio())
        size = self.group_sizes(n)[0] / self.sampling.design_effect(n)
        mean = (effect - null_value) * np.sqrt(size / null)
        return mean, np.sqrt(sum(self.variances(effect)) / null) * np.ones_like(mean)

    def name_of_test(self) -> str:
        return self.test_words + " (Farrington-Manning)" * bool(self.low.any() or self.high.any())

    def variances(self, effect: Floats) -> tuple[Floats, Floats]:
        """Of each group's proportion, times the control's size."""
        control, treated = self.values["baseline"], self.values["baseline"] + effect
        return control * (1 - control), treated * (1 - treated) / self.ratio()
