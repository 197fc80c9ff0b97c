"""Cautions that follow from the arguments alone."""

import numpy as np

from powersweep_core.checks import Ints, listed
from powersweep_core.correlations import LKJ
from powersweep_core.correlations.structures import depends_on_coding
from powersweep_core.engine.tallies import UNRECORDED
from powersweep_core.errors import warn
from powersweep_core.models.built_in import StudyModel
from powersweep_core.study.pvalues import sides_of
from powersweep_core.study.views import outcomes_of

_PRIOR_REACH = 2.05

OLD_CHECKPOINT = (
    "The checkpoint is from a release that did not count every rejection, so expected_discoveries "
    "is NaN in the cells that it holds; a new checkpoint gives it."
)


def notes_on_assumptions(model: StudyModel) -> list[str]:
    study, notes = model.study, []
    effects = ~study.null
    known = (study.prior_sd == 0) & effects
    own_spread = any(not label.startswith("covariance:") for label in model.priors)
    if study.design and known.any() and own_spread:
        which = (
            "The effects are"
            if known.sum() == effects.sum()
            else f"{known.sum()} of the effects {'is' if known.sum() == 1 else 'are'}"
        )
        notes.append(f"{which} taken as known; give prior_sd to allow for uncertainty.")
    notes += [note for design in model.scaling.designs for note in design.notes()]
    notes += _notes_on_designs(model) + model.nulls.notes
    notes += [note for prior in model.priors.values() for note in prior.notes]
    if model.scaling.interim:
        notes.append(
            "Choosing n from unblinded interim results does not keep the type I error rate; the "
            "final test must allow for it. No alpha was spent at the interim look."
        )
    return notes + _notes_on_correlation(model)


def _notes_on_designs(model: StudyModel) -> list[str]:
    study, designs, notes = model.study, model.scaling.designs, []
    if not study.design:
        return []
    if model.shared_variance and (compared := int(np.isfinite(designs.ratios()).sum())) > 1:
        notes.append(
            f"n counts two arms only: one treatment and the control. If the {compared} tests are "
            f"of as many treatments, the trial has {compared + 1} arms; give each test an arm, in "
            "place of shared_variance and the correlation, for its total."
        )
    margin, side = np.nan_to_num(study.margin), sides_of(study.alternative)
    backwards = (
        (margin != 0) & (side * study.statistic < 0) & ~model.shaping.equivalence & ~study.null
    )
    for j in np.flatnonzero(backwards)[:1].tolist():
        would_help = side[j] * (study.effect[j] + margin[j]) > 0
        remedy = (
            f"non-inferiority may need {-margin[j]:g}" if would_help else "check the alternative"
        )
        notes.append(
            f"The effect of {study.names[j]!r} lies on the null side of its margin. The margin is "
            f"the effect under the null hypothesis, so {remedy}."
        )
    for name, count in (("r_squared", "covariates"), ("r_squared_cluster", "cluster_covariates")):
        if ((getattr(study, name) > 0) & np.isnan(getattr(study, count))).any():
            notes.append(
                f"The {name} is taken to come from one covariate; give {count} if there are more."
            )
    reach = _PRIOR_REACH * study.prior_sd * ~study.null
    low, high = designs.bounds()
    beyond = model.shaping.curved & ((study.effect - reach < low) | (study.effect + reach > high))
    for j in np.flatnonzero(beyond)[:1].tolist():
        notes.append(
            f"Over 2% of the prior of {study.names[j]!r} lies beyond the effects that are "
            "possible, and is held at their end; consider a smaller prior_sd."
        )
    return notes


def _notes_on_correlation(model: StudyModel) -> list[str]:
    study, correlations = model.study, model.correlations.values()
    outcomes = len(model.scaling.designs.arms.outcomes)
    structured = any(one.typical for one in correlations)
    if structured and study.arm and outcomes == 1:
        return ["With arms, correlation is between outcomes; there is one, so it changes nothing."]
    if structured and (model.shaping.rest_df > 0).sum() > 1:
        return [
            "The correlation reaches only one of the degrees of freedom of each F or chi-square, "
            "so those tests are nearer independence than it says; a Simulator can do more."
        ]
    if outcomes >= 10 and all(isinstance(one, LKJ) for one in correlations):
        return [
            f"With {outcomes:,} tests the LKJ prior is close to independence, which flatters "
            "disjunctive power if outcomes are correlated; compare correlation aligned:equi:0.5."
        ]
    apart = [
        label
        for label, prior in model.priors.items()
        if prior.independent and (prior.spread > 0).sum() > 1
    ]
    if structured and apart and not study.design and "correlated" not in model.priors:
        return [
            f"Prior {apart[0]} takes the errors of the estimates as independent whatever the "
            "correlation, which flatters disjunctive power; prior correlated does not."
        ]
    return []


def note_on_old_checkpoint(counts: Ints) -> list[str]:
    return [OLD_CHECKPOINT] * bool(counts[..., UNRECORDED].any())


def warn_of_mixed_signs(model: StudyModel) -> None:
    study = model.study
    labels = [label for label, one in model.correlations.items() if depends_on_coding(one)]
    names, signs = outcomes_of(study)
    if not study.arm:
        signs = np.sign(study.statistic) * ~study.null
    if labels and (signs < 0).any() and (signs > 0).any():
        negative = [name for name, sign in zip(names, signs, strict=True) if sign < 0]
        warn(
            f"the effects have mixed signs (negative: {listed(negative, 3)}), so power under "
            f"correlation {labels[0]} depends on how the outcomes are coded; if some are merely "
            f"reversed, use aligned:{labels[0]}"
        )
