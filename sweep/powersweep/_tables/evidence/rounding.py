"""What printed digits allow a statistic to be, and whether two reports of it agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from powersweep_core.checks import Flags, Floats
from powersweep_core.study.pvalues import p_from_statistic, statistic_from_p

from ..text.numeric import Numbers

# p-values that differ by less than this share agree, however many digits they have.
_SLACK = 0.01
# Packages print anything smaller as 0 or as this floor.
_SMALLEST_P = 2.3e-16


@dataclass(frozen=True)
class Rounded:
    """A statistic with the range that rounding leaves it; NaN where there is none."""

    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, numbers: Numbers) -> Self:
        return cls(np.where(numbers.bound == 0, numbers.value, np.nan), numbers.low, numbers.high)

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls(*np.full((3, rows), np.nan))

    @property
    def known(self) -> Flags:
        return ~np.isnan(self.value)

    @property
    def width(self) -> Floats:
        return np.where(self.known, self.high - self.low, np.inf)

    def root(self) -> Self:
        return type(self)(*np.sqrt(np.maximum([self.value, self.low, self.high], 0)))

    def log(self) -> Self:
        return type(self)(*np.log(np.maximum([self.value, self.low, self.high], 0)))

    def signed(self, negative: Flags) -> Self:
        return type(self)(-self.value, -self.high, -self.low).where(negative, self)

    def where(self, rows: Flags, other: "Rounded") -> Self:
        mine, theirs = ([each.value, each.low, each.high] for each in (self, other))
        return type(self)(*np.where(rows, mine, theirs))

    def over(self, error: "Rounded") -> Self:
        """This estimate divided by its standard error."""
        smallest = np.maximum(error.low, 0)
        low = self.low / np.where(self.low < 0, smallest, error.high)
        high = self.high / np.where(self.high > 0, smallest, error.high)
        return type(self)(np.where(error.value > 0, self.value / error.value, np.nan), low, high)

    def apart_from(self, other: "Rounded") -> Flags:
        margin = _SLACK * np.abs(self.value)
        apart = (self.low - margin > other.high) | (self.high + margin < other.low)
        return apart & self.known & other.known


def p_limits(p: Numbers) -> tuple[Floats, Floats]:
    # A bare 0 or 1 is exact to any useful precision, not to within a half.
    error = np.where(np.isin(p.value, (0, 1)), np.minimum(p.error, 0.005), p.error)
    rounded = Numbers(p.value, error, p.bound)
    return np.clip(rounded.low, 0, 1), np.clip(rounded.high, 0, 1)


def width_from_p(p: Numbers, df: Floats, alternative: Sequence[str]) -> Floats:
    """The width of the range of statistics that round to each p."""
    low, high = (statistic_from_p(limit, df, alternative) for limit in p_limits(p))
    exact = (p.bound == 0) & (p.value > 0)
    return np.where(exact, np.nan_to_num(np.abs(high - low), nan=np.inf, posinf=np.inf), np.inf)


def contradicts(p: Numbers, statistic: Rounded, df: Floats, alternative: Sequence[str]) -> Flags:
    """Where no statistic in the range gives a p-value that rounds to the reported one."""
    if not (p.given & statistic.known).any():
        return np.zeros(len(df), dtype=bool)
    nearest_zero = np.clip(0, statistic.low, statistic.high)
    ends = [
        p_from_statistic(x, df, alternative) for x in (statistic.low, statistic.high, nearest_zero)
    ]
    return statistic.known & outside(p, np.min(ends, axis=0), np.max(ends, axis=0))


def outside(p: Numbers, least: Floats, most: Floats) -> Flags:
    low, high = p_limits(p)
    too_small = np.maximum(high, _SMALLEST_P) * (1 + _SLACK) < least
    too_large = (low > most * (1 + _SLACK)) & (low > _SMALLEST_P)
    return p.given & (too_small | too_large)
