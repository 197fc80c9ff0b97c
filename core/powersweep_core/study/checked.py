"""The columns of a Study, from whatever was given for them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..checks import Floats, hyphenated, require, shown, unknown
from ..columns import per_test, words_per_test
from ..designs.columns import DESIGN_COLUMNS
from ..errors import InputError
from .pvalues import SIDES

_ALTERNATIVES = {name: name for name in SIDES} | {"larger": "greater", "smaller": "less"}


def checked_df(df: Any, names: Sequence[str]) -> Floats:
    values = per_test("df", df, names, np.inf)
    require(values >= 1, names, "df", values, "give 1 or more, or leave it blank for a z-test")
    return values


def checked_sizes(n: Any, names: Sequence[str]) -> Floats:
    values = per_test("n", n, names)
    if not np.isnan(values).all():
        remedy = "give every test the total size of its reference study, 1 or more"
        require(np.isfinite(values) & (values >= 1), names, "n", values, remedy)
    return values


def checked_alternatives(alternative: Any, names: Sequence[str]) -> tuple[str, ...]:
    words = words_per_test("alternative", alternative, names, "two-sided")
    meaning = {}
    for word in set(words):
        spelled = hyphenated(word.replace(".", " "))
        if spelled not in _ALTERNATIVES:
            raise unknown("alternative", word, SIDES)
        meaning[word] = _ALTERNATIVES[spelled]
    return tuple(meaning[word] for word in words)


def checked_arms(given: Mapping[str, Any], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    labels = {}
    for column in ("arm", "outcome"):
        words = given.get(column)
        empty = words is None or (isinstance(words, list | tuple) and not words)
        labels[column] = () if empty else tuple(words_per_test(column, words, names, ""))
        if "" in labels[column]:
            blank = names[labels[column].index("")]
            raise InputError(f"{column} of test {shown(blank)} is missing; give every test one")
    if labels["outcome"] and not labels["arm"]:
        raise InputError("outcome says which arms pool their variance; give arm too, or use names")
    return labels


def checked_design_columns(given: Mapping[str, Any], names: Sequence[str]) -> dict[str, Floats]:
    return {
        name: per_test(name, given.get(name), names, column.default)
        for name, column in DESIGN_COLUMNS.items()
    }
