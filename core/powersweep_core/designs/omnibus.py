"""Tests of several effects at once. `law` gives the root of the noncentrality."""

import numpy as np

from ..checks import Floats
from .base import Design
from .columns import CLUSTER_COVARIATES, CLUSTERS, COVARIATES
from .means import Means

# A share of the noncentrality that moves no power by 0.02.
_NEGLIGIBLE = 0.035


class _Omnibus(Design):
    omnibus = True

    def check(self) -> None:
        super().check()
        self.require(self.effect >= 0, "effect", f"{self.effect_words} cannot be negative")


class Anova(_Omnibus, Means):
    name = "anova"
    test_words = "one-way analysis of variance"
    effect_words = "Cohen's f"
    power_words = "the noncentral F distribution"
    columns = ("groups", "sd", *COVARIATES, "dropout", *CLUSTERS, *CLUSTER_COVARIATES)
    required = ("groups",)

    def scale_words(self) -> str:
        own_units = not np.isnan(self.values["sd"].item())
        return "the standard deviation of the groups' means" if own_units else self.effect_words

    def groups(self) -> Floats:
        return self.values["groups"]

    def numerator_df(self) -> Floats:
        return self.groups() - 1

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        df, count = self.df(n).item(), self._random_covariates().item()
        if self.sampling.cluster_covariates.item() > _NEGLIGIBLE * df:
            return "its cluster covariates are taken as balanced"
        # The exact beta variate has groups - 2 more df than Shieh's, and so a larger mean.
        more = self.groups().item() - 2
        if count * more / ((df + 1) * (df + 1 + more + count)) > _NEGLIGIBLE:
            return "with many groups and covariates, Shieh's formula understates it"
        return None


class ChiSquare(_Omnibus):
    name = "chi-square"
    test_words = "chi-square test"
    effect_words = "Cohen's w"
    power_words = "the noncentral chi-square distribution, a large-sample approximation"
    columns = ("df1", "dropout")
    required = ("df1",)

    def numerator_df(self) -> Floats:
        return self.values["df1"]

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        few = self.sampling.analysed(n) < 10 * (self.values["df1"] + 1)
        if (few | (np.abs(effect) * np.sqrt(self.values["df1"]) > 0.15)).item():
            return (
                "unless the effect is small and the cells are full, it depends on the table's shape"
            )
        return None
