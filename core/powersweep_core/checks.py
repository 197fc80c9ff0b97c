"""Argument checks whose errors name the argument, the value and the remedy."""

import difflib
import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def number(name: str, value: Any, low: float, high: float, ends: str = "[]") -> float:
    """`value` as a float in the interval whose brackets are `ends`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if (x >= low if ends[0] == "[" else x > low) and (
            x <= high if ends[1] == "]" else x < high
        ):
            return x
    interval = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
    raise InputError(f"{name} is {shown(value)}; give a number in {interval}")


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, Real) and not isinstance(value, bool):
        exact: Any = value
        if low <= exact <= high and exact == math.floor(exact):
            return int(exact)
    raise InputError(f"{name} is {shown(value)}; give a whole number from {low:,} to {high:,}")


def flag(name: str, value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f"{name} is {shown(value)}; give True or False")


def hyphenated(name: str) -> str:
    """`Two_Sample` or `two sample` as `two-sample`."""
    return "-".join(name.lower().replace("_", " ").split())


def unknown(kind: str, value: Any, known: Iterable[str]) -> InputError:
    """The error for a name that is none of `known`."""
    choices = list(known)
    close = difflib.get_close_matches(str(value), choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return InputError(f"unknown {kind} {shown(value)}{hint}; use one of {listed(choices, 16)}")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def shown(value: Any) -> str:
    """A value as it appears in a one-line message."""
    text = " ".join(repr(value.item() if isinstance(value, np.generic) else value).splitlines())
    return text if len(text) <= 80 else text[:77] + "..."


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name) for name in names[:most]) + more


def float_array(name: str, values: Any) -> Floats:
    try:
        array = np.asanyarray(values)
        if array.dtype.kind != "c":
            return np.array(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {shown(values)}; give numbers")


def require(ok: Flags, names: Sequence[str], column: str, values: Floats, remedy: str) -> None:
    """Raise for the first test where `ok` fails."""
    bad = np.flatnonzero(~ok)
    if bad.size:
        others = f" (and {bad.size - 1:,} more)" if bad.size > 1 else ""
        value = "missing (NaN)" if np.isnan(values[bad[0]]) else f"{values[bad[0]]:g}"
        raise InputError(f"{column} of test {shown(names[bad[0]])}{others} is {value}; {remedy}")
