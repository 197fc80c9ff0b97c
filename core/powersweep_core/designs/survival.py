"""Times to an event, in two groups."""

import numpy as np

from ..checks import Flags, Floats
from .base import Design, Law
from .columns import MARGINS
from .counts import LARGEST_LOG_RATIO, check_log_ratios, notes_on_log_ratios
from .power import normal_power

# Steps of equal numbers of events, from the start to the end of the follow-up.
_STEPS = 48
_FEW_EVENTS, _FEW_SUBJECTS = 3, 20


def log_rank_moments(
    effect: Floats, null_value: Floats, ratio: Floats, event_rate: Floats
) -> tuple[Floats, Floats, Floats]:
    """The log-rank statistic's mean over sqrt(n), its sd, and the treated share of the events.

    Hazards are proportional, and everyone is followed equally long. The statistic is a smooth
    function of the numbers at risk, so its variance is that of each subject's influence on it.
    """
    hazard, odds, treated, rate = (
        x[..., None]
        for x in np.broadcast_arrays(
            np.exp(effect), np.exp(null_value), ratio / (1 + ratio), event_rate
        )
    )
    step, left = rate / _STEPS, 1 - rate * (np.arange(_STEPS) + 0.5) / _STEPS
    at_risk = _at_risk(hazard, treated, left)
    weighted = at_risk[0] + odds * at_risk[1]
    # The treated share of each step's events: as the null expects it, and as it is.
    expected = odds * at_risk[1] / weighted
    actual = hazard * at_risk[1] / (at_risk[0] + hazard * at_risk[1])
    score = ((actual - expected) * step).sum(axis=-1, keepdims=True)
    information = (expected * (1 - expected) * step).sum(axis=-1, keepdims=True)
    tilt, variance = score / (2 * information), np.zeros_like(score)
    for group, size, share in ((0, 1 - treated, 1 - actual), (1, treated, actual)):
        pull = (2 * group - 1) * odds * at_risk[1 - group] / weighted**2
        while_at_risk = -pull * (1 + tilt * (1 - 2 * expected)) * step
        so_far = np.cumsum(while_at_risk, axis=-1)
        event = group - expected - tilt * expected * (1 - expected) + so_far - while_at_risk / 2
        events = share * step
        censored = np.maximum(size - events.sum(axis=-1, keepdims=True), 0)
        first, second = (
            (events * event**k).sum(axis=-1, keepdims=True) + censored * so_far[..., -1:] ** k
            for k in (1, 2)
        )
        variance += second - first**2 / size
    sd = np.sqrt(np.maximum(variance / information, 1e-6))
    return (score / np.sqrt(information))[..., 0], sd[..., 0], actual.mean(axis=-1)


def _at_risk(hazard: Floats, treated: Floats, left: Floats) -> tuple[Floats, Floats]:
    """Each group's part of those `left`, by Newton's method on the control's cumulative hazard."""
    time = np.zeros_like(left)
    for _ in range(100):
        first, second = (1 - treated) * np.exp(-time), treated * np.exp(-hazard * time)
        excess = np.log((first + second) / left)
        if excess.max() < 1e-12:
            break
        # Converged entries stay as they are, so that none depends on the others.
        time = time + (excess >= 1e-12) * excess * (first + second) / (first + hazard * second)
    return first, second


class _Survival(Design):
    effect_words = "log hazard ratio"
    columns = ("ratio", "event_rate", *MARGINS, "dropout")

    def bounds(self) -> tuple[float, float]:
        return -LARGEST_LOG_RATIO, LARGEST_LOG_RATIO

    def precision(self, n: Floats) -> Floats:
        return np.sqrt(self.events(n) * self.balance())

    def events(self, n: Floats) -> Floats:
        return self.sampling.analysed(n) * self.values["event_rate"]

    def treated_events(self, n: Floats) -> Floats:
        return self.events(n) * self._treated_share(np.clip(self.effect, *self.bounds()))

    def log_rank_law(self, effect: Floats, null_value: Floats, n: Floats) -> Law:
        drift, sd, _ = log_rank_moments(effect, null_value, self.ratio(), self.values["event_rate"])
        mean = drift * np.sqrt(self.sampling.analysed(n))
        return mean, sd * np.ones_like(mean)

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        share = self._treated_share(effect).item()
        fewest = min(share, 1 - share) * self.events(n).item()
        if (subjects := np.min(self.group_sizes(n))) < _FEW_SUBJECTS:
            return f"one group has only {subjects:.0f} subjects"
        return f"one group expects only {fewest:.2g} events" if fewest < _FEW_EVENTS else None

    def _treated_share(self, effect: Floats) -> Floats:
        return log_rank_moments(effect, 0 * effect, self.ratio(), self.values["event_rate"])[2]


class LogHazardRatio(_Survival):
    name = "log-hazard-ratio"
    test_words = "test of a hazard ratio"
    power_words = "Schoenfeld's approximation"
    better = "design log-rank"

    def counts_events(self) -> Flags:
        return (self.values["event_rate"] == 1) & (self.values["dropout"] == 0)

    def real_power(self, effect: Floats, n: Floats, level: float) -> float | None:
        held = np.clip(effect, *self.bounds())
        return normal_power(self, lambda null: self.log_rank_law(held, null, n), np.inf, level)

    def notes(self) -> list[str]:
        note = "For a hazard ratio n counts events; give event_rate to count subjects."
        return [note] * bool((self.values["event_rate"] == 1).any()) + notes_on_log_ratios(self)


class LogRank(_Survival):
    name = "log-rank"
    test_words = "log-rank test"
    power_words = (
        "its large-sample mean and variance under proportional hazards, with all subjects followed "
        "equally long"
    )

    def check(self) -> None:
        check_log_ratios(self)
        super().check()

    def law(self, effect: Floats, null_value: Floats, n: Floats) -> Law:
        return self.log_rank_law(effect, null_value, n)

    def curved(self) -> Flags:
        return np.ones(len(self.names), dtype=bool)

    def control_share(self) -> Floats:
        return self._treated_share(self.effect)

    def notes(self) -> list[str]:
        note = "Without an event_rate, every subject of a log-rank test is taken to have the event."
        return [note] * bool((self.values["event_rate"] == 1).any()) + notes_on_log_ratios(self)
