"""Pearson's correlation, by Fisher's approximation."""

import numpy as np
from scipy import special

from ..checks import Flags, Floats
from .base import Design
from .columns import MARGINS
from .power import QUANTILES, normal_power


class Correlation(Design):
    name = "correlation"
    test_words = "test of a correlation"
    effect_words = "Pearson's r"
    power_words = "Fisher's z approximation"
    columns = (*MARGINS, "dropout")
    lost = 3

    def check(self) -> None:
        for column in ("effect", *MARGINS):
            values = self.values.get(column, self.effect)
            self.require(~(np.abs(values) >= 1), column, "a correlation lies in (-1, 1)")
        super().check()

    def bounds(self) -> tuple[float, float]:
        return -1 + 1e-12, 1 - 1e-12

    def stabilised(self, effect: Floats) -> Floats:
        return np.arctanh(effect)

    def slope(self) -> Floats:
        return 1 / (1 - self.effect**2)

    def curved(self) -> Flags:
        return self.equivalence | (self.low != 0)

    def shrunk(self, kept: Floats | float) -> Floats:
        return (
            super().shrunk(kept) if self.curved().all() else np.tanh(kept * np.arctanh(self.effect))
        )

    def shrunk_words(self, kept: float) -> str | None:
        on_z = f"r = {self.shrunk(kept).item():.3g}, as it shrinks on Fisher's z scale"
        return super().shrunk_words(kept) or on_z

    def real_power(self, effect: Floats, n: Floats, level: float) -> float | None:
        """Given one variable, the usual test is a noncentral t."""
        size = self.sampling.analysed(n).item()
        if self.curved().any():
            return None
        mean = effect / np.sqrt(1 - effect**2) * np.sqrt(special.chdtri(size - 1, QUANTILES))
        return normal_power(self, lambda _: (mean, mean**0), size - 2, level)

    def doubt(self, effect: Floats, n: Floats) -> str | None:
        small = self.curved().any() and self.sampling.analysed(n).item() < 100
        return "Fisher's approximation overlooks the bias of r in a small sample" if small else None
