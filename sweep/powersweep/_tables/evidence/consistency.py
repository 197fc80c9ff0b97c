"""Warnings for a row that disagrees with itself, with the likely cause."""

import re
from collections.abc import Sequence

import numpy as np

from powersweep_core.checks import Flags, Floats
from powersweep_core.study.pvalues import p_from_statistic

from ..meaning.rows import Rows
from ..records import Log, column_option, option
from ..text.headers import key_of
from ..text.numeric import Numbers
from .rounding import Rounded, contradicts

_CANDIDATE_DF = np.unique(np.r_[1:300, np.geomspace(300, 20_000, 100).round()])
_ROWS_EXAMINED = 40


def is_t(rows: Rows) -> bool:
    return re.fullmatch(r"t(val.*|stat.*|ratio)?", key_of(rows.header("statistic"))) is not None


def check_agreement(
    rows: Rows,
    stated: Rounded,
    quotient: Rounded,
    df: Floats,
    alternative: Sequence[str],
    exempt: Flags,
    log: Log,
) -> None:
    p, statistic = rows["p"], stated.where(stated.known, quotient)
    clash = contradicts(p, statistic, df, alternative) & ~exempt
    if clash.any():
        first = int(clash.argmax())
        implied = p_from_statistic(statistic.value, df, alternative)
        cause = _cause(p, statistic, df, alternative, clash, implied)
        log.doubt(
            f"p of {rows.labels(clash)} does not fit its statistic ({p.value[first]:.3g} reported, "
            f"{implied[first]:.3g} implied); {cause}"
        )
    else:
        _doubt_missing_df(rows, stated.known & np.isinf(df) & ~rows["df"].given, log)
    # Once p confirms the statistic, a stray estimate matters only as the scale of a prior.
    apart = stated.apart_from(quotient) & (~p.given | rows["prior_sd"].given)
    if apart.any():
        log.doubt(
            f"the statistic of {rows.labels(apart)} is not its estimate over its se; the statistic "
            f"was used, so give {column_option('statistic', None)} if the others are right"
        )


def _doubt_missing_df(rows: Rows, lacking: Flags, log: Log) -> None:
    needs_df = lacking & (is_t(rows) | rows["f"].given)
    unconfirmed = needs_df & ~rows["p"].given
    if unconfirmed.any():
        log.doubt(
            f"the t or F of {rows.labels(unconfirmed)} has no df, so it was read as a z-test; "
            "fill in a df column, or give df= (--df)"
        )
    elif needs_df.any():
        log.note("A t or F without df is read as a z-test, which its p-value fits.")


def _cause(
    p: Numbers,
    statistic: Rounded,
    df: Floats,
    alternative: Sequence[str],
    clash: Flags,
    implied: Floats,
) -> str:
    def fits(sides: str) -> bool:
        return not contradicts(p, statistic, df, [sides] * len(df)).any()

    for sides in ("two-sided", "greater", "less"):
        if fits(sides):
            kind = sides if sides == "two-sided" else "one-sided"
            return f"the p-values look {kind}, as with {option('alternative', sides)}"
    doubled = Numbers(2 * p.value, 2 * p.error, p.bound)
    if not contradicts(doubled, statistic, df, ["two-sided"] * len(df)).any():
        return (
            "the p-values look one-sided, each in its effect's direction; add an alternative column"
        )
    if np.isfinite(df).any() and not contradicts(p, statistic, df + np.inf, alternative).any():
        return f"the p-values are those of z-tests, as with {option('df', np.inf)}"
    if best := _implied_df(p, statistic, alternative, clash):
        return f"the p-values imply df near {best}, so give {option('df', best)} or the exact df"
    larger = (p.value > implied)[clash].all()
    guess = "an adjusted p or a missing df" if larger else "a typing error or a one-sided p"
    return (
        f"look for {guess}, or a statistic that is no z or t, "
        f"which {column_option('statistic', None)} sets aside"
    )


def _implied_df(p: Numbers, statistic: Rounded, alternative: Sequence[str], clash: Flags) -> int:
    """The one df under which the rows agree best, or 0 if none makes them agree."""
    usable = np.flatnonzero(p.given & statistic.known)
    rows = usable[np.argsort(~clash[usable], kind="stable")][:_ROWS_EXAMINED]
    # One long column: every examined row at every candidate.
    each, df = np.tile(rows, len(_CANDIDATE_DF)), np.repeat(_CANDIDATE_DF, len(rows))
    tiled_p = Numbers(p.value[each], p.error[each], p.bound[each])
    tiled = Rounded(statistic.value[each], statistic.low[each], statistic.high[each])
    sides = [alternative[i] for i in each]
    fits = ~contradicts(tiled_p, tiled, df, sides).reshape(-1, len(rows)).any(axis=1)
    if not fits.any():
        return 0
    at, low, high = (p_from_statistic(x, df, sides) for x in (tiled.value, tiled.low, tiled.high))
    spread = tiled_p.error + np.abs(high - low) / 2 + 1e-9 * tiled_p.value
    misfit = np.where((tiled_p.bound == 0) & (spread > 0), (at - tiled_p.value) / spread, 0) ** 2
    total = np.nan_to_num(misfit).reshape(-1, len(rows)).sum(axis=1)
    return int(_CANDIDATE_DF[fits][total[fits].argmin()])
