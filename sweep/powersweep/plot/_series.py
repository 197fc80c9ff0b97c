"""Checking a result, and splitting it into the lines of a plot."""

import math
from collections.abc import Hashable, Sequence
from itertools import product
from typing import Any, NamedTuple

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from powersweep_core.checks import listed, shown, unknown
from powersweep_core.errors import InputError

from ._labels import setting_label
from ._style import DASHES, GREY, MOST_LOOKS, Look, is_numeric, look, looks

_MOST_LINES = 16
_MOST_CATEGORIES = 12


class Series(NamedTuple):
    data: xr.Dataset
    label: str
    look: Look


def variables(result: Any, names: Sequence[str], source: str) -> xr.Dataset:
    """These variables of a result that `source` made."""
    if not isinstance(result, xr.Dataset):
        raise InputError(f"result is a {type(result).__name__}; give the Dataset from {source}")
    if missing := [name for name in names if name not in result.data_vars]:
        raise InputError(f"the result has no {listed(missing)}; give the Dataset from {source}")
    part = result[list(names)]
    for dimension, size in part.sizes.items():
        if not size:
            raise InputError(f"the result has no value of {dimension}; select at least one")
    return part


def squeezed(data: xr.Dataset, *keep: Hashable) -> xr.Dataset:
    """With a dimension for each of `keep`, and no other that has a single value."""
    data = data.expand_dims([name for name in keep if name not in data.dims])
    return data.squeeze([d for d, size in data.sizes.items() if size == 1 and d not in keep])


def along(data: xr.Dataset, x: str | None) -> tuple[xr.Dataset, str]:
    """The data ready to plot against `x`, by default the first dimension that is swept."""
    dimensions = [str(name) for name in data.dims]
    if x is None:
        swept = [name for name in dimensions if data.sizes[name] > 1]
        if not swept:
            raise InputError("nothing varies in this result; give an argument several values")
        x = min(swept, key=lambda d: (not is_numeric(data[d].values), d in ("target", "k")))
    elif x not in dimensions:
        if x in data.coords:
            raise InputError(f"the result has one {x} only; give it several values, or change x")
        raise unknown("x", x, dimensions)
    data = squeezed(data, x)
    if is_numeric(data[x].values):
        return data.sortby(x), x
    if data.sizes[x] > _MOST_CATEGORIES:
        raise InputError(
            f"{data.sizes[x]:,} values of {x} are too many for an axis; choose up to "
            f"{_MOST_CATEGORIES} with .sel({x}=[...]), or see marginal_power"
        )
    return data, x


def selection(data: xr.Dataset, dimensions: Sequence[Hashable]) -> str:
    """A call that would leave one value of each dimension."""
    return ".sel({})".format(", ".join(f"{d}={shown(data[d].values[0])}" for d in dimensions))


def require_single(data: xr.Dataset, keep: Sequence[str], subject: str) -> None:
    if others := [name for name in data.dims if name not in keep]:
        raise InputError(f"this plot shows {subject}; choose it, as in {selection(data, others)}")


def split(data: xr.Dataset, x: Hashable, *, dashed: bool = True) -> list[Series]:
    """One series for each combination of the dimensions other than `x`.

    The first of them sets colour and marker, and the others the dashes, if the plot has lines.
    """
    others = _others(data, x)
    if not others:
        procedure = data.coords.get("procedure")
        if procedure is None or procedure.ndim:
            return [Series(data, "", look(0))]
        return [Series(data, "", looks("procedure", [procedure.item()])[0])]
    _check_count(data, others, len(DASHES) if dashed else 1)
    first, *rest = others
    series = []
    for i, own in enumerate(looks(first, data[first].values.tolist())):
        for j, places in enumerate(product(*(range(data.sizes[name]) for name in rest))):
            part = data.isel(dict(zip(others, (i, *places), strict=True)))
            style = own._replace(linestyle=DASHES[j]) if rest else own
            series.append(Series(part, _label(part, others), style))
    return series


def legend_entries(
    data: xr.Dataset, x: Hashable, series: Sequence[Series], **changes: Any
) -> list[Artist]:
    """One entry a colour and one a kind of dash, which is shorter than one a line."""
    others = _others(data, x)
    if not others:
        return []
    first, *rest = others
    dashes = len(series) // data.sizes[first]
    solid = {"linestyle": "-"} if rest else {}
    return [
        *(
            Line2D([], [], label=_label(s.data, [first]), **s.look.line(**solid | changes))
            for s in series[::dashes]
        ),
        *(
            Line2D([], [], label=_label(s.data, rest), color=GREY, linestyle=s.look.linestyle)
            for s in series[: dashes if rest else 0]
        ),
    ]


def _others(data: xr.Dataset, x: Hashable) -> list[Hashable]:
    others = [name for name in data.dims if name != x]
    return sorted(others, key=lambda name: (name != "procedure", -data.sizes[name]))


def _label(part: xr.Dataset, dimensions: Sequence[Hashable]) -> str:
    return ", ".join(setting_label(name, part[name].item()) for name in dimensions)


def _check_count(data: xr.Dataset, others: Sequence[Hashable], most_dashes: int) -> None:
    def fits(dimensions: Sequence[Hashable]) -> bool:
        first, *rest = [data.sizes[name] for name in dimensions] or [1]
        dashes = math.prod(rest)
        return first <= MOST_LOOKS and dashes <= most_dashes and first * dashes <= _MOST_LINES

    kept, dropped = list(others), []
    while not fits(kept):
        dropped.append(max(kept, key=lambda name: (name != "procedure", data.sizes[name])))
        kept.remove(dropped[-1])
    if dropped:
        count = math.prod(data.sizes[name] for name in others)
        raise InputError(
            f"{count:,} series by {' and '.join(map(str, others))} are too many to tell apart; "
            f"choose first, as in {selection(data, dropped)}"
        )
