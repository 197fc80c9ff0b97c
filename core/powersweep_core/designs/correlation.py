"""Pearson's correlation, by Fisher's approximation."""

import numpy as np

from ..checks import Floats
from .base import Design


class Correlation(Design):
    name = "correlation"
    effect_words = "Pearson's r"
    lost = 3

    def check(self) -> None:
        inside = np.abs(self.effect) < 1
        self.require(inside, "effect", self.effect, "a correlation lies in (-1, 1)")

    def stabilised(self) -> Floats:
        return np.arctanh(self.effect)

    def slope(self) -> Floats:
        return 1 / (1 - self.effect**2)
