"""Shrinkage and heterogeneity, by maximum likelihood from pairs of originals and replications.

With c the ratio of their precisions, z_r ~ N((1 - s) z_o sqrt(c), 1 + c (1 + 2H)): the forecast
that `sweep` makes with shrinkage s and prior heterogeneity:H.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..checks import Floats, listed, require, shown
from ..errors import InputError
from ..study import Study

FEWEST_PAIRS = 3
_FEW_DF = 10
# The likelihood need not have one peak in H, so its search starts from the best of these.
_HETEROGENEITIES = np.append(0.0, np.geomspace(1e-3, 1e12, 151))


class Interval(NamedTuple):
    best: float
    low: float
    high: float


class Pairs:
    def __init__(self, originals: Study, replications: Study) -> None:
        order = _matched(originals, replications)
        self.original, self.replication = originals.statistic, replications.statistic[order]
        self.ratio = _precision_ratio(originals, replications, order)
        self.doubts = _doubts(originals, replications)
        self._unshrunk = self.original * np.sqrt(self.ratio)
        if not self.original.any():
            raise InputError("every original effect is 0, so there is nothing to shrink")

    def fit(self, confidence: float) -> tuple[Interval, Interval]:
        """Shrinkage in [0, 1] and heterogeneity from 0 up, with profile-likelihood intervals."""
        h = _least(lambda h: self._deviance(self.best_shrinkage(h), h))
        s = self.best_shrinkage(h)
        limit = self._deviance(s, h) + special.chdtri(1, 1 - confidence)

        def excess_at_s(s: float) -> float:
            return self._deviance(s, _least(lambda h: self._deviance(s, h))) - limit

        def excess_at_h(h: float) -> float:
            return self._deviance(self.best_shrinkage(h), h) - limit

        return _interval(excess_at_s, s, 1.0), _interval(excess_at_h, h, _HETEROGENEITIES[-1])

    def best_shrinkage(self, h: float, *, bounded: bool = True) -> float:
        weighted = self._unshrunk / self._variance(h)
        s = float(1 - weighted @ self.replication / (weighted @ self._unshrunk))
        return min(max(s, 0.0), 1.0) if bounded else s

    def successes(self, s: float, h: float) -> tuple[int, float]:
        """Replications with two-sided p <= 0.05 and the original's sign: seen, and expected."""
        critical, signs = special.ndtri(0.975), np.where(self.original < 0, -1, 1)
        margin = (1 - s) * np.abs(self._unshrunk) - critical
        expected = special.ndtr(margin / np.sqrt(self._variance(h))).sum()
        return int((signs * self.replication >= critical).sum()), float(expected)

    def _variance(self, h: float) -> Floats:
        return 1 + self.ratio * (1 + 2 * h)

    def _deviance(self, s: float, h: float) -> float:
        variance, error = self._variance(h), self.replication - (1 - s) * self._unshrunk
        return float(np.sum(np.log(variance) + error**2 / variance))


def _least(deviance: Callable[[float], float]) -> float:
    grid = _HETEROGENEITIES
    best = int(np.argmin([deviance(h) for h in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9}).x
    return float(min(grid[best], found, key=deviance))


def _interval(excess: Callable[[float], float], best: float, most: float) -> Interval:
    low, high = (
        end if excess(end) <= 0 else optimize.brentq(excess, best, end, maxiter=500)
        for end in (0.0, most)
    )
    return Interval(best, float(low), float(high))


def _matched(originals: Study, replications: Study) -> list[int]:
    for name, study in (("originals", originals), ("replications", replications)):
        if not isinstance(study, Study):
            raise InputError(f"{name} is {shown(study)}; give a Study, as from read_study(...)")
        if study.design:
            raise InputError(
                f"{name} holds assumed effects, which have nothing to fit; give results"
            )
        require(~(study.df1 > 1), study.names, "df1", study.df1, "give signed z or t statistics")
    if unmatched := sorted(set(originals.names) ^ set(replications.names)):
        raise InputError(
            f"the originals and replications differ in {listed(unmatched)}; "
            "give each pair one name in both, and leave out the rest"
        )
    if len(originals) < FEWEST_PAIRS:
        raise InputError(
            f"{len(originals)} pairs cannot fit two numbers; give {FEWEST_PAIRS} or more"
        )
    places = {name: j for j, name in enumerate(replications.names)}
    return [places[name] for name in originals.names]


def _precision_ratio(originals: Study, replications: Study, order: list[int]) -> Floats:
    """A standard error of exactly 1 stands for none."""
    first, second = originals.se, replications.se[order]
    by_size = replications.n[order] / originals.n
    ratio = np.where((first != 1) & (second != 1), (first / second) ** 2, by_size)
    for j in np.flatnonzero(np.isnan(ratio))[:1].tolist():
        raise InputError(
            f"the precisions of pair {shown(originals.names[j])} cannot be compared; "
            "give both studies an estimate with its se, or both their total n"
        )
    return ratio


def _lacks_signs(study: Study) -> bool:
    from_p = ~np.isnan(study.reported_p) & (np.array(study.alternative) == "two-sided")
    return bool(from_p.any() and (study.statistic >= 0).all())


def _doubts(originals: Study, replications: Study) -> list[str]:
    doubts = []
    if _lacks_signs(originals) and (replications.statistic < 0).any():
        doubts.append(
            "the originals' two-sided p-values have no signs, so a negative replication counts as "
            "going against its original; give signed estimates, or code each pair so that its "
            "original is positive"
        )
    if _lacks_signs(replications):
        doubts.append(
            "the replications' two-sided p-values have no signs, so any that went against its "
            "original counts in its favour and the shrinkage is too low; give signed estimates"
        )
    if min(originals.df.min(), replications.df.min()) < _FEW_DF:
        doubts.append(
            f"t statistics are fitted as z, which overstates the heterogeneity below {_FEW_DF} df"
        )
    for column, usual in (("shrinkage", 0), ("null", False)):
        if any((getattr(study, column) != usual).any() for study in (originals, replications)):
            doubts.append(f"the column {column} plays no part in this fit")
    return doubts
