"""The sample sizes among which a search may look."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from powersweep_core.checks import whole_number
from powersweep_core.errors import InputError
from powersweep_core.models.built_in import StudyModel
from powersweep_core.study import Study
from powersweep_core.study.record import designs_of
from powersweep_core.study.scaling import MAX_N

from .._problem import Problem
from .lattices import Sizes

_STUDY_MAX = 10_000_000
# A simulator usually makes every subject, and needs two in each of two groups.
_SIMULATOR_MIN, _SIMULATOR_MAX = 4, 100_000


def size_range(problem: Problem, n_min: Any, n_max: Any, step: Any) -> Sizes:
    step = whole_number("step", step, 1, MAX_N)
    low = None if n_min is None else whole_number("n_min", n_min, 1, MAX_N)
    high = None if n_max is None else whole_number("n_max", n_max, 1, MAX_N)
    if isinstance(problem.model, StudyModel):
        scaling, study = problem.model.scaling, problem.model.study
        low = low or scaling.smallest_n()
        scaling.check([low])
        scaling.warn_of_odd_df([math.inf])
        step = math.lcm(step, *map(_unit, _ratios(study)))
        usual = max(_STUDY_MAX, 100 * math.ceil(study.reference_n or 0))
    else:
        low, usual = low or _SIMULATOR_MIN, _SIMULATOR_MAX
    high = high or min(MAX_N, max(usual, 100 * low, 100 * step))
    first, last = -(-low // step), high // step
    if first > last:
        raise InputError(
            f"no multiple of {step} lies from n_min {low:,} to n_max {high:,}; "
            f"raise n_max to at least {first * step:,}"
        )
    return Sizes(first, last, step)


def first_group(study: Any, n: np.ndarray) -> np.ndarray | None:
    """The first group's part of n, if the study's two-group designs agree on their ratio."""
    ratios = _ratios(study) if isinstance(study, Study) else set()
    if len(ratios) != 1:
        return None
    ratio = ratios.pop()
    if _unit(ratio) > 1:
        return n * _simple(ratio).denominator / _unit(ratio)
    exact = n / (1 + ratio)
    # The smaller group is rounded up, which does not lower the power.
    return np.ceil(exact - 1e-9) if ratio > 1 else np.floor(exact + 1e-9)


def _ratios(study: Study) -> set[float]:
    ratios = designs_of(study).each(lambda design: design.ratio())
    return set(ratios[~np.isnan(ratios)].tolist())


def _simple(ratio: float) -> Fraction:
    """The nearest ratio with 1 or 2 on its smaller side, such as 3:1 or 2:3."""
    return Fraction(round(2 * ratio), 2) if ratio >= 1 else Fraction(2, round(2 / ratio))


def _unit(ratio: float) -> int:
    """The step that keeps a simple ratio exact. Any other would need too coarse a step."""
    simple = _simple(ratio)
    return sum(simple.as_integer_ratio()) if math.isclose(simple, ratio, rel_tol=2e-3) else 1
