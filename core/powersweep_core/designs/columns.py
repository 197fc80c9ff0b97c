"""The numeric columns that describe a design, besides its effect."""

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


def _positive(default: float = np.nan, example: str = "") -> Column:
    return Column(default, lambda x: (x > 1e-100) & (x < 1e100), f"give a positive number{example}")


def _not_negative(default: float = np.nan) -> Column:
    return Column(default, lambda x: (x >= 0) & (x < 1e100), "give a finite number, 0 or more")


def _share(default: float) -> Column:
    return Column(default, lambda x: (x >= 0) & (x < 1), "give a share in [0, 1), not a percentage")


def _whole(least: int) -> Column:
    remedy = f"give a whole number from {least} to 1,000,000"
    return Column(np.nan, lambda x: (x >= least) & (x <= 1e6) & (x == np.round(x)), remedy)


_MARGIN = Column(np.nan, lambda x: np.abs(x) < 1e100, "give a finite number")

DESIGN_COLUMNS = {
    "ratio": _positive(1.0, ", such as 2"),
    "baseline": _positive(),
    "event_rate": Column(1.0, lambda x: (x > 0) & (x <= 1), "give a share in (0, 1]"),
    "sd": _positive(),
    "margin": _MARGIN,
    "margin_low": _MARGIN,
    "margin_high": _MARGIN,
    "r_squared": _share(0.0),
    "covariates": _whole(0),
    "dropout": _share(0.0),
    "icc": _share(np.nan),
    "cluster_size": _whole(1),
    "r_squared_cluster": _share(0.0),
    "cluster_covariates": _whole(0),
    "effect_variance": _not_negative(),
    "exposure": _positive(1.0),
    "dispersion": _not_negative(0.0),
    "groups": _whole(2),
    "df1": _whole(1),
}

# Those that release 0.1.0 had. Stored studies and checkpoints name the others only where set.
RELEASED_COLUMNS = ("ratio", "baseline", "event_rate")

MARGINS = ("margin", "margin_low", "margin_high")
COVARIATES = ("r_squared", "covariates")
CLUSTERS = ("icc", "cluster_size")
CLUSTER_COVARIATES = ("r_squared_cluster", "cluster_covariates")
