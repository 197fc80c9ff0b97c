"""Plots of power, from `sweep`."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from powersweep_core.checks import capitalised, number, unknown

from .._results.vocabulary import COUNTS, ERROR_RATES, MEASURES
from ._labels import settings_title, value_label
from ._series import Series, along, legend_entries, split, squeezed, variables
from ._style import (
    BAND,
    PANEL,
    add_legend,
    add_target,
    is_numeric,
    plain_number,
    prepared,
    set_x_axis,
)

MOST_NAMED_TESTS = 60
_MOST_MARKERS = 10
_POWER_RANGE = (-0.025, 1.03)


def power_curves(
    result: xr.Dataset,
    measure: str = "disjunctive",
    *,
    x: str | None = None,
    target: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a measure of a `sweep`, with bands for 95% of its Monte Carlo error.

    Parameters
    ----------
    result : from `sweep`. Its other dimensions become lines.
    measure : a variable such as disjunctive, average, marginal, at_least or fwer.
    x : the dimension along the axis; by default n, or else the first number that is swept.
    target : a power to mark with a line.
    ax : where to draw; by default a new figure.
    """
    if not isinstance(measure, str) or measure not in MEASURES:
        raise unknown("measure", measure, MEASURES)
    data = variables(result, [measure, f"{measure}_se"], f"a sweep that gives {measure}")
    data, x = along(data, "n" if x is None and data.sizes.get("n", 0) > 1 else x)
    series, target = split(data, x), _checked(target, _most(measure))

    ax = prepared(ax, settings_title(data))
    places = set_x_axis(ax, x, data[x].values)
    for index, one in enumerate(series):
        values, low, high = _with_band(one.data, measure)
        if is_numeric(data[x].values) and len(places) > 1:
            _draw_curve(ax, places, (values, low, high), one, index)
        else:
            shifted = places + dodge(index, len(series)) * (len(places) > 1)
            ax.vlines(shifted, low, high, color=one.look.color, linewidth=1)
            ax.plot(shifted, values, label=one.label, **one.look.line(linewidth=0.6))
    ax.set_ylabel(capitalised(MEASURES[measure]).replace(" by the", "\nby the"))
    entries = legend_entries(data, x, series)
    add_legend(ax, entries + ([] if target is None else [add_target(ax, target)]))
    ax.set_ylim((0, None) if measure in (*ERROR_RATES, *COUNTS) else _POWER_RANGE)  # type: ignore[arg-type]
    return ax


def marginal_power(
    result: xr.Dataset, *, sort: bool = True, target: float | None = None, ax: Axes | None = None
) -> Axes:
    """Plot each test's power, with 95% of its Monte Carlo error.

    Up to 60 tests are named, one a row. More are drawn as a curve of power against rank.

    Parameters
    ----------
    result : from `sweep` or `analyze`. One dimension besides `test` may be left.
    sort : put the most powerful tests first; otherwise keep the table's order.
    target : a power to mark with a line.
    ax : where to draw; by default a new figure, as tall as the names need.
    """
    data = squeezed(variables(result, ["marginal", "marginal_se"], "sweep or analyze"), "test")
    tests, target = data.sizes["test"], _checked(target)
    named = tests <= MOST_NAMED_TESTS
    if sort and named:
        mean = data.marginal.mean([name for name in data.dims if name != "test"])
        data = data.isel(test=np.argsort(-mean.values, kind="stable"))
    series = split(data, "test", dashed=sort and not named)

    ax = prepared(ax, settings_title(data), (PANEL[0] + 1, marginal_height(tests)))
    if named:
        _draw_rows(ax, data, series)
    else:
        _draw_ranks(ax, series, sort)
    changes = {} if sort and not named else {"linestyle": "none"}
    entries = legend_entries(data, "test", series, **changes)
    if target is not None:
        entries.append(add_target(ax, target, vertical=named))
    add_legend(ax, entries, outside=named or not sort)
    return ax


def marginal_height(tests: int) -> float:
    """In inches."""
    return max(2.2, 1.0 + 0.165 * tests) if tests <= MOST_NAMED_TESTS else PANEL[1]


def dodge(index: int, count: int) -> float:
    """An offset that sets series side by side within a category."""
    return (index - (count - 1) / 2) * min(0.15, 0.7 / count)


def _most(measure: str) -> float:
    return np.inf if measure in COUNTS else 1


def _checked(target: float | None, most: float = 1) -> float | None:
    return None if target is None else number("target", target, 0, most)


def _with_band(data: xr.Dataset, measure: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    values, error = data[measure].values, BAND * data[f"{measure}_se"].values
    return values, np.maximum(values - error, 0), np.minimum(values + error, _most(measure))


def _draw_curve(
    ax: Axes, places: np.ndarray, band: Sequence[np.ndarray], series: Series, index: int
) -> None:
    values, low, high = band
    stride = -(-len(places) // _MOST_MARKERS)
    ax.fill_between(places, low, high, color=series.look.color, alpha=0.2, linewidth=0)
    # Staggered markers show both of two curves that coincide.
    marked = (index * max(1, stride // 4) % stride, stride)
    ax.plot(places, values, label=series.label, **series.look.line(markevery=marked))


def _draw_rows(ax: Axes, data: xr.Dataset, series: Sequence[Series]) -> None:
    rows = np.arange(data.sizes["test"])
    for index, one in enumerate(series):
        values, low, high = _with_band(one.data, "marginal")
        shifted = rows + dodge(index, len(series))
        ax.hlines(shifted, low, high, color=one.look.color, linewidth=1)
        ax.plot(values, shifted, label=one.label, **one.look.line(linestyle="none", markersize=5))
    null = np.broadcast_to(data.coords.get("null", False), rows.shape)
    names = [
        value_label("test", name) + " (null)" * bool(is_null)
        for name, is_null in zip(data.test.values.tolist(), null, strict=True)
    ]
    ax.set_yticks(rows, names, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel="Marginal power", xlim=_POWER_RANGE, ylim=(len(rows) - 0.4, -0.6))


def _draw_ranks(ax: Axes, series: Sequence[Series], sort: bool) -> None:
    ranks = np.arange(1, series[0].data.sizes["test"] + 1)
    for index, one in enumerate(series):
        if sort:
            ordered = one.data.sortby("marginal", ascending=False)
            _draw_curve(ax, ranks, _with_band(ordered, "marginal"), one, index)
        else:
            dots = one.look.line(linestyle="none", markersize=2.5, alpha=0.5, rasterized=True)
            ax.plot(ranks, one.data.marginal.values, label=one.label, **dots)
    order = "from most to least powerful" if sort else "in table order"
    ax.set(xlabel=f"The {len(ranks):,} tests, {order}", ylabel="Marginal power", ylim=_POWER_RANGE)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(plain_number)
