"""The sample sizes among which a search may look."""

import math
from typing import Any

from powersweep_core.checks import whole_number
from powersweep_core.designs.allocation import Allocation
from powersweep_core.errors import InputError
from powersweep_core.study.scaling import MAX_N, Scaling

from .lattices import Sizes

_STUDY_MAX = 10_000_000
# A simulator usually makes every subject, and needs two in each of two groups.
_SIMULATOR_MIN, _SIMULATOR_MAX = 4, 100_000


def size_range(scaling: Scaling | None, n_min: Any, n_max: Any, step: Any) -> Sizes:
    """A simulator has no `scaling`."""
    step = whole_number("step", step, 1, MAX_N)
    low = None if n_min is None else whole_number("n_min", n_min, 1, MAX_N)
    high = None if n_max is None else whole_number("n_max", n_max, 1, MAX_N)
    if scaling:
        low = low or scaling.smallest_n()
        scaling.check([low])
        scaling.warn_of_odd_df([math.inf])
        step = math.lcm(step, Allocation(scaling.designs).step)
        usual = max(_STUDY_MAX, 100 * math.ceil(scaling.study.reference_n or 0))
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
