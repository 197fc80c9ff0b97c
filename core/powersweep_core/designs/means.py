"""t-tests of means."""

import numpy as np
from scipy import special

from ..checks import Flags, Floats, listed
from .base import Design, Law
from .columns import CLUSTER_COVARIATES, CLUSTERS, COVARIATES, MARGINS
from .power import QUANTILES, normal_power

_HUGE_D = 3


class Means(Design):
    """The covariates of subjects are random and normal, so that chance imbalances cost power.

    They multiply the squared noncentrality by a beta variate (Shieh 2020), whose mean and variance
    the statistic's own take up.
    """

    estimates_variance = True
    power_words = "the noncentral t distribution"
    better = "fewer cluster_covariates, or balance them by design"

    def law(self, effect: Floats, null_value: Floats, n: Floats) -> Law:
        mean, _ = super().law(effect, null_value, n)
        a, b = (np.maximum(self.df(n), 1) + 1) / 2, self._random_covariates() / 2
        root = special.poch(a, 0.5) / special.poch(a + b, 0.5)
        # The bound matters only where rounding swamps the difference.
        variance = np.clip(a / (a + b) - root**2, 0, b / (a * (a + b)))
        return mean * root, np.sqrt(1 + mean**2 * variance)

    def curved(self) -> Flags:
        return super().curved() | (self._random_covariates() > 0)

    def real_power(self, effect: Floats, n: Floats, level: float) -> float | None:
        """The covariates of clusters are taken as balanced; here they are random."""
        count, df = self.sampling.cluster_covariates.item(), self.df(n).item()
        if not count or self.omnibus or self.within_clusters:
            return None
        root = np.sqrt(special.betaincinv((df + 1) / 2, count / 2, QUANTILES))
        return normal_power(
            self, lambda null: (root * self.law(effect, null, n)[0], root**0), df, level
        )

    def method_words(self) -> str:
        random = ", with random normal covariates (Shieh 2020), by matching two moments"
        return self.power_words + random * bool(self._random_covariates().item())

    def notes(self) -> list[str]:
        huge = np.isnan(self.values["sd"]) & (np.abs(self.effect) > _HUGE_D)
        names = listed([self.names[j] for j in np.flatnonzero(huge).tolist()], 3)
        note = (
            f"The effect of {names} is over {_HUGE_D} standard deviations; if it is in the "
            "outcome's own units, give sd."
        )
        return [note] * bool(huge.any())

    def _random_covariates(self) -> Floats:
        return np.where(self.sampling.clustered, 0.0, self.sampling.covariates)


class OneSample(Means):
    name = "one-sample"
    test_words = "one-sample t-test"
    effect_words = "Cohen's d"
    columns = ("sd", *MARGINS, "dropout")


class Paired(OneSample):
    name = "paired"
    test_words = "paired t-test, in which n counts pairs"
    effect_words = "Cohen's d of the differences"


class TwoSample(Means):
    name = "two-sample"
    test_words = "two-sample t-test"
    effect_words = "Cohen's d"
    columns = ("ratio", "sd", *MARGINS, *COVARIATES, "dropout", *CLUSTERS, *CLUSTER_COVARIATES)


class Multisite(Means):
    """Each site gives an estimate of the effect, and a t-test is made of those."""

    name = "multisite"
    test_words = "t-test of the mean effect over sites, with subjects randomised within each"
    effect_words = "Cohen's d"
    columns = (
        *("ratio", "sd", *MARGINS, *COVARIATES, "dropout", *CLUSTERS),
        *("cluster_covariates", "effect_variance"),
    )
    required = ("icc", "cluster_size", "effect_variance")
    takes_arms, within_clusters = False, True

    def check(self) -> None:
        super().check()
        filled = self.values["cluster_size"] * (1 - self.values["dropout"]) >= 2
        self.require(filled, "cluster_size", "a site needs a subject in each group")

    def precision(self, n: Floats) -> Floats:
        sampling = self.sampling
        within = sampling.within_variance() / (self.balance() * sampling.analysed(n))
        between = sampling.icc * self.values["effect_variance"] / sampling.clusters(n)
        return 1 / np.sqrt(within + between)

    def groups(self) -> int:
        return 1

    def smallest_n(self) -> Floats:
        sites = self.sampling.enrolled_for(np.ones(1), 1 + self.sampling.fitted(1))
        return sites * np.where(np.isnan(self.values["n_clusters"]), 1, 2)
