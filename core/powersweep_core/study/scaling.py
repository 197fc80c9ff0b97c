"""How a study's statistics and degrees of freedom change with the planned total size."""

import math
from collections.abc import Sequence

import numpy as np

from ..checks import Floats, unknown
from ..errors import InputError, warn
from .record import Study
from .views import designs_of

MAX_N = 10**12
DF_RULES = ("offset", "proportional")

# Stands for an infinite sample: any effect but exactly none is then decisive.
_UNBOUNDED_GROWTH = 1e30


class Scaling:
    def __init__(self, study: Study, df_rule: str, interim: bool, clusters: float = np.nan) -> None:
        if df_rule not in DF_RULES:
            raise unknown("df_rule", df_rule, DF_RULES)
        if study.design and df_rule != "offset":
            raise InputError("a design fixes its own df, so df_rule does not apply; leave it out")
        if study.design and interim:
            raise InputError(
                "interim needs the results of the study's first part, but this study has assumed "
                "effects; leave it out"
            )
        self.study, self.df_rule, self.interim = study, df_rule, interim
        self.designs = designs_of(study, clusters)
        # The study's own statistics are for the size of cluster that it states.
        stated = self.designs if np.isnan(clusters) else designs_of(study)
        self.sizes = np.where(np.isnan(study.n), stated.nominal_n(), study.n)
        self.shares = self.sizes / self.sizes.max()
        self._precision = stated.precision(self.sizes)
        self.lost = stated.each(lambda design: design.lost) if study.design else np.array(0.0)

    def total(self, n: float | None) -> float | None:
        """Without an n: that of a fixed number of clusters, or else the reference study's."""
        if n is None and not np.isnan(self.designs.clusters):
            return self.designs.clusters * float(np.nanmax(self.study.cluster_size))
        return self.study.reference_n if n is None else n

    def sizes_at(self, n: float | None) -> Floats:
        """Each test's part of the total."""
        total = self.total(n)
        return self.sizes if total is None else min(total, _UNBOUNDED_GROWTH**2) * self.shares

    def at(self, n: float | None) -> tuple[Floats, Floats]:
        """The factor on each effect, and each test's df, at total size `n`."""
        df, sizes = self.study.df, self.sizes_at(n)
        if self.study.design:
            df = np.maximum(self.designs.df(sizes), 1.0)
            growth = self.designs.precision(sizes) / self._precision
            return growth, np.where(df > _UNBOUNDED_GROWTH, np.inf, df)
        if n is None:
            return np.ones_like(df), df
        if n == math.inf:
            return np.full_like(df, _UNBOUNDED_GROWTH), np.full_like(df, np.inf)
        growth = np.sqrt(sizes / self.sizes)
        scaled = (
            df + (sizes - self.sizes) if self.df_rule == "offset" else df * n / self.sizes.max()
        )
        return growth, np.maximum(scaled, 1.0)

    def smallest_n(self) -> int:
        """The least total that leaves every test a degree of freedom and every group a subject."""
        study = self.study
        if self.interim:
            return math.floor(self.sizes.max()) + 1
        needed = self.sizes - study.df + 1 if self.df_rule == "offset" else self.sizes / study.df
        if study.design:
            needed = self.designs.smallest_n()
            if np.isinf(needed).any():
                raise InputError(
                    f"n_clusters is {self.designs.clusters:g}, which leaves a test less than 1 "
                    "degree of freedom or a group empty; give more clusters"
                )
        return math.ceil(max(1.0, (needed * self.sizes.max() / self.sizes).max() - 1e-9))

    def check(self, sizes: Sequence[float | None]) -> None:
        """Refuse sizes that the study cannot be scaled to."""
        study = self.study
        if not np.isnan(self.designs.clusters):
            sizes = [self.total(n) for n in sizes]
        planned = [n for n in sizes if n is not None]
        if study.design and study.reference_n is None and len(planned) < len(sizes):
            raise InputError("a study of assumed effects has no size of its own; give the total n")
        if self.interim and len(planned) < len(sizes):
            raise InputError("interim needs the size of the whole study; give the total n")
        if not planned:
            return
        if study.reference_n is None and not study.design:
            raise InputError(
                "planning a size needs the total n of the reference study; "
                "add a column n, or give n to read_study (--reference-n)"
            )
        if self.interim and min(planned) < self.smallest_n():
            raise InputError(
                f"n = {min(planned):g} is too small: with interim it is the whole study, the "
                f"{study.reference_n:g} so far included; the smallest valid n is "
                f"{self.smallest_n()}"
            )
        if min(planned) < self.smallest_n():
            raise InputError(
                f"n = {min(planned):g} is too small: it leaves a test less than 1 degree of "
                f"freedom or a group empty; the smallest valid n is {self.smallest_n()}"
            )

    def warn_of_odd_df(self, sizes: Sequence[float | None]) -> None:
        study = self.study
        if study.design or all(n in (None, study.reference_n) for n in sizes):
            return
        offset = self.df_rule == "offset"
        doubts = {
            "cluster-level or Satterthwaite df, but each added subject is taken to add one; "
            "consider df_rule='proportional' (--df-rule)": offset & (study.df < self.sizes / 2),
            "that n is one group's size; give the total, or for repeated measures "
            "df_rule='proportional' (--df-rule)": offset
            & np.isfinite(study.df)
            & (study.df > self.sizes),
        }
        for doubt, affected in doubts.items():
            for j in np.flatnonzero(affected)[:1]:
                warn(
                    f"test {study.names[j]!r} has df {study.df[j]:g} at n = {study.n[j]:g}, "
                    f"which suggests {doubt}"
                )
