"""Each procedure's thresholds and guarantee. A new one is an entry of PROCEDURES."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..checks import Floats, hyphenated, unknown
from ..errors import InputError
from .scans import Scan


class Rule(NamedTuple):
    """A procedure at a level."""

    alpha: float
    procedure: str


@dataclass(frozen=True)
class Procedure:
    scan: Scan
    # From weights that sum to 1, what alpha is divided by: for each test, or else for each rank.
    divisors: Callable[[Floats], Floats]
    label: str
    guarantee: str
    # Whether the divisor applies to -log(1 - alpha) and not to alpha.
    compounds: bool = False
    equal_weights_only: bool = False
    spends_alpha: bool = True

    def thresholds(self, alpha: float, weights: Floats) -> Floats:
        divisors = self.divisors(weights)
        return -np.expm1(np.log1p(-alpha) / divisors) if self.compounds else alpha / divisors


def _ranks(weights: Floats) -> Floats:
    return np.arange(1.0, len(weights) + 1)


def _inverse(weights: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / weights


def _remaining(weights: Floats) -> Floats:
    return np.cumsum(weights[::-1])[::-1]


_ANY = "under arbitrary dependence"
_POSITIVE = "under independence or positive dependence"

PROCEDURES = {
    "bonferroni": Procedure(Scan.EACH, _inverse, "Bonferroni", f"FWER {_ANY}"),
    "holm": Procedure(Scan.DOWN, _remaining, "Holm", f"FWER {_ANY}"),
    "by": Procedure(
        Scan.UP, lambda w: np.sum(1 / _ranks(w)) / _ranks(w), "Benjamini-Yekutieli", f"FDR {_ANY}"
    ),
    "dp": Procedure(Scan.UP_RANDOM, np.ones_like, "Dirichlet process", f"FDR {_ANY}"),
    "none": Procedure(
        Scan.EACH, np.ones_like, "Unadjusted", "each test's own error rate", spends_alpha=False
    ),
    "sidak": Procedure(Scan.EACH, _inverse, "Šidák", f"FWER {_POSITIVE}", compounds=True),
    "hochberg": Procedure(
        Scan.UP, _remaining, "Hochberg", f"FWER {_POSITIVE}", equal_weights_only=True
    ),
    "bh": Procedure(Scan.UP, lambda w: 1 / _ranks(w), "Benjamini-Hochberg", f"FDR {_POSITIVE}"),
    "fixed-sequence": Procedure(Scan.SEQUENCE, np.ones_like, "Fixed sequence", f"FWER {_ANY}"),
}

# R's and statsmodels' spellings.
_SPELLINGS = {
    "b": "bonferroni",
    "bonf": "bonferroni",
    "h": "holm",
    "s": "sidak",
    "šidák": "sidak",
    "sh": "hochberg",
    "simes-hochberg": "hochberg",
    "fdr": "bh",
    "fdr-bh": "bh",
    "benjamini-hochberg": "bh",
    "fdr-by": "by",
    "benjamini-yekutieli": "by",
    "dirichlet-process": "dp",
}


def procedure_name(name: Any) -> str:
    spelled = hyphenated(str(name))
    spelled = _SPELLINGS.get(spelled, spelled)
    if not isinstance(name, str) or spelled not in PROCEDURES:
        raise unknown("procedure", name, PROCEDURES)
    return spelled


def equal(weights: Floats) -> bool:
    return bool(np.all(weights == weights[0]))


def normalised(weights: Floats) -> Floats:
    """Weights that sum to 1; equal ones come out identical whatever their scale."""
    return np.full(len(weights), 1 / len(weights)) if equal(weights) else weights / weights.sum()


def check_weights_suit(procedure: str, weights: Floats) -> None:
    if PROCEDURES[procedure].equal_weights_only and not equal(weights):
        raise InputError(
            f"procedure {procedure!r} has no weighted form that keeps its error rate; "
            "use 'holm', or equal weights"
        )
