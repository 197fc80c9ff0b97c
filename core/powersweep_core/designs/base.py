"""What every design knows about itself."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from ..checks import Flags, Floats, require
from .columns import MARGINS
from .sampling import Sampling

# The mean and sd of a normal statistic, before a t-test divides it by its estimated scale.
Law = tuple[Floats, Floats]


class Design:
    """The tests of a study that share one design. Every array ends in one value for each of them.

    Most statistics are `stabilised(effect) * precision(n)` plus standard normal noise. A design
    whose statistic is not overrides `law`, and says so in `curved`.
    """

    name: ClassVar[str]
    # For the report: the test, what `effect` is, and how its power is computed.
    test_words: ClassVar[str]
    effect_words: ClassVar[str]
    power_words: ClassVar[str]
    # The entries of DESIGN_COLUMNS that it takes, and that it needs. With `ratio` it has two
    # groups.
    columns: ClassVar[tuple[str, ...]] = ("dropout",)
    required: ClassVar[tuple[str, ...]] = ()
    # The information about the effect grows with n - lost.
    lost: ClassVar[int] = 0
    # Whether the variance is estimated, which makes it a t- or F-test. With clusters it always is.
    estimates_variance: ClassVar[bool] = False
    # An omnibus test has no direction.
    omnibus: ClassVar[bool] = False
    # Whether several arms can share its control, and whether subjects are randomised within
    # clusters.
    takes_arms: ClassVar[bool] = True
    within_clusters: ClassVar[bool] = False
    # What to use where `real_power` shows its own approximation to fail.
    better: ClassVar[str] = "a Simulator"

    def __init__(
        self,
        names: Sequence[str],
        alternative: Sequence[str],
        effect: Floats,
        values: Mapping[str, Floats],
    ) -> None:
        self.names, self.effect, self.values = names, effect, values
        self.alternative = np.array(alternative)
        self.sampling = Sampling(values)
        self.equivalence = self.alternative == "equivalence"
        margin, low, high = (values[column] for column in MARGINS)
        # The effect under the null hypothesis; an equivalence test has two.
        self.low = np.where(self.equivalence, np.fmin(low, -margin), np.nan_to_num(margin))
        self.high = np.where(self.equivalence, np.fmax(high, margin), self.low)
        # The one that shrinkage moves the effect towards, and that a null test has.
        self.null_value = np.where(effect >= (self.low + self.high) / 2, self.high, self.low)

    # Checks

    def check(self) -> None:
        """Raise InputError for values that are valid alone, but not in this design or together."""
        for column in self.required:
            self.require(~np.isnan(self.values[column]), column, f"design {self.name!r} needs it")
        self.sampling.check(self.require)
        self._check_hypotheses()

    def require(self, ok: Flags, column: str, remedy: str, values: Floats | None = None) -> None:
        shown = {"effect": self.effect, **self.values}[column] if values is None else values
        require(ok, self.names, column, shown, remedy)

    def _check_hypotheses(self) -> None:
        margin, low, high = (~np.isnan(self.values[column]) for column in MARGINS)
        equivalence, two_sided = self.equivalence, self.alternative == "two-sided"
        one_sided = "a margin needs the alternative greater, less or equivalence"
        self.require(~two_sided | (self.low == 0), "margin", one_sided)
        for column, given, other in (("margin_low", low, high), ("margin_high", high, low)):
            self.require(equivalence | ~given, column, "it is for the alternative equivalence")
            self.require(~(margin & given), column, "give either margin or both limits")
            self.require(given | ~other, column, "give both limits")
        self.require(~equivalence | margin | low, "margin", "equivalence needs it, or both limits")
        apart = ~equivalence | (self.low < self.high)
        self.require(apart | ~margin, "margin", "for equivalence give a positive number")
        self.require(apart, "margin_low", "give a number below margin_high")
        least, most = self.bounds()
        inside = equivalence | (self.low == 0) | ((self.low > least) & (self.low < most))
        self.require(inside, "margin", "no effect of this design can have that value")

    # The statistic

    def bounds(self) -> tuple[Floats | float, Floats | float]:
        """The effects that are possible. A prior's draws beyond them are held there."""
        return -np.inf, np.inf

    def stabilised(self, effect: Floats) -> Floats:
        """The effect, on the scale where its estimate's variance does not depend on it."""
        return effect / np.nan_to_num(self.values["sd"], nan=1.0)

    def slope(self) -> Floats:
        """The slope of that scale at the assumed effect, which carries a prior sd to it."""
        return 1 / np.nan_to_num(self.values["sd"], nan=1.0)

    def precision(self, n: Floats) -> Floats:
        """One over the standard error on that scale, at total size `n`."""
        information = (self.sampling.analysed(n) - self.lost) * self.balance()
        return np.sqrt(information / self.sampling.design_effect(n))

    def law(self, effect: Floats, null_value: Floats, n: Floats) -> Law:
        mean = (self.stabilised(effect) - self.stabilised(null_value)) * self.precision(n)
        return mean, np.ones_like(mean)

    def curved(self) -> Flags:
        """The tests that the engine must draw through `law`."""
        return self.equivalence

    def statistic(self, n: Floats) -> Floats:
        """The distance from the null value, in standard errors. Equivalence faces in."""
        typed = (self.effect - self.null_value) * self.slope() * self.precision(n)
        inwards = np.where(self.equivalence & (self.null_value == self.high), -typed, typed)
        return np.where(self.curved(), inwards, self.law(self.effect, self.low, n)[0])

    def df(self, n: Floats) -> Floats:
        return np.where(self._has_df(), self.sampling.residual_df(n, self.groups()), np.inf)

    def numerator_df(self) -> Floats | float:
        return 1.0

    def shrunk(self, kept: Floats | float) -> Floats:
        """The effect as typed, when this share of its distance from the null value is left."""
        return self.null_value + kept * (self.effect - self.null_value)

    # The groups

    def groups(self) -> Floats | int:
        return 1 + ("ratio" in self.columns)

    def ratio(self) -> Floats:
        """Treated over control; NaN unless there are two groups."""
        return self.values["ratio"] * (1 if "ratio" in self.columns else np.nan)

    def balance(self) -> Floats:
        """The information that a subject adds, given how the groups share the subjects."""
        return np.nan_to_num(self.ratio() / (1 + self.ratio()) ** 2, nan=1.0)

    def control_share(self) -> Floats:
        """The control's share of the estimate's variance, which arms have in common."""
        return self.ratio() / (1 + self.ratio())

    def group_sizes(self, n: Floats) -> tuple[Floats, Floats]:
        """Those analysed in the control and in the treated group."""
        control = self.sampling.analysed(n) / (1 + self.ratio())
        return control, control * self.ratio()

    def events(self, n: Floats) -> Floats:
        """The expected number; NaN unless the outcome is a time to an event."""
        return n * np.nan

    def treated_events(self, n: Floats) -> Floats:
        return n * np.nan

    def counts_events(self) -> Flags:
        """The tests for which n is a number of events, and not of subjects."""
        return np.zeros(len(self.names), dtype=bool)

    def smallest_n(self) -> Floats:
        """The least total that leaves a degree of freedom, and something in each group."""
        filled = np.fmax(1 + np.maximum(self.ratio(), 1 / self.ratio()), 1 + self.lost)
        estimable = np.where(self._has_df(), 1 + self.sampling.fitted(self.groups()), 0)
        return self.sampling.enrolled_for(filled, estimable)

    def _has_df(self) -> Flags:
        return self.sampling.clustered | self.estimates_variance

    # What to tell the user. All but `notes` are asked of a design that holds one test.

    def method_words(self) -> str:
        clusters = ", with the design effect, and as a t-test on 2 df fewer than the clusters"
        return self.power_words + clusters * bool(
            self.sampling.clustered.item() and not self.estimates_variance
        )

    def scale_words(self) -> str:
        return self.effect_words if np.isnan(self.values["sd"].item()) else "the outcome's units"

    def name_of_test(self) -> str:
        return self.test_words

    def real_power(self, effect: Floats, n: Floats, level: float) -> float | None:
        """The real test's power, where `law` only approximates it."""
        return None

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        """Why its power may be off, where `real_power` cannot tell."""
        return None

    def shrunk_words(self, kept: float) -> str | None:
        """The effect after shrinkage, unless that is plain to see."""
        if not self.low.any() and not self.equivalence.any():
            return None
        return (
            f"{self.shrunk(kept).item():.4g}, as it moves towards the margin of "
            f"{self.null_value.item():g}"
        )

    def notes(self) -> list[str]:
        """What a reader of any result must be told."""
        return []


class UnequalVariances(Design):
    """Two groups whose variances follow their means, so that the statistic is curved."""

    def variances(self, effect: Floats) -> tuple[Floats, Floats]:
        """Of each group's estimate, times the control's size."""
        return np.ones_like(effect), 1 / self.ratio()

    def curved(self) -> Flags:
        return np.ones(len(self.names), dtype=bool)

    def slope(self) -> Floats:
        return 1 / np.sqrt(sum(self.variances(self.effect)) * super().control_share())

    def control_share(self) -> Floats:
        control, treated = self.variances(self.effect)
        return control / (control + treated)
