"""Tests of several effects at once. `law` gives the root of the noncentrality."""

import numpy as np

from ..checks import Floats
from .base import Design
from .columns import CLUSTER_COVARIATES, CLUSTERS, COVARIATES
from .means import Means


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

    def groups(self) -> Floats:
        return self.values["groups"]

    def numerator_df(self) -> Floats:
        return self.groups() - 1

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        random = self.sampling.cluster_covariates.item() > 0.02 * self.df(n).item()
        return "its cluster covariates are taken as balanced" if random else None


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
        cells = self.values["df1"] + 1
        if (self.sampling.analysed(n) < 20 * cells).item() or np.abs(effect).item() > 0.3:
            return (
                "with a large effect or few subjects a cell, the power depends on the table's shape"
            )
        return None
