"""The designs by name. A new one is a class, and its entry here."""

from ..checks import hyphenated, unknown
from .base import Design
from .correlation import Correlation
from .counts import LogRateRatio
from .means import Multisite, OneSample, Paired, TwoSample
from .omnibus import Anova, ChiSquare
from .proportions import RiskDifference, TwoProportions
from .survival import LogHazardRatio, LogRank

_ALL: tuple[type[Design], ...] = (
    *(OneSample, Paired, TwoSample, Multisite, Anova, Correlation),
    *(TwoProportions, RiskDifference, ChiSquare, LogHazardRatio, LogRank, LogRateRatio),
)
DESIGNS = {design.name: design for design in _ALL}


def design_name(name: str) -> str:
    spelled = hyphenated(name)
    if spelled not in DESIGNS:
        raise unknown("design", name, DESIGNS)
    return spelled
