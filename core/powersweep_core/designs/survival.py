"""Times to an event, in two groups."""

import numpy as np

from ..checks import Floats
from .base import Design


class LogHazardRatio(Design):
    """Schoenfeld's approximation."""

    name = "log-hazard-ratio"
    effect_words = "log hazard ratio"
    columns = ("ratio", "event_rate")

    def precision(self, n: Floats) -> Floats:
        return np.sqrt(n * self.values["event_rate"] * self.balance())

    def notes(self) -> list[str]:
        note = "For a hazard ratio n counts events; give event_rate to count subjects."
        return [note] * self._counts_events()

    def methods(self) -> list[str]:
        sentence = "For a hazard ratio the sample size counts events, not subjects."
        return [sentence] * self._counts_events()

    def _counts_events(self) -> bool:
        return bool((self.values["event_rate"] == 1).any())
