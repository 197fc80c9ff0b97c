"""The factors by which `min_effect` may scale the effects, and the effects that they give."""

import numpy as np

from powersweep_core.checks import Floats, shown
from powersweep_core.errors import InputError
from powersweep_core.models.built_in import StudyModel
from powersweep_core.priors.posterior import Mixture
from powersweep_core.study import Study

from .lattices import Scales

_LARGEST = 1e4


def scale_range(model: StudyModel) -> Scales:
    """Up to where some effect would no longer be possible."""
    study = model.study
    if model.shaping.equivalence.any():
        raise InputError(
            "an equivalence test has no smallest effect; max_shrinkage finds how near its limit "
            "the effect may lie"
        )
    for prior in model.priors.values():
        if isinstance(prior, Mixture):
            raise InputError(
                f"prior {shown(prior.label)} decides the sizes of the effects itself; "
                "for the smallest ones use 'conditional' or 'predictive'"
            )
    if model.scaling.interim or model.nulls.spec:
        option = "interim" if model.scaling.interim else "null_distribution"
        raise InputError(f"with {option} the results cannot be scaled; use max_shrinkage")
    if not study.statistic[~study.null].any():
        raise InputError(
            "every effect is at its null value, so none can be scaled; give their pattern"
        )
    if not study.design:
        return Scales.up_to(_LARGEST)
    designs = model.scaling.designs
    null_value = designs.null_values()
    distance = study.effect - null_value
    low, high = designs.bounds()
    moved = (distance != 0) & ~study.null
    room = (np.where(distance > 0, high, low) - null_value)[moved] / distance[moved]
    return Scales.up_to(min(_LARGEST, float(room.min()) * (1 - 1e-5)))


def scaled_effects(model: StudyModel, typed: Study, scale: float) -> Floats:
    """In the units typed: an assumed effect, an estimate, or else the statistic. NaN if null."""
    if typed.design:
        null_value = model.scaling.designs.null_values()
        effects = null_value + scale * (model.study.effect - null_value)
    else:
        effects = typed.statistic * typed.se * scale ** np.where(typed.df1 > 1, 2, 1)
    return np.where(typed.null, np.nan, effects)
