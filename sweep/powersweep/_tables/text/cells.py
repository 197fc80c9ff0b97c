"""One cell: its text, and the number printed in it."""

import datetime
import math
import re
import unicodedata
from typing import Any

import numpy as np

from ..records import Stored

MISSING = frozenset(
    {"", ".", "-", "--", "---", "–", "—", "−", "…", "na", "n/a", "n.a.", "nan", "-nan", "<na>"}
    | {"#n/a", "null", "none"}
)
NOT_SIGNIFICANT = re.compile(r"\(?n\.? ?s\.?\)?|no[nt][- ]?sig\w*\.?", re.IGNORECASE)
REFERENCE = re.compile(
    r"([01]([.,]0*)? *)?[(\[]?(ref(\.|erence|erent)?|base|omitted|empty|aliased)[)\]]?",
    re.IGNORECASE,
)

_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | {"·": ".", "≤": "<", "≥": ">", "’": "'"})
_POWER_OF_TEN = re.compile(r" ?[x×*.] ?10 ?(?:\^|\*\*|(?=[-+]))[({]?([-+]?\d+)[)}^]?")
_FOOTNOTE = re.compile(r"(?<=[\d%])( ?(\*+|[†‡§]+|\^?[a-d](,[a-d])*\^?|\(?n\.?s\.?\)?)| \.)+$")
_PRINTED = re.compile(
    r"(?:p ?(?=[<>=]))?(?P<bound>[<>]?)=? ?(?P<sign>[-+]?) ?"
    r"(?P<digits>[.,]?\d[\d.,]*(?:[ ']\d{3}[\d.,]*)*)(?:[ed](?P<power>[-+]?\d{1,4}))?(?P<per> ?%)?"
)
_INFINITE = frozenset({"inf", "+inf", "infinity", "infty", "∞"})


def cell_text(value: Any) -> str:
    """A value of a workbook or DataFrame as the text that a CSV would hold."""
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else Stored(str(value).removesuffix(".0"))
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return Stored(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else trimmed(str(value))


def trimmed(text: str) -> str:
    """Text on one line, with plain single spaces and composed accents."""
    text = " ".join(text.split())
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\u200b", ""))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_infinite(cell: str) -> bool:
    return cell.lower() in _INFINITE


def printed_number(cell: str) -> re.Match[str] | None:
    """The parts of a number as papers print it: `< .001***`, `−2,58`, `3 × 10⁻⁵`, `5%`."""
    if plain := _PRINTED.fullmatch(cell):
        return plain
    # A raised digit straight after a number is an exponent or a footnote, never one more digit.
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", cell)
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).lower()
    # Spreadsheets keep a number as text by writing '0.05 or ="0.05".
    text = text.removeprefix("'").removeprefix('="').removesuffix('"')
    return _PRINTED.fullmatch(_FOOTNOTE.sub("", _POWER_OF_TEN.sub(r"e\1", text)))


def is_number(cell: str) -> bool:
    return printed_number(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, or one of the marks that stand in for one."""
    return bool(
        is_number(cell)
        or is_missing(cell)
        or is_infinite(cell)
        or NOT_SIGNIFICANT.fullmatch(cell)
        or REFERENCE.fullmatch(cell)
    )
