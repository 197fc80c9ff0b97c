"""The keyword arguments of `Study.from_*`, with their types and defaults."""

from collections.abc import Collection, Mapping
from typing import Annotated, TypedDict

from numpy.typing import ArrayLike

# One number for all the tests, one for each, or numbers by test name. None takes the default.
PerTest = ArrayLike | Collection[float | None] | Mapping[str, float]
_Optional = Annotated[PerTest | None, None]
_Words = Annotated[str | Collection[str] | None, None]


class _Columns(TypedDict, total=False):
    names: Annotated[Collection[str] | None, None]
    n: _Optional
    alternative: _Words
    weights: _Optional
    shrinkage: _Optional
    prior_sd: _Optional
    null: Annotated[PerTest | Collection[str] | None, None]


class ObservedColumns(_Columns, total=False):
    df: _Optional
    df1: _Optional


class PlannedColumns(_Columns, total=False):
    ratio: _Optional
    baseline: _Optional
    event_rate: _Optional
    sd: _Optional
    margin: _Optional
    margin_low: _Optional
    margin_high: _Optional
    r_squared: _Optional
    covariates: _Optional
    dropout: _Optional
    icc: _Optional
    cluster_size: _Optional
    r_squared_cluster: _Optional
    cluster_covariates: _Optional
    effect_variance: _Optional
    exposure: _Optional
    dispersion: _Optional
    groups: _Optional
    df1: _Optional
    arm: _Words
    outcome: _Words
