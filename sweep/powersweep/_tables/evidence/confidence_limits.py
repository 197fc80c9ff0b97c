"""Standard errors from confidence limits, for the rows that report nothing better."""

import re

import numpy as np
from scipy import special

from powersweep_core.checks import Flags, Floats, shown
from powersweep_core.errors import InputError

from ..meaning.rows import Rows
from ..records import Log, column_option
from ..text.cells import is_number
from ..text.headers import ERRORS, LIMITS, STATISTICS, key_of
from ..text.numeric import parse_numbers
from .rounding import Rounded

# The share of its width by which an interval's arms may differ, as a profile likelihood's do.
_LOPSIDED = 0.1
_UNSPECIFIC = ("estimate", "est", "effect", "effectsize", "es", "value")


def se_from_limits(rows: Rows, df: Floats, log: Log) -> Rounded:
    """On the log scale for a ratio; NaN where the limits are absent or not needed."""
    is_ratio = "exp_estimate" in rows.roles
    role = "exp_estimate" if is_ratio else "estimate"
    p = rows["p"]
    needed = rows[role].given & ~rows.given(*ERRORS, *STATISTICS, "r")
    needed &= ~((p.value > 0) & (p.bound == 0)) & rows.has_limits()
    # A bound on p, where there is one, serves in place of limits that cannot be used.
    bounded = (p.bound < 0) | (p.value == 0)
    for i in np.flatnonzero(needed & bounded):
        needed[i] = all(is_number(rows.cells(limit)[i]) for limit in LIMITS)
    if not needed.any():
        return Rounded.unknown(len(rows))
    printed = [
        _limit(rows, "lower", needed),
        Rounded.of(rows[role]),
        _limit(rows, "upper", needed),
    ]
    lower, estimate, upper = [each.log() for each in printed] if is_ratio else printed

    width = upper.value - lower.value
    scale = " on the log scale" if is_ratio else ""
    faults = {
        "does not contain its estimate": (estimate.high < lower.low) | (estimate.low > upper.high),
        f"has no positive, finite width{scale}": ~(np.isfinite(width) & (width > 0)),
        f"is not symmetric about its estimate{scale}": _lopsided(lower, estimate, upper, _LOPSIDED),
    }
    if not is_ratio:
        _check_not_ratios(rows, needed, printed, log)
    for fault, where in faults.items():
        if (stuck := needed & where & ~bounded).any():
            raise InputError(
                f"the confidence interval of {rows.labels(stuck)} {fault}; correct it, or give "
                "that test's p-value, statistic or se"
            )
        needed &= ~where
    if not needed.any():
        return Rounded.unknown(len(rows))

    level = _level(rows, log)
    tail = (1 + level / 100) / 2
    quantile = np.where(np.isinf(df), special.ndtri(tail), special.stdtrit(df, tail))
    log.note(f"Derived the se of {rows.labels(needed)} from the {level:g}% limits{scale}.")
    widths = [width, upper.low - lower.high, upper.high - lower.low]
    return Rounded(*np.where(needed, widths / (2 * quantile), np.nan))


def _limit(rows: Rows, role: str, needed: Flags) -> Rounded:
    def place(row: int) -> str:
        return f"{rows.header(role)} of {rows.label(row)}"

    cells = [cell if used else "" for cell, used in zip(rows.cells(role), needed, strict=True)]
    return Rounded.of(parse_numbers(cells, rows.mark, place, thousands=False))


def _lopsided(lower: Rounded, estimate: Rounded, upper: Rounded, share: float) -> Flags:
    """Where the arms differ by more than rounding and this share of the width allow."""
    slack = share * (upper.value - lower.value)
    least = upper.low + lower.low - 2 * estimate.high
    most = upper.high + lower.high - 2 * estimate.low
    return (least > slack) | (most < -slack)


def _check_not_ratios(rows: Rows, needed: Flags, printed: list[Rounded], log: Log) -> None:
    """A ratio under a plain header would be tested against 0, and look far too strong."""
    lower, estimate, upper = printed
    if not (lower.value > 0)[needed].all():
        return
    if _lopsided(lower.log(), estimate.log(), upper.log(), 0.02)[needed].any():
        return
    header = rows.header("estimate")
    remedy = f"if it holds ratios, give {column_option('exp_estimate', header)}"
    if _lopsided(lower, estimate, upper, 0.02)[needed].any():
        raise InputError(
            f"the confidence limits of {shown(header)} are symmetric only on the log scale; "
            f"{remedy}, or else add the p-values"
        )
    if key_of(header) in _UNSPECIFIC:
        log.doubt(
            f"{shown(header)} was tested against 0, but its limits also fit a ratio; {remedy}"
        )


def _level(rows: Rows, log: Log) -> float:
    """The percentage in a header such as `90% CI`, `lower .95`, `Q2.5` or `[0.025`."""
    for role in LIMITS:
        header = re.sub(r" \[\d+\]$|(?<=[a-z])\.\d$", "", rows.header(role), flags=re.IGNORECASE)
        if found := re.search(r"(?:\d+|(?<![a-zA-Z]))[.,·]\d+|\d+", header):
            number = float(re.sub("[,·]", ".", found[0]))
            percent = 100 * number if number < 1 and "%" not in header else number
            level = 100 - 2 * percent if percent <= 10 else percent
            if 50 <= level < 100:
                return level
    log.doubt(
        f"{shown(rows.header('lower'))} states no confidence level, so 95% was assumed; "
        "put the level in the header, as in '95% CI'"
    )
    return 95.0
