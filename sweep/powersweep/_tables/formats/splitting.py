"""Text to a grid: delimited files, Markdown and console output."""

import csv
import html
import io
import re
from collections.abc import Iterator
from itertools import pairwise

from powersweep_core.checks import shown
from powersweep_core.errors import InputError

from ..records import Grid, Log, check_shape, option
from ..text.cells import is_number, is_value, trimmed
from ..text.headers import HeaderTest, is_known
from .aligned import aligned_rows, words

SPACES, ONE_COLUMN = " ", "\n"
HEAD_ROWS = 500
_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "pipe", SPACES: "space"}
_SPELLINGS = {name: mark for mark, name in _NAMES.items()} | {"\\t": "\t", "whitespace": SPACES}
_BLANK_LINE = re.compile(r"\n[ \t,;]*(?=\n)")
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_BARS_OF_P = re.compile(r"(?<=>)( ?)\|([tz])\|", re.IGNORECASE)
_RULE = re.compile(r"[-=:+| ]*[-=]{2}[-=:+| ]*|\|[-:| ]*-[-:| ]*")
_EMPHASIS = re.compile(r"(?<![\w*])(\*\*|__|\*|_|`)(?=[^\s*])(.+?)\1(?!\w)")


def split(text: str, separator: str | None, test: HeaderTest | None, log: Log) -> Grid:
    """`test` finds the separator by the headers it yields; without one, the first line decides."""
    check_shape(text.count("\n") - len(_BLANK_LINE.findall(text)))
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = _checked(separator) if separator else _detect(text, test)
    numbered = list(_rows(text, separator, test))
    rows = [row for _, row in numbered]
    check_shape(0, max(map(len, rows), default=0))
    if separator not in (",", ONE_COLUMN):
        log.note(f"Columns are separated by {_NAMES.get(separator, repr(separator))}s.")
    return Grid(rows, [line for line, _ in numbered], separator)


def _checked(separator: str) -> str:
    mark = _SPELLINGS.get(str(separator).lower(), separator)
    if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r':
        raise InputError(f"separator is {shown(separator)}; give one character, 'tab' or 'space'")
    return mark


def _detect(text: str, test: HeaderTest | None) -> str:
    head = "\n".join(text.split("\n", HEAD_ROWS)[:HEAD_ROWS])
    samples = {mark: _sample(head, mark) for mark in "\t;,|" if mark in head}
    lines = [line.strip() for line in head.split("\n") if line.strip() and line[0] != "#"]
    if test:
        scores = {mark: _header_score(rows, test) for mark, rows in samples.items()}
        if any(scores.values()):
            return max(scores, key=lambda mark: scores[mark])
        pairs = pairwise(line.strip('"') for line in lines[:6])
        if any(is_known(top) and test.score([top]) and is_value(below) for top, below in pairs):
            return ONE_COLUMN
        if any(len(row) > 1 for _, row in aligned_rows(head, test)):
            return SPACES
    # pandas heads an unnamed Series `,0`.
    if not lines or (is_number(lines[0]) and lines[0] != ",0"):
        return ONE_COLUMN
    for mark, rows in samples.items():
        everywhere = sum(len(row) > 1 for row in rows) > len(rows) / 2
        if everywhere and (mark in lines[0] or not all(map(is_number, lines[1:]))):
            return mark
    return ONE_COLUMN if test or is_number(lines[-1]) else SPACES


def _sample(head: str, separator: str) -> list[list[str]]:
    rows = _pipe_rows(head) if separator == "|" else _csv_rows(head, separator, strict=False)
    return [row for _, row in rows if any(row)]


def _header_score(rows: list[list[str]], test: HeaderTest) -> int:
    """The best header that has a row of several cells under it, or is all there is."""
    last = max(
        (i for i, row in enumerate(rows) if len(row) > 1 and any(map(is_number, row))), default=1
    )
    return max((test.score(row) for row in rows[:last] if len(row) > 1), default=0)


def _rows(text: str, separator: str, test: HeaderTest | None) -> Iterator[tuple[int, list[str]]]:
    if separator == "|":
        return _pipe_rows(text)
    if separator == SPACES and test:
        return aligned_rows(text, test)
    lines = enumerate(text.split("\n"), 1)
    if separator == SPACES:
        return ((number, [word.text for word in words(line)]) for number, line in lines)
    if separator == ONE_COLUMN:
        return ((number, [trimmed(line).strip('"')]) for number, line in lines)
    return _csv_rows(text, separator, strict=True)


def _csv_rows(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    lines = text.split("\n")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # A stray quotation mark swallows the rows up to the next one.
            if (
                strict
                and reader.line_num > line
                and _swallows_rows(row, lines[line - 1], separator)
            ):
                raise csv.Error
            yield line, [trimmed(cell) for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(
                f"line {line} opens a quotation mark that is not closed; close it, or give "
                f"the right separator, such as {option('separator', 'tab')}"
            ) from None


def _swallows_rows(row: list[str], first_line: str, separator: str) -> bool:
    pieces = [cell.split("\n")[0] for cell in row if "\n" in cell]
    return separator in first_line and any(
        is_number(part.strip()) for piece in pieces for part in piece.split(separator)[1:]
    )


def _pipe_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if not _RULE.fullmatch(line):
            protected = _BARS_OF_P.sub(r"\1\\|\2\\|", line.strip())
            inner = protected[1:].removesuffix("|") if protected.startswith("|") else protected
            yield number, [_plain(cell) for cell in re.split(r"(?<!\\)\|", inner)]


def _plain(cell: str) -> str:
    """A Markdown cell without its emphasis and escapes."""
    text = _EMPHASIS.sub(r"\2", cell.strip())
    return trimmed(html.unescape(re.sub(r"\\([^\w\s]|_)", r"\1", text)))
