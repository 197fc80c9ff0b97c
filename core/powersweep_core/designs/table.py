"""The designs by name. A new one is a class, and its entry here."""

from ..checks import hyphenated, unknown
from .base import Design
from .correlation import Correlation
from .means import OneSample, Paired, TwoSample
from .proportions import TwoProportions
from .survival import LogHazardRatio

DESIGNS: dict[str, type[Design]] = {
    design.name: design
    for design in (OneSample, Paired, TwoSample, Correlation, TwoProportions, LogHazardRatio)
}


def design_name(name: str) -> str:
    spelled = hyphenated(name)
    if spelled not in DESIGNS:
        raise unknown("design", name, DESIGNS)
    return spelled
