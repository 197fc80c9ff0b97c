"""Running everything that a report shows."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from powersweep_core.errors import InputError, PowersweepWarning, warn
from powersweep_core.study import Study

from .._search.job import Searches
from .curves import Curves, trace_curves
from .forecasts import Forecasts, compare_priors
from .headline import Headline
from .sensitivity import Sensitivity, vary_factors

_T = TypeVar("_T")

# At sample_size's own tolerance, a search for each of dozens of tests takes many minutes.
_MANY_TESTS, _MANY_TESTS_RTOL = 10, 0.05


@dataclass(frozen=True)
class Findings:
    sizes: xr.Dataset
    headline: Headline
    sensitivity: Sensitivity
    curves: Curves
    forecasts: Forecasts | None
    cautions: list[str]


def investigate(study: Study, options: Mapping[str, Any]) -> Findings:
    raised: list[str] = []
    if "rtol" not in options and _searches_many_tests(study, options):
        options = {**options, "rtol": _MANY_TESTS_RTOL}
        raised.append(
            f"With a search for each of over {_MANY_TESTS} tests, n was found to within "
            f"{_MANY_TESTS_RTOL:.0%}; give rtol for a narrower interval."
        )
    job = _noting(raised, lambda: Searches("n", study, **options), reissue=True)
    if job.settings.may_peak and job.goal.measure == "marginal" and len(job.goal.columns) > 1:
        raise InputError(
            "after an interim look a test's power can fall as n grows, so no one n need serve "
            "several tests; name one test, or use measure conjunctive"
        )
    sizes = _noting(raised, job.run, reissue=True)
    headline = Headline(job, sizes, options)
    # The caller did not ask for these runs, so their doubts go on the page alone.
    further: list[str] = []
    sensitivity = _noting(further, lambda: vary_factors(headline), reissue=False)
    curves = _noting(further, lambda: trace_curves(headline, sensitivity), reissue=False)
    forecasts = _noting(
        further, lambda: compare_priors(headline, sensitivity, curves), reissue=False
    )
    # Each of its searches words a doubt with its own counts, and one of a kind is enough.
    kinds = {re.sub(r"\d+", "", text): text for text in further}
    said = {re.sub(r"\d+", "", text) for text in raised}
    raised += [f"In the sensitivity analysis, {kinds[kind]}" for kind in kinds if kind not in said]
    return Findings(sizes, headline, sensitivity, curves, forecasts, list(dict.fromkeys(raised)))


def _searches_many_tests(study: Study, options: Mapping[str, Any]) -> bool:
    if str(options.get("measure")).lower() != "marginal":
        return False
    test = options.get("test")
    return int((~study.null).sum() if test is None else np.size(test)) > _MANY_TESTS


def _noting(messages: list[str], step: Callable[[], _T], *, reissue: bool) -> _T:
    """Run a step and note its warnings, even those that the caller's filters would drop."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PowersweepWarning)
        outcome = step()
    for one in caught:
        if not issubclass(one.category, PowersweepWarning):
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
            continue
        messages.append(str(one.message))
        if reissue:
            warn(str(one.message))
    return outcome
