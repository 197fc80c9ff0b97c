"""Applying the procedures to p-values that are given, not drawn from the built-in model."""

from collections.abc import Callable, Sequence

import numpy as np

from ..checks import Floats, Ints
from ..procedures.table import Rule
from .family import Family
from .kernel_inputs import KernelInputs
from .kernels.decisions import tally_evidence
from .streams import Stream

# Evidence must stay finite, so that a p-value of 0 with a weight of 0 is not rejected.
_EVIDENCE_OF_ZERO = 1e300


def count_pvalues(
    family: Family,
    rules: Sequence[Rule],
    start: int,
    stop: int,
    pvalues: Callable[[Stream], Floats],
) -> Ints:
    """Tallies by rule, where `pvalues` gives a (draw, test) array for each run of draws."""
    counts = family.zeros(len(rules))
    inputs = KernelInputs(family, rules)
    for stream, dp_bars, pool in inputs.chunks(counts, start, stop):
        with np.errstate(divide="ignore"):
            evidence = stream.tiled(np.minimum(-np.log(pvalues(stream)), _EVIDENCE_OF_ZERO))
        tally_evidence(counts, evidence, inputs.rules, inputs.work, dp_bars, pool, stream.draws)
    return counts
