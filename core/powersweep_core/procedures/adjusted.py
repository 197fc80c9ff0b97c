"""Adjusted p-values."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Floats, require
from ..columns import checked_weights, leading_column
from ..errors import InputError
from .scans import Scan
from .table import PROCEDURES, Procedure, check_weights_suit, normalised, procedure_name


def adjust(p: ArrayLike, procedure: str, *, weights: ArrayLike | None = None) -> Floats:
    """Adjusted p-values: the smallest alpha at which the procedure rejects each test.

    Parameters
    ----------
    p : raw p-values, in table order.
    procedure : any but `dp`, whose thresholds are random; `analyze` covers that one.
    weights : p-value weights, rescaled to sum to 1. A test of weight 0 is adjusted to 1.
        `none` and `fixed-sequence` use no weights.

    Examples
    --------
    >>> adjust([0.012, 0.009, 0.023], "bonferroni", weights=[2, 1, 1])
    array([0.024, 0.036, 0.092])
    """
    name = procedure_name(procedure)
    method = PROCEDURES[name]
    if method.scan == Scan.UP_RANDOM:
        raise InputError(
            "'dp' has random thresholds and so no adjusted p-values; "
            "analyze gives each test's probability of significance"
        )
    values, names = leading_column("p", p, None)
    require((values >= 0) & (values <= 1), names, "p", values, "give a p-value in [0, 1]")
    shares = normalised(checked_weights(weights, names))
    check_weights_suit(name, shares)

    with np.errstate(divide="ignore", invalid="ignore"):
        if method.scan <= Scan.SEQUENCE:
            divisors = method.divisors(shares)
            each = (
                -np.expm1(np.log1p(-values) * divisors) if method.compounds else values * divisors
            )
            adjusted = np.maximum.accumulate(each) if method.scan == Scan.SEQUENCE else each
        else:
            adjusted = _adjust_stepwise(values, shares, method)
    # fmin also turns the 0 / 0 of a zero weight into 1.
    return np.fmin(adjusted, 1.0)


def _adjust_stepwise(p: Floats, weights: Floats, method: Procedure) -> Floats:
    weighted = np.where(weights > 0, p / weights, np.inf)
    order = np.argsort(weighted, kind="stable")
    by_rank = np.fmin(weighted[order] * method.divisors(weights[order]), 1.0)
    adjusted = np.empty_like(p)
    if method.scan == Scan.DOWN:
        adjusted[order] = np.maximum.accumulate(by_rank)
    else:
        adjusted[order] = np.minimum.accumulate(by_rank[::-1])[::-1]
    return adjusted
