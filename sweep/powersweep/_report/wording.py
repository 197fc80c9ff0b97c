"""Numbers and settings in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from powersweep_core.procedures.table import PROCEDURES

from .._results.vocabulary import MEASURES
from ..plot._labels import shortened
from .headline import Headline

NO_ANSWER = {"unreachable": "unreachable", "above_maximum": "above n_max"}
_MOST_NAMED = 5
_LONGEST_NAME = 100


def whole(value: Any) -> str:
    return f"{float(value):,.0f}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def quoted(names: Sequence[str]) -> str:
    return joined([f"“{shortened(name, _LONGEST_NAME)}”" for name in names])


def interval(answer: xr.Dataset) -> str:
    low, high = answer.n_low.item(), answer.n_high.item()
    if np.isnan(low):
        return ""
    return f"{whole(low)} or more" if np.isnan(high) else f"{whole(low)} to {whole(high)}"


def groups(answer: xr.Dataset) -> str:
    if "n_group1" not in answer or np.isnan(answer.n):
        return ""
    first, second = whole(answer.n_group1), whole(answer.n_group2)
    if first == second:
        return f"{first} in each of two groups"
    return f"{first} in the first group and {second} in the second"


def setting(name: str, value: Any) -> str:
    """One value of an argument, as a table shows it."""
    if name == "procedure":
        return PROCEDURES[value].label
    if name == "correlation":
        return _correlation(value)
    if name == "prior":
        return "given covariance " + value[-12:] if value.startswith("covariance:") else value
    return value if isinstance(value, str) else f"{value:.12g}"


def _correlation(label: str) -> str:
    kind, _, number = label.partition(":")
    number = number.replace("..", " to ")
    return {
        "lkj": f"LKJ prior, η = {number}" if number else "uniform (LKJ) prior",
        "equi": f"equicorrelated, ρ = {number}",
        "ar1": f"AR(1), ρ = {number}",
        "matrix": f"given matrix {number}",
    }.get(kind, label)


def goal(headline: Headline) -> str:
    """The measure of power, defined for this study."""
    effects = int((~headline.study.null).sum())
    among = f"{effects:,} {'non-null ' * (effects < len(headline.study))}hypotheses"
    if headline.tests:
        if len(headline.tests) == 1:
            return f"the chance of rejecting the hypothesis {quoted(headline.tests)}"
        which = among if len(headline.tests) == effects else f"{len(headline.tests):,} chosen tests"
        if len(headline.tests) <= _MOST_NAMED:
            which = f"hypotheses {quoted(headline.tests)}"
        return f"the chance of rejection for each, taken singly, of the {which}"
    if effects == 1 and not headline.measure.endswith("_expected"):
        return f"the chance of rejecting the {'non-null ' * (len(headline.study) > 1)}hypothesis"
    expected = f"the chance that the expected number of rejections among the {among} is"
    return {
        "disjunctive": f"the chance of rejecting at least one of the {among}",
        "conjunctive": f"the chance of rejecting all of the {among}",
        "average": f"the expected share of the {among} that is rejected",
        "at_least": f"the chance of rejecting at least {headline.first.get('k')} of the {among}",
        "disjunctive_expected": f"{expected} at least one",
        "conjunctive_expected": f"{expected} all of them",
    }[headline.measure]


def measure_name(measure: str) -> str:
    return "power" if measure == "at_least" else MEASURES[measure.removesuffix("_expected")]
