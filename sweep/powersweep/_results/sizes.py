"""The groups, arms, clusters and events that make up a total n."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from powersweep_core.checks import Floats
from powersweep_core.designs.allocation import Allocation
from powersweep_core.designs.arms import CONTROL
from powersweep_core.models.built_in import StudyModel
from powersweep_core.models.protocol import Params

from .._grid import Axis
from .datasets import labelled
from .vocabulary import PARTS_OF_N


def parts_of_n(
    model: object, axes: Sequence[Axis], params: Sequence[Params], n: Floats
) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    """Variables for the cells of `axes`, which have these params and totals; and their labels."""
    if not isinstance(model, StudyModel) or not model.study.design:
        return {}, {}
    alike = defaultdict(list)
    for cell, own in enumerate(params):
        alike[own].append(cell)
    parts: dict[str, Floats] = {}
    for own, cells in alike.items():
        scaling = model.variant(own).scaling
        for name, sizes in Allocation(scaling.designs).sizes(n[cells], scaling.shares).items():
            parts.setdefault(name, np.full((len(n), *sizes.shape[1:]), np.nan))[cells] = sizes
    # A size that was given is no news.
    given = {axis.name for axis in axes}
    if "n_clusters" not in given:
        given.add("cluster_size")
    variables = {
        name: labelled(axes, sizes, PARTS_OF_N[name], "arm" * (sizes.ndim > 1))
        for name, sizes in parts.items()
        if name not in given
    }
    arms = model.scaling.designs.arms.names
    return variables, {"arm": np.array([CONTROL, *arms])} if arms else {}


def parts_in_words(answer: xr.Dataset, *, events_only: bool) -> dict[str, str]:
    """The cells of a table's row for one answer. `events_only` says that n itself counts events."""
    columns = {
        "groups": ["n_group1", "n_group2"],
        "each group": ["n_per_group"],
        "control + arms": ["n_arm"],
        "clusters": ["n_clusters"],
        "cluster size": ["cluster_size"],
        "events": ["events"],
    }
    cells = {}
    for title, names in columns.items():
        if names[0] in answer.data_vars and not events_only:
            sizes = np.hstack([answer[name].values for name in names])
            cells[title] = "-" if np.isnan(sizes).any() else " + ".join(f"{x:,.0f}" for x in sizes)
    return cells
