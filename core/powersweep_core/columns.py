"""Columns of one value a test, from scalars, sequences, or values labelled with test names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .checks import Flags, Floats, float_array, require, shown, unknown
from .errors import InputError

MAX_TESTS = 200_000


def labelled(values: Any) -> list[tuple[str, Any]]:
    """The (label, value) pairs of a mapping, Series or DataArray whose labels are text."""
    if hasattr(values, "to_series") and hasattr(values, "dims") and values.ndim == 1:
        values = values.to_series()
    is_column = isinstance(values, Mapping) or (hasattr(values, "items") and values.ndim == 1)
    pairs = list(values.items()) if is_column else []
    return pairs if all(isinstance(label, str) for label, _ in pairs) else []


def in_order(values: Any, names: Sequence[str]) -> Any:
    """Values that are labelled with test names, matched by name; a test left out gets None.

    A Series whose labels name no test at all goes by position, as its tests are being renamed.
    """
    pairs, known = labelled(values), set(names)
    by_name = dict(pairs)
    if not pairs or not (isinstance(values, Mapping) or known & by_name.keys()):
        return values
    for label in sorted(by_name.keys() - known):
        raise unknown("test", label, names)
    _refuse_repeats([label for label, _ in pairs])
    return [by_name.get(name) for name in names]


def per_test(column: str, values: Any, names: Sequence[str], default: float = np.nan) -> Floats:
    """One float a test. None and NaN take the default."""
    array = float_array(column, np.nan if values is None else in_order(values, names))
    if array.shape not in ((), (len(names),)):
        raise _wrong_length(column, f"{array.size} values in shape {array.shape}", len(names))
    return np.where(np.isnan(array), default, array) * np.ones(len(names))


def words_per_test(column: str, values: Any, names: Sequence[str], default: str) -> list[str]:
    values = in_order(values, names)
    words = [values] * len(names) if np.ndim(values) == 0 else list(np.asarray(values, object))
    if len(words) != len(names):
        raise _wrong_length(column, f"{len(words)} values", len(names))
    return [default if word is None or word == "" else str(word) for word in words]


def leading_column(column: str, values: Any, names: Any) -> tuple[Floats, tuple[str, ...]]:
    """The column that says how many tests there are. Its labels name them, if nothing else does."""
    pairs = labelled(values)
    array = np.atleast_1d(float_array(column, [value for _, value in pairs] or values))
    if array.ndim != 1:
        raise InputError(f"{column} has shape {array.shape}; give one value a test")
    given = [label for label, _ in pairs] or None if names is None else names
    checked = checked_names(given, array.size)
    return per_test(column, values if pairs else array, checked), checked


def checked_names(names: Any, tests: int) -> tuple[str, ...]:
    if not 1 <= tests <= MAX_TESTS:
        raise InputError(f"the study has {tests:,} tests; give from 1 to {MAX_TESTS:,}")
    usual = [f"H{j + 1}" for j in range(tests)]
    given = words_per_test("names", np.asarray(names, object).tolist(), usual, "")
    labels = tuple(name or default for name, default in zip(given, usual, strict=True))
    _refuse_repeats(labels)
    return labels


def checked_weights(weights: Any, names: Sequence[str]) -> Floats:
    if weights is None:
        return np.full(len(names), 1 / len(names))
    values = not_negative("weight", per_test("weights", weights, names), names)
    if not values.any():
        raise InputError("every weight is 0; give at least one test a positive weight")
    return values


def checked_nulls(null: Any, names: Sequence[str]) -> Flags:
    """From one boolean a test, or the names of the null tests."""
    listed = [null] if isinstance(null, str) else null
    if isinstance(listed, list | tuple | set) and all(isinstance(name, str) for name in listed):
        null = dict.fromkeys(listed, True) or None
    values = per_test("null", null, names, 0.0)
    require((values == 0) | (values == 1), names, "null", values, "give true or false")
    return values == 1


def not_negative(column: str, values: Floats, names: Sequence[str]) -> Floats:
    remedy = "give a finite number, 0 or more"
    require((values >= 0) & (values <= 1e100), names, column, values, remedy)
    return values


def _refuse_repeats(names: Sequence[str]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the name {shown(name)} is used {count} times; give each test its own")


def _wrong_length(column: str, found: str, tests: int) -> InputError:
    return InputError(
        f"{column} has {found} for {tests} tests; give one value, or one for each test"
    )
