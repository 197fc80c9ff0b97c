"""What every design knows about itself."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from ..checks import Flags, Floats, require


class Design:
    """The tests of a study that share one design. Every array has one value for each of them.

    The statistic is `stabilised() * precision(n)`, plus standard normal noise.
    """

    name: ClassVar[str]
    # What `effect` is, for the report.
    effect_words: ClassVar[str]
    # The entries of DESIGN_COLUMNS that it takes. With `ratio` it has two groups.
    columns: ClassVar[tuple[str, ...]] = ()
    # The information about the effect grows with n - lost.
    lost: ClassVar[int] = 0
    # The t-test has n - fitted degrees of freedom; None makes it a z-test.
    fitted: ClassVar[int | None] = None

    def __init__(self, names: Sequence[str], effect: Floats, values: Mapping[str, Floats]) -> None:
        self.names, self.effect, self.values = names, effect, values

    def check(self) -> None:
        """Raise InputError for values that are valid alone, but not in this design."""

    def stabilised(self) -> Floats:
        """The effect, on the scale where its estimate's variance does not depend on it."""
        return self.effect

    def slope(self) -> Floats:
        """The slope of that scale at the effect, which carries a prior sd to it."""
        return np.ones_like(self.effect)

    def precision(self, n: Floats) -> Floats:
        """One over the standard error on that scale, at total size `n`."""
        return np.sqrt((n - self.lost) * self.balance())

    def df(self, n: Floats) -> Floats:
        return np.full_like(n, np.inf) if self.fitted is None else n - self.fitted

    def ratio(self) -> Floats:
        """The size of the second group over that of the first; NaN if there is one group."""
        return self.values.get("ratio", np.full_like(self.effect, np.nan))

    def balance(self) -> Floats:
        """The information that a subject adds, given how the groups share the subjects."""
        return np.nan_to_num(self.ratio() / (1 + self.ratio()) ** 2, nan=1.0)

    def smallest_n(self) -> Floats:
        """The least total that leaves a degree of freedom, and a subject in each group."""
        filled = 1 + np.maximum(self.ratio(), 1 / self.ratio())
        return np.fmax(filled, 1 + max(self.lost, self.fitted or 0))

    def notes(self) -> list[str]:
        """What a reader of any result must be told."""
        return []

    def methods(self) -> list[str]:
        """Sentences for the report's methods paragraph."""
        return []

    def require(self, ok: Flags, column: str, values: Floats, remedy: str) -> None:
        require(ok, self.names, column, values, remedy)
