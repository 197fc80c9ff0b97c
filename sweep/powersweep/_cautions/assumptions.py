"""Cautions that follow from the arguments alone."""

from powersweep_core.checks import Ints, listed
from powersweep_core.correlations import LKJ, Independent
from powersweep_core.correlations.structures import depends_on_coding
from powersweep_core.engine.tallies import UNRECORDED
from powersweep_core.errors import warn
from powersweep_core.models.built_in import StudyModel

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
        which = "The effects are" if known.sum() == effects.sum() else f"{known.sum()} effects are"
        notes.append(f"{which} taken as known; give prior_sd to allow for uncertainty.")
    notes += [note for design in model.scaling.designs for note in design.notes()]
    notes += [note for prior in model.priors.values() for note in prior.notes]
    if model.scaling.interim:
        notes.append(
            "Choosing n from unblinded interim results does not keep the type I error rate; the "
            "final test must allow for it. No alpha was spent at the interim look."
        )
    return notes + _notes_on_correlation(model)


def _notes_on_correlation(model: StudyModel) -> list[str]:
    study, correlations = model.study, model.correlations.values()
    if len(study) >= 10 and all(isinstance(one, LKJ) for one in correlations):
        return [
            f"With {len(study):,} tests the LKJ prior is close to independence, which flatters "
            "disjunctive power if outcomes are correlated; compare correlation aligned:equi:0.5."
        ]
    structured = any(not isinstance(one, LKJ | Independent) for one in correlations)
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
    negative, positive = ((sign * study.statistic > 0) & ~study.null for sign in (-1, 1))
    if labels and negative.any() and positive.any():
        names = [name for name, chosen in zip(study.names, negative, strict=True) if chosen]
        warn(
            f"the effects have mixed signs (negative: {listed(names, 3)}), so power under "
            f"correlation {labels[0]} depends on how the outcomes are coded; if some are merely "
            f"reversed, use aligned:{labels[0]}"
        )
