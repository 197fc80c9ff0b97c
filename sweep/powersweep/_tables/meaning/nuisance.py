"""A model's parameters that come with a test but are no hypothesis of the study."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from powersweep_core.checks import Flags

_CUT = re.compile(r"/cut\d+|_cut\d+|(b_)?Intercept\[\d+\]|\S+ \| t\d+")
_ANCILLARY = re.compile(
    r"/[a-z]\w*|(sd|cor)__.*|Log\((scale|theta)\)|\(phi\)|lp__|lprior|(?P<own>\S+) ~~ (?P=own)"
)
_DISPERSION = re.compile(
    r"(ln)?(alpha|sigma)2?|theta|phi|shape|scale|dispersion|cut\d+|(sd|cor|var)\(.*|sd_.*__.*", re.I
)
_COUNT_MODEL = re.compile(r"NegativeBinomial|GeneralizedPoisson")
_LEVELS = re.compile(r"([^|/]+)([|/])([^|/]+)")
_NUMERIC = re.compile(r"[\d.]+/[\d.]+")


@dataclass(frozen=True)
class Nuisance:
    """`suspect` marks the names that could as well be those of real tests."""

    cut_points: Flags
    ancillary: Flags
    suspect: Flags


def find_nuisance(names: Sequence[str], model: str, *, is_fit: bool) -> Nuisance:
    """`model` is the class that statsmodels printed; `is_fit` says the rows are coefficients."""

    def named(pattern: re.Pattern[str]) -> Flags:
        return np.array([pattern.fullmatch(name) is not None for name in names], dtype=bool)

    cuts, ancillary = named(_CUT), named(_ANCILLARY)
    if not is_fit:
        return Nuisance(cuts, ancillary, np.zeros_like(cuts))
    ancillary[-1] |= names[-1] == "alpha" and _COUNT_MODEL.search(model) is not None

    # Cut-points form a chain of levels, as low|mid and mid|high do.
    pairs = [_LEVELS.fullmatch(name) for name in names]
    chained = np.zeros_like(cuts)
    for i, (this, following) in enumerate(pairwise(pairs)):
        if this and following and this[3] == following[1] != following[3]:
            chained[i : i + 2] = True
    marked = named(_NUMERIC) | np.array([bool(pair and pair[2] == "|") for pair in pairs])
    if model == "OrderedModel":
        chained[-1] |= pairs[-1] is not None
        marked |= chained
    suspect = named(_DISPERSION)
    # Where every name is a pair, they are contrasts or identifiers.
    if not all(pairs):
        cuts |= chained & marked
        suspect |= chained | (marked & (marked.sum() == 1))
    return Nuisance(cuts, ancillary, suspect)
