"""What the model and the reports read off a Study."""

import numpy as np

from ..checks import Floats
from ..designs.arms import Arms
from ..designs.columns import DESIGN_COLUMNS
from ..designs.rows import Designs
from .pvalues import sides_of
from .record import Study


def designs_of(study: Study, clusters: float = np.nan) -> Designs:
    """Empty for a study of observed results."""
    values = {name: getattr(study, name) for name in DESIGN_COLUMNS}
    arms = Arms(study.names, study.arm, study.outcome)
    return Designs(
        study.names, study.design, study.alternative, study.effect, values, arms, clusters
    )


def n_counts_events(study: Study) -> bool:
    """Whether n is a number of events for every test, and not of subjects."""
    return bool(
        study.design and designs_of(study).each(lambda design: design.counts_events()).all()
    )


def signs_of(study: Study) -> Floats:
    """The direction of each effect; an effect of 0 has that of its alternative, or is positive."""
    direction = np.where(study.statistic == 0, sides_of(study.alternative), study.statistic)
    return np.where(direction < 0, -1.0, 1.0)


def outcomes_of(study: Study) -> tuple[tuple[str, ...], Floats]:
    """What a correlation is between, and their directions: the tests, or the arms' outcomes."""
    if not study.arm:
        return study.names, signs_of(study)
    arms = Arms(study.names, study.arm, study.outcome)
    return arms.outcomes, np.where(np.bincount(arms.outcome, signs_of(study)) < 0, -1.0, 1.0)
