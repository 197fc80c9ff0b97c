"""Counts of events in two groups: Poisson, or negative binomial."""

import numpy as np
from scipy import special

from ..checks import Floats
from .base import Design, Law, UnequalVariances
from .columns import MARGINS
from .power import enumerated_power, likely_counts

LARGEST_LOG_RATIO = 12.0
_FEW_SUBJECTS = 40


def check_log_ratios(design: Design) -> None:
    design.require(
        np.abs(design.effect) < LARGEST_LOG_RATIO, "effect", "give the ratio's logarithm"
    )


def notes_on_log_ratios(design: Design) -> list[str]:
    """A ratio typed in place of its logarithm is positive, and a margin's is near 1."""
    suspects = (("effect", design.effect, 0.5), ("margin", np.abs(design.values["margin"]), 0.75))
    return [
        f"The {column} of {design.names[j]!r} is a logarithm: {values[j]:g} is a ratio of "
        f"{np.exp(min(values[j], 700)):.3g}. If you meant the ratio itself, give its logarithm."
        for column, values, least in suspects
        for j in np.flatnonzero(values >= least)[:1].tolist()
    ]


class LogRateRatio(UnequalVariances):
    """The Wald test, with the variance mu + dispersion mu^2 (Zhu and Lakkis 2014, method 2)."""

    name = "log-rate-ratio"
    test_words = "Wald test of two Poisson or negative binomial rates"
    effect_words = "a log rate ratio"
    power_words = "the normal approximation, with the variance at the assumed rates"
    columns = ("ratio", "baseline", "exposure", "dispersion", *MARGINS, "dropout")
    required = ("baseline",)

    def check(self) -> None:
        check_log_ratios(self)
        super().check()

    def bounds(self) -> tuple[float, float]:
        return -LARGEST_LOG_RATIO, LARGEST_LOG_RATIO

    def law(self, effect: Floats, null_value: Floats, n: Floats) -> Law:
        mean = (effect - null_value) * np.sqrt(self.group_sizes(n)[0] / sum(self.variances(effect)))
        return mean, np.ones_like(mean)

    def real_power(self, effect: Floats, n: Floats, level: float) -> float | None:
        """Over every pair of total counts, with the dispersion known."""
        sizes, k = np.ravel(self.group_sizes(n)), self.values["dispersion"].item()
        means = sizes * self._control_mean() * np.exp([0, effect.item()])
        counts = likely_counts(means, means + k * means**2 / sizes, np.full(2, np.inf))
        if counts is None:
            return None

        def wald(control: Floats, treated: Floats, margin: Floats) -> Floats:
            estimate = np.log(treated / control * sizes[0] / sizes[1])
            return (estimate - margin) / np.sqrt(1 / control + 1 / treated + k * (1 / sizes).sum())

        chances = map(_negative_binomial, counts, means, sizes / max(k, 1e-7))
        return enumerated_power(self, list(zip(counts, chances, strict=True)), wald, level)

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        few = self.values["dispersion"].item() > 0 and np.min(self.group_sizes(n)) < _FEW_SUBJECTS
        return "a real analysis must estimate the dispersion from few subjects" if few else None

    def notes(self) -> list[str]:
        return notes_on_log_ratios(self)

    def _control_mean(self) -> Floats:
        return self.values["baseline"] * self.values["exposure"]

    def variances(self, effect: Floats) -> tuple[Floats, Floats]:
        """Of each group's log rate, times the control's size."""
        mean, k = self._control_mean(), self.values["dispersion"]
        return 1 / mean + k, (1 / (mean * np.exp(effect)) + k) / self.ratio()


def _negative_binomial(counts: Floats, mean: float, shape: float) -> Floats:
    ways = -np.log(counts + shape) - special.betaln(counts + 1, shape)
    return np.exp(ways - shape * np.log1p(mean / shape) - counts * np.log1p(shape / mean))
