"""How a study's statistics and degrees of freedom change with the planned total size."""

import math
from collections.abc import Sequence

import numpy as np

from ..checks import Floats, unknown
from ..errors import InputError, warn
from .record import NOMINAL_N, Study, designs_of

MAX_N = 10**12
DF_RULES = ("offset", "proportional")

# Stands for an infinite sample: any effect but exactly none is then decisive.
_UNBOUNDED_GROWTH = 1e30


class Scaling:
    def __init__(self, study: Study, df_rule: str, interim: bool) -> None:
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
        self.sizes = np.where(np.isnan(study.n), NOMINAL_N, study.n)
        self.designs = designs_of(study)
        self.lost = self.designs.each(lambda design: design.lost) if study.design else np.array(0.0)

    def at(self, n: float | None) -> tuple[Floats, Floats]:
        """The factor on each effect, and each test's df, at total size `n`."""
        df = self.study.df
        if n is None:
            return np.ones_like(df), df
        if n == math.inf:
            return np.full_like(df, _UNBOUNDED_GROWTH), np.full_like(df, np.inf)
        sizes = n * (self.sizes / self.sizes.max())
        growth = np.sqrt((sizes - self.lost) / (self.sizes - self.lost))
        if self.study.design:
            return growth, np.maximum(self.designs.df(sizes), 1.0)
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
            needed = self.designs.each(lambda design: design.smallest_n())
        return math.ceil(max(1.0, (needed * self.sizes.max() / self.sizes).max() - 1e-9))

    def check(self, sizes: Sequence[float | None]) -> None:
        """Refuse sizes that the study cannot be scaled to."""
        study = self.study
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
