"""A total n as whole groups, arms and clusters."""

import math
from fractions import Fraction

import numpy as np

from ..checks import Floats
from .rows import Designs


class Allocation:
    def __init__(self, designs: Designs) -> None:
        self._designs, arms = designs, designs.arms
        ratios = designs.ratios()
        self._arm_ratios = arms.ratios(ratios).tolist() if arms else []
        self._ratios = set() if arms else set(ratios[~np.isnan(ratios)].tolist())
        groups = designs.values["groups"]
        self._groups = set(groups[~np.isnan(groups)].astype(int).tolist())
        self._cluster_size = float(np.fmax.reduce(designs.values["cluster_size"]))
        # Whether the groups are made of whole clusters, and not of subjects within each.
        self._by_cluster = any(
            d.sampling.clustered.any() and not d.within_clusters for d in designs
        )

    @property
    def step(self) -> int:
        """The n between one study with whole groups and clusters, and the next."""
        units = [_unit([ratio]) for ratio in self._ratios] + [_unit(self._arm_ratios)]
        unit = math.lcm(*units, *self._groups)
        if np.isnan(self._cluster_size):
            return unit
        if not np.isnan(fixed := self._designs.clusters):
            return int(fixed) * (1 if self._by_cluster else unit)
        size = int(self._cluster_size)
        return size * unit if self._by_cluster else math.lcm(size, unit)

    def sizes(self, n: Floats, shares: Floats) -> dict[str, Floats]:
        """The parts of each n that apply. `shares` are those of the tests in the total.

        `n_arm` has the control and then the arms along a last axis.
        """
        sizes: dict[str, Floats] = {}
        fixed = self._designs.clusters
        size = np.full_like(n, self._cluster_size) if np.isnan(fixed) else n / fixed
        unit = size if self._by_cluster else np.ones_like(n)
        if len(self._ratios) == 1:
            first = unit * _first_group(n / unit, *self._ratios)
            sizes |= {"n_group1": first, "n_group2": n - first}
        if self._arm_ratios:
            sizes["n_arm"] = unit[:, None] * _arms(n / unit, self._arm_ratios)
        if len(self._groups) == 1:
            sizes["n_per_group"] = n / min(self._groups)
        if not np.isnan(self._cluster_size):
            sizes |= {"n_clusters": n / size, "cluster_size": size}
        rates = self._designs.each(lambda design, own: design.events(own), shares)
        for first in np.flatnonzero(~np.isnan(rates))[:1]:
            rate, arms = rates[first], self._designs.arms
            if arms:  # the control's events count once
                treated = self._designs.each(lambda design, own: design.treated_events(own), shares)
                alike = arms.outcome == arms.outcome[first]
                rate = treated[alike].sum() + (rates - treated)[alike].mean()
            sizes["events"] = n * rate
        return sizes


def _first_group(units: Floats, ratio: float) -> Floats:
    if (unit := _unit([ratio])) > 1 and not (units % unit > 0).any():
        return units * _simple(ratio).denominator / unit
    exact = units / (1 + ratio)
    # The smaller group is rounded up, which does not lower the power.
    return np.ceil(exact - 1e-9) if ratio > 1 else np.floor(exact + 1e-9)


def _arms(units: Floats, ratios: list[float]) -> Floats:
    """Each arm is rounded, so that equal ones stay equal, and the control has the rest."""
    arms = np.floor(np.outer(units, ratios) / (1 + sum(ratios)) + 0.5 - 1e-9)
    return np.column_stack([units - arms.sum(axis=1), arms])


def _simple(ratio: float) -> Fraction:
    """The nearest ratio with 1 or 2 on its smaller side, such as 3:1 or 2:3."""
    return Fraction(round(2 * ratio), 2) if ratio >= 1 else Fraction(2, round(2 / ratio))


def _unit(ratios: list[float]) -> int:
    """The step that keeps simple ratios exact. Any others would need too coarse a step."""
    simple = [_simple(ratio) for ratio in ratios]
    if not all(math.isclose(a, b, rel_tol=2e-3) for a, b in zip(simple, ratios, strict=True)):
        return 1
    return int(math.lcm(*(ratio.denominator for ratio in simple)) * (1 + sum(simple)))
