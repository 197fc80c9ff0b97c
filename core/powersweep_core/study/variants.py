"""A study with some of its values changed, as `params` and `min_effect` ask."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import listed, number, shown, unknown, whole_number
from ..designs.columns import DESIGN_COLUMNS
from ..designs.table import DESIGNS
from ..errors import InputError
from ..signatures import defaults
from .keywords import PlannedColumns
from .record import Study
from .views import designs_of

# Fixes the number of clusters, whose size then follows from n.
CLUSTERS = "n_clusters"
# The factor on every effect's distance from its null value, which `min_effect` finds.
SCALE = "scale"
SWEPT = ("effect", "prior_sd", *DESIGN_COLUMNS, CLUSTERS)


def check_sweepable(study: Study, name: Any) -> None:
    if not study.design:
        raise InputError(
            "'params' is for a Simulator or the columns of a design, but this study has observed "
            "results; leave it out"
        )
    if name not in SWEPT:
        raise unknown("column in params", name, SWEPT)
    if not _takers(study, name).any():
        designs = listed(list(dict.fromkeys(study.design)))
        raise InputError(f"params holds {shown(name)}, which design {designs} does not take")


def checked_value(name: str, value: Any) -> float:
    if name == CLUSTERS:
        return whole_number(name, value, 1, 10**9)
    checked = number(f"params[{name!r}]", value, -np.inf, np.inf, "()")
    return int(value) if isinstance(value, int | np.integer) else checked


def variant(study: Study, changes: Mapping[str, float]) -> Study:
    """Each value goes to every row whose design takes that column."""
    changes = dict(changes)
    scale = np.where(study.null, 1.0, changes.pop(SCALE, 1.0))
    if not study.design:
        return replace(study, statistic=scale * study.statistic, reported_p=None)  # type: ignore[arg-type]
    columns = {name: getattr(study, name) for name in ("effect", *defaults(PlannedColumns))}
    fixed = changes.pop(CLUSTERS, None)
    for name, value in changes.items():
        columns[name] = np.where(_takers(study, name), value, columns[name])
    if fixed:
        clustered = ~np.isnan(columns["icc"])
        if not clustered.any():
            raise InputError(f"{CLUSTERS} needs clusters; give the design an icc")
        # A stand-in, for a study that has no size of its own.
        columns["cluster_size"] = np.where(clustered, np.fmax(columns["cluster_size"], 0), np.nan)
        columns["cluster_size"][columns["cluster_size"] == 0] = 100
    effect = columns.pop("effect")
    changed = Study.from_effects(effect, study.design, **columns)
    if (scale != 1).any():
        null_value = designs_of(changed).null_values()
        changed = Study.from_effects(
            null_value + scale * (effect - null_value), study.design, **columns
        )
    return replace(changed, notes=study.notes, doubts=study.doubts)


def _takers(study: Study, name: str) -> np.ndarray:
    column = "icc" if name == CLUSTERS else name
    return np.array(
        [column not in DESIGN_COLUMNS or column in DESIGNS[d].columns for d in study.design]
    )
