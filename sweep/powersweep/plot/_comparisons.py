"""The two figures of Karabatsos (2026), for any study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from powersweep_core.checks import shown
from powersweep_core.errors import InputError

from ._labels import setting_label, settings_title
from ._series import require_single, split, squeezed, variables
from ._style import GREY, new_figure, prepared

_TITLES = {
    "marginal": "Marginal power",
    "weight": "p-value weight",
    "chasing": "Significance-chasing index",
}
_CROWD = 200


def compare_procedures(result: xr.Dataset, *, baseline: str | None = None) -> Figure:
    """Plot each test's marginal power and chasing index under each procedure against a baseline's.

    Parameters
    ----------
    result : from `analyze`, with several procedures and one value of everything else.
    baseline : the procedure along the horizontal axes; by default dp, or else the first.
    """
    data = variables(result, ["marginal", "chasing"], "analyze")
    procedures = _compared(data, "procedure")
    if baseline is None:
        baseline = "dp" if "dp" in procedures else procedures[0]
    return _compare(data, "procedure", baseline, "Other procedures")


def compare_shrinkage(result: xr.Dataset, *, baseline: float | None = None) -> Figure:
    """Plot each test's marginal power, weight and chasing index against those at one shrinkage.

    Parameters
    ----------
    result : from `analyze`, with several shrinkages. Of several procedures, dp is shown.
    baseline : the shrinkage along the horizontal axes; by default the least.
    """
    data = variables(result, list(_TITLES), "analyze")
    shrinkages = _compared(data, "shrinkage")
    if "procedure" in data.dims and "dp" in data.procedure:
        data = data.sel(procedure="dp")
    chosen = min(shrinkages) if baseline is None else baseline
    return _compare(data, "shrinkage", chosen, "Other shrinkages")


def _compared(data: xr.Dataset, dimension: str) -> list[Any]:
    if data.sizes.get(dimension, 0) < 2:
        raise InputError(f"the result has one {dimension} only; give analyze several to compare")
    return data[dimension].values.tolist()


def _compare(data: xr.Dataset, dimension: str, baseline: Any, others_title: str) -> Figure:
    data = squeezed(data, dimension, "test")
    require_single(data, [dimension, "test"], f"one setting of all but {dimension}")
    values = data[dimension].values.tolist()
    if baseline not in values:
        raise InputError(f"baseline is {shown(baseline)}; give one of {shown(values)}")
    series = split(data, "test", dashed=False)
    base = series.pop(values.index(baseline)).data
    dots: Mapping[str, Any] = {"linestyle": "none"}
    if data.sizes["test"] > _CROWD:
        dots = {**dots, "markersize": 2.5, "markeredgewidth": 0.5, "rasterized": True}

    names = [str(name) for name in data.data_vars]
    figure = new_figure((3.4 * len(names) + 0.4, 4.2))
    for ax, name in zip(figure.subplots(1, len(names)), names, strict=True):
        prepared(ax).set_title(_TITLES[name], fontsize="medium")
        for one in series:
            ax.plot(base[name], one.data[name], label=one.label, **one.look.line(**dots))
        top = np.nan_to_num(data[name].values).max() or 1
        limits = (-0.03 * top, 1.05 * top)
        ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8, zorder=1.5, label="equal")
        ax.set(xlim=limits, ylim=limits, aspect="equal")
        ax.locator_params(nbins=5)
        ax.set_xlabel(setting_label(dimension, baseline))
    figure.axes[0].set_ylabel(others_title)
    figure.suptitle(settings_title(data), fontsize="small", color=GREY)
    handles = figure.axes[0].lines
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=min(len(handles), 2 * len(names)),
        frameon=False,
        fontsize="small",
        markerscale=2.2 if data.sizes["test"] > _CROWD else 1,
    )
    return figure
