"""What becomes of the subjects enrolled: arms, dropout, clusters and covariates."""

from collections.abc import Callable, Mapping

import numpy as np

from ..checks import Flags, Floats

Require = Callable[[Flags, str, str], None]


class Sampling:
    """Each array has one value a test, and `n` is the total enrolled.

    Besides the design's columns, `values` has those of `Arms.columns`, and `n_clusters` where their
    number is fixed and their size follows from n.
    """

    def __init__(self, values: Mapping[str, Floats]) -> None:
        self._values = values
        self.clustered = ~np.isnan(values["icc"])
        self.icc = np.nan_to_num(values["icc"])
        # Explained variance takes at least one covariate.
        self.covariates, self.cluster_covariates = (
            np.where(np.isnan(values[count]), values[share] > 0, values[count])
            for count, share in _COVARIATES
        )

    def check(self, require: Require) -> None:
        values = self._values
        sized = ~np.isnan(values["cluster_size"])
        require(sized | ~self.clustered, "cluster_size", "an icc needs the subjects in a cluster")
        require(self.clustered | ~sized, "icc", "a cluster_size needs the intraclass correlation")
        require(
            self.clustered | (values["r_squared_cluster"] == 0), "r_squared_cluster", _NO_CLUSTERS
        )
        require(self.clustered | (self.cluster_covariates == 0), "cluster_covariates", _NO_CLUSTERS)
        for count, share in _COVARIATES:
            require(
                (values[count] != 0) | (values[share] == 0), count, f"its {share} needs one or more"
            )
        left = values["cluster_size"] * (1 - values["dropout"])
        require(~(left < 1), "dropout", "that leaves less than one subject in a cluster")

    def analysed(self, n: Floats) -> Floats:
        """Those who give an outcome, in the groups that the test compares."""
        return n * (1 - self._values["dropout"]) * self._values["compared_share"]

    def clusters(self, n: Floats) -> Floats:
        """In the whole study."""
        fixed = self._values["n_clusters"]
        return np.where(np.isnan(fixed), n / self._values["cluster_size"], fixed)

    def analysed_in_cluster(self, n: Floats) -> Floats:
        return np.where(self.clustered, n * (1 - self._values["dropout"]) / self.clusters(n), 0.0)

    def within_variance(self) -> Floats:
        return (1 - self.icc) * (1 - self._values["r_squared"])

    def design_effect(self, n: Floats) -> Floats:
        """The factor by which clusters and covariates change the variance of a mean."""
        between = self.icc * (1 - self._values["r_squared_cluster"])
        return self.within_variance() + self.analysed_in_cluster(n) * between

    def residual_df(self, n: Floats, groups: Floats | int) -> Floats:
        """Of the analysis of subjects, or else of clusters."""
        units = np.where(self.clustered, self.clusters(n), n * (1 - self._values["dropout"]))
        return units * self._values["pooled_share"] - self.fitted(groups)

    def fitted(self, groups: Floats | int) -> Floats:
        covariates = np.where(self.clustered, self.cluster_covariates, self.covariates)
        return groups + self._values["further_arms"] + covariates

    def enrolled_for(self, compared: Floats, pooled: Floats) -> Floats:
        """The n with so many subjects or clusters to compare, and to estimate the variance."""
        values = self._values
        units = np.maximum(compared / values["compared_share"], pooled / values["pooled_share"])
        kept, fixed = 1 - values["dropout"], values["n_clusters"]
        with_fixed = np.where(fixed >= units - 1e-9, fixed / kept, np.inf)
        in_clusters = np.where(np.isnan(fixed), units * values["cluster_size"], with_fixed)
        return np.where(self.clustered, in_clusters, units / kept)


_COVARIATES = (("covariates", "r_squared"), ("cluster_covariates", "r_squared_cluster"))
_NO_CLUSTERS = "it acts at the level of clusters, so give icc and cluster_size too"
