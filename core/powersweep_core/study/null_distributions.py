"""Tests whose null distribution is neither normal nor t.

Such a test is simulated on the normal-score scale: its statistic is F^-1(Phi(Z)) for its null
distribution F, and its p-value comes from F. That keeps its size exact under the null. Where F is
discrete or a permutation sample, only some p-values can occur, and the kernel rounds up to them.
The upper tail of an F or chi-square needs none of this, as the model has such tests.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks import Floats, Ints, float_array, shown, unknown
from ..errors import InputError, warn
from .omnibus import as_roots, root_from_p, squared_null
from .pvalues import SIDES
from .record import Study

_LEAST_SAMPLE = 19
_MOST_POINTS = 2_000_000


@dataclass(frozen=True)
class _Tails:
    """P(T >= observed) and P(T <= observed), and every value that each can take, if not all."""

    upper: float
    lower: float
    upper_values: Floats | None = None
    lower_values: Floats | None = None


@dataclass(frozen=True)
class NullDistributions:
    """A study on the normal-score scale, and the ladders of `kernels.evidence.Scenarios`."""

    study: Study
    ladders: Floats
    ladder_starts: Ints
    spec: dict[str, Any]
    notes: list[str]
    # The tests that are simulated on the normal-score scale.
    scored: list[str]


def apply_null_distributions(study: Study, given: Mapping[str, Any] | None) -> NullDistributions:
    ladders = [np.empty(0)] * (2 * len(study))
    spec = {}
    if given is not None and not isinstance(given, Mapping):
        raise InputError(
            f"null_distribution is {shown(given)}; "
            "give a dict from test name to a SciPy distribution or a sample"
        )
    if given and study.design:
        raise InputError("null_distribution needs observed statistics, but this study has effects")
    study, notes, by_score = as_roots(study), [], []
    columns: dict[str, Any] = {
        key: getattr(study, key).copy() for key in ("statistic", "df", "df1", "reported_p")
    }
    columns["alternative"] = list(study.alternative)
    for name, null in (given or {}).items():
        if name not in study.names:
            raise unknown("test", name, study.names)
        j = study.names.index(name)
        if study.df1[j] > 1:
            raise InputError(
                f"test {name!r} is an F or chi-square already; leave out its null_distribution"
            )
        null = _named_distribution(null) if isinstance(null, str) else null
        observed = np.isnan(study.reported_p[j])
        tails, spec[name] = _tails(name, null, study.statistic[j], observed)
        side = SIDES[study.alternative[j]]
        p = {1: tails.upper, -1: tails.lower, 0: min(1, 2 * min(tails.upper, tails.lower))}[side]
        sign = tails.lower - tails.upper if observed else study.statistic[j]
        p = p if observed else study.reported_p[j]
        if not (p > 0 and (p < 1 or side == 0)):
            raise InputError(
                f"the statistic of {name!r}, {study.statistic[j]:g}, has p = {p:g} under its null "
                "distribution, which implies an infinite effect; check that they share a scale"
            )
        if (degrees := squared_null(null)) and side == 1:
            df1, df = np.array(degrees)
            columns["statistic"][j], columns["reported_p"][j] = root_from_p(np.array(p), df1, df), p
            columns["df1"][j], columns["df"][j] = df1 if df1 > 1 else np.nan, df
            columns["alternative"][j] = "two-sided"
            continue
        by_score.append(name)
        notes += _notes(name, null, side, tails)
        score = Study.from_pvalues([p], sign=sign, alternative=study.alternative[j]).statistic[0]
        columns["statistic"][j], columns["df"][j], columns["reported_p"][j] = score, np.inf, p
        if tails.upper_values is not None and tails.lower_values is not None:
            up, down = tails.upper_values, tails.lower_values
            attainable = {1: (up, up), -1: (down, down), 0: (2 * up, 2 * down)}[side]
            ladders[2 * j : 2 * j + 2] = [_ladder(values) for values in attainable]
    starts = np.cumsum([0, *map(len, ladders)])
    scored = replace(study, **columns) if given else study
    return NullDistributions(scored, np.concatenate(ladders), starts, spec, notes, by_score)


def _notes(name: str, null: Any, side: int, tails: _Tails) -> list[str]:
    notes = []
    if side == 0 and squared_null(null):
        notes.append(
            f"Test {name!r} uses both tails of its null distribution; for the usual F or "
            "chi-square test, give it the alternative greater."
        )
    elif side == 1 and (null.cdf(0) == 0 if hasattr(null, "cdf") else np.min(null) > 0):
        notes.append(
            f"The statistic of {name!r} is taken to have a direction. If it measures a departure "
            "of either sign, as an F does, its power is understated; give a chi2 or f "
            "distribution."
        )
    if tails.upper_values is not None:
        notes.append(
            f"The discrete null distribution of {name!r} is kept as given at every n, so its "
            "smallest p-value never falls. For an exact test at another size, use a Simulator."
        )
    return notes


def _ladder(p: Floats) -> Floats:
    return np.unique(-np.log(np.append(p[(p > 0) & (p < 1)], 1.0)))


def _tails(name: str, null: Any, statistic: float, observed: bool) -> tuple[_Tails, Any]:
    if hasattr(null, "cdf"):
        return _distribution_tails(name, null, statistic), _distribution_spec(null)
    sample = np.sort(float_array(f"the null sample of {name!r}", null), axis=None)
    if np.ndim(null) != 1 or len(sample) < _LEAST_SAMPLE or not np.isfinite(sample).all():
        raise InputError(
            f"the null sample of {name!r} is {shown(null)}; "
            f"give a flat list of at least {_LEAST_SAMPLE} finite statistics"
        )
    if observed and not sample[0] <= statistic <= sample[-1]:
        warn(
            f"the statistic of {name!r} lies beyond all {len(sample):,} of its null sample, so its "
            "effect is understated; give a larger sample, or a distribution fitted to it"
        )
    # The observed statistic counts as one of the permutations, so p is never 0.
    points = np.concatenate([[statistic, -np.inf, np.inf], np.unique(sample)])
    upper = (1 + len(sample) - np.searchsorted(sample, points, "left")) / (1 + len(sample))
    lower = (1 + np.searchsorted(sample, points, "right")) / (1 + len(sample))
    return _Tails(upper[0], lower[0], upper[1:], lower[1:]), sample.tolist()


def _distribution_tails(name: str, null: Any, statistic: float) -> _Tails:
    survival = getattr(null, "sf", None) or null.ccdf
    try:
        upper, lower = float(survival(statistic)), float(null.cdf(statistic))
    except TypeError:
        upper = lower = np.nan
    if np.isnan(upper):
        raise InputError(
            f"the null distribution of {name!r} lacks valid parameters; "
            "give one such as scipy.stats.chi2(3)"
        )
    # SciPy's newer distributions have a pmf, of 0, even when they are continuous.
    quantile = getattr(null, "ppf", None) or null.icdf
    if not hasattr(null, "pmf") or not null.pmf(quantile(0.5)) > 0:
        return _Tails(upper, lower)
    low, high = quantile(1e-15), quantile(1 - 1e-15)
    if high - low > _MOST_POINTS:
        return _Tails(upper, lower)
    points = getattr(getattr(null, "dist", null), "xk", None)
    points = np.arange(low, high + 1) if points is None else points
    at_or_above = survival(points) + null.pmf(points)
    return _Tails(upper + float(null.pmf(statistic)), lower, at_or_above, null.cdf(points))


def _named_distribution(text: str) -> Any:
    """`chi2:3` or `gamma:2:scale=3`: a name in scipy.stats, then its parameters."""
    from scipy import stats  # slow to import, and seldom needed

    name, *parts = text.split(":")
    family = getattr(stats, name, None)
    if isinstance(family, stats.rv_continuous | stats.rv_discrete):
        pairs = [part.rpartition("=") for part in parts]
        try:
            return family(
                *(float(value) for key, _, value in pairs if not key),
                **{key: float(value) for key, _, value in pairs if key},
            )
        except (TypeError, ValueError):
            pass
    raise InputError(
        f"null distribution {shown(text)} cannot be read; "
        "give a name from scipy.stats and its parameters, such as chi2:3 or f:2:40"
    )


def _distribution_spec(null: Any) -> str:
    if not hasattr(null, "dist"):
        return repr(null)
    named = [f"{key}={float(value)!r}" for key, value in null.kwds.items()]
    return ":".join([null.dist.name, *(repr(float(value)) for value in null.args), *named])
