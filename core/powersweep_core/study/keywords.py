"""The keyword arguments of `Study.from_*`, with their types and defaults."""

from collections.abc import Collection, Mapping
from typing import Annotated, TypedDict

from numpy.typing import ArrayLike

# One number for all the tests, one for each, or numbers by test name. None takes the default.
PerTest = ArrayLike | Collection[float | None] | Mapping[str, float]
_Optional = Annotated[PerTest | None, None]


class _Columns(TypedDict, total=False):
    names: Annotated[Collection[str] | None, None]
    n: _Optional
    alternative: Annotated[str | Collection[str] | None, None]
    weights: _Optional
    shrinkage: _Optional
    prior_sd: _Optional
    null: Annotated[PerTest | Collection[str] | None, None]


class ObservedColumns(_Columns, total=False):
    df: _Optional


class PlannedColumns(_Columns, total=False):
    ratio: _Optional
    baseline: _Optional
    event_rate: _Optional
