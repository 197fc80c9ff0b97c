"""Binary outcomes in two groups."""

import numpy as np

from ..checks import Floats
from .base import Design


class TwoProportions(Design):
    """The arcsine approximation. Without a baseline, the effect is on that scale already."""

    name = "two-proportions"
    effect_words = "Cohen's h, or the difference from a baseline"
    columns = ("ratio", "baseline")

    def check(self) -> None:
        treated = self._treated()
        inside = np.isnan(treated) | ((treated > 0) & (treated < 1))
        self.require(inside, "baseline + effect", treated, "keep it in (0, 1)")
        self.require(np.abs(self.effect) <= np.pi, "effect", self.effect, "Cohen's h is at most pi")

    def stabilised(self) -> Floats:
        h = 2 * (np.arcsin(np.sqrt(self._treated())) - np.arcsin(np.sqrt(self.values["baseline"])))
        return np.where(np.isnan(h), self.effect, h)

    def slope(self) -> Floats:
        treated = self._treated()
        return np.nan_to_num(1 / np.sqrt(treated * (1 - treated)), nan=1.0)

    def _treated(self) -> Floats:
        return self.values["baseline"] + self.effect
