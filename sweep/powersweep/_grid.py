"""The axes of a grid: checked values, and whether each becomes a dimension."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from powersweep_core.checks import number, shown, whole_number
from powersweep_core.errors import InputError
from powersweep_core.study.scaling import MAX_N

MAX_CELLS = 5_000_000
MAX_RESULT_BYTES = 8 * 10**9
MIN_ALPHA = 1e-100


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Any, ...]
    is_dimension: bool

    def __len__(self) -> int:
        return len(self.values)

    def as_given(self, convert: Callable[[Any], Any] = lambda value: value) -> Any:
        """The argument that gives this axis again."""
        values = [convert(value) for value in self.values]
        return values if self.is_dimension else values[0]


def make_axis(name: str, given: Any, check: Callable[[Any], Any], *, single: bool = False) -> Axis:
    """A sequence is a dimension, and one value a scalar coordinate."""
    if getattr(given, "ndim", None) == 0:
        given = given.item()
    if single or isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        return Axis(name, (check(given),), False)
    if isinstance(given, set | frozenset):
        given = sorted(given, key=lambda value: (isinstance(value, str), value))
    too_long = isinstance(given, range | np.ndarray | list | tuple) and len(given) > MAX_CELLS
    items = [] if too_long else list(islice(given, MAX_CELLS + 1))
    if too_long or len(items) > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} values, the limit on cells; thin it")
    if not items:
        raise InputError(f"{name} is empty; give at least one value")
    values = tuple(check(v.item() if getattr(v, "ndim", None) == 0 else v) for v in items)
    value, count = Counter(getattr(v, "label", v) for v in values).most_common(1)[0]
    if count > 1:
        raise InputError(f"{name} repeats the value {shown(value)}; give each value once")
    return Axis(name, values, True)


def rounded(value: Any) -> Any:
    """0.1 + 0.2 as 0.3, before it becomes a label or a key. 0.05 / 3 stays, so `.sel` finds it."""
    if not isinstance(value, float):
        return value
    short = float(f"{value:.10g}")
    return (short if short == float(f"{value:.13g}") else value) + 0.0


def check_n(value: Any) -> int:
    return whole_number("n", rounded(value), 1, MAX_N)


def check_shrinkage(value: Any) -> float:
    return rounded(number("shrinkage", rounded(value), 0, 1))


def check_alpha(value: Any) -> float:
    alpha = rounded(number("alpha", rounded(value), 0, 1, "()"))
    return number("alpha", alpha, MIN_ALPHA, 1, "[)")


def is_matrix(given: Any) -> bool:
    """Whether a `correlation` is one matrix, as opposed to a sequence of correlations."""
    if (
        isinstance(given, list | tuple)
        and given
        and isinstance(given[0], list | tuple | np.ndarray)
    ):
        return len(given[0]) > 0 and np.ndim(given[0][0]) == 0
    return getattr(given, "ndim", None) == 2


def count_cells(axes: Iterable[Axis]) -> int:
    return math.prod(len(axis) for axis in axes)


def check_size(cells: int, result_bytes: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the grid has {cells:,} cells, over the limit of {MAX_CELLS:,}; split it")
    if result_bytes > MAX_RESULT_BYTES:
        raise InputError(
            f"the result would take {result_bytes / 1e9:.1f} GB, over the limit of "
            f"{MAX_RESULT_BYTES / 1e9:g} GB; split the grid into several runs"
        )
