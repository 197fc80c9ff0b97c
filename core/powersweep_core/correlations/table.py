"""The correlations by name. A new one is a class, and its line in PARSERS."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..checks import Floats, unknown
from ..specs import parse_spec
from .structures import AR1, LKJ, Aligned, Correlation, Equicorrelated, Independent, fixed_matrix

PARSERS: dict[str, tuple[Callable[..., Correlation], tuple[int, ...]]] = {
    # name: the class, and how many numbers it may take
    "lkj": (LKJ, (0, 1)),
    "independent": (Independent, (0,)),
    "equi": (Equicorrelated, (1, 2)),
    "ar1": (AR1, (1, 2)),
}
_FORMS = (
    "lkj",
    "lkj:ETA",
    "independent",
    "equi:RHO",
    "ar1:RHO",
    "equi:LO..HI",
    "ar1:LO..HI",
    "aligned:NAME",
)


def as_correlation(given: Any, names: Sequence[str], signs: Floats | None = None) -> Correlation:
    """`signs` are those of the effects."""
    correlation: Correlation
    if isinstance(given, str) and given.strip().lower().startswith("aligned:"):
        inner = parse_spec("correlation", given.partition(":")[2], PARSERS, _FORMS[:-1])
        correlation = Aligned(inner, np.ones(len(names)) if signs is None else signs)
    elif isinstance(given, str):
        correlation = parse_spec("correlation", given, PARSERS, _FORMS)
    elif isinstance(given, Correlation) and not isinstance(given, type):
        correlation = given
    elif np.isscalar(given) or given is None or callable(given):
        raise unknown("correlation", given, (*_FORMS, "a matrix"))
    else:
        correlation = fixed_matrix(given, names)
    correlation.check(len(names))
    return correlation
