"""The columns that describe a design, besides its effect."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Flags, Floats


class Column(NamedTuple):
    # What a blank cell means; NaN where that is "not given".
    default: float
    valid: Callable[[Floats], Flags]
    remedy: str

    def is_set(self, values: Floats) -> Flags:
        return ~np.isnan(values) & (values != self.default)


DESIGN_COLUMNS = {
    "ratio": Column(1.0, lambda x: np.isfinite(x) & (x > 0), "give a positive number, such as 2"),
    "baseline": Column(np.nan, lambda x: (x > 0) & (x < 1), "give it in (0, 1)"),
    "event_rate": Column(1.0, lambda x: (x > 0) & (x <= 1), "give a share in (0, 1]"),
}
