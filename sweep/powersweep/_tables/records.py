"""What the steps of reading hand to each other, and the limits on its size."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from powersweep_core.columns import MAX_TESTS
from powersweep_core.errors import InputError

MAX_BYTES = 100_000_000
MAX_COLUMNS = 5_000
# Titles, headers and notes come on top of the tests.
MAX_ROWS = MAX_TESTS + 1_000


class Stored(str):
    """A number that a workbook or DataFrame held as one, so its decimal mark is not in doubt."""


@dataclass(frozen=True)
class Grid:
    """Every row of a file or sheet, as trimmed text."""

    rows: list[list[str]]
    lines: list[int]
    # None for a sheet, whose cells cannot slip into the wrong column.
    separator: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Table:
    """Headed columns of equal length. `lines` says where each row was in the source."""

    headers: list[str]
    columns: list[list[str]]
    lines: list[int]
    separator: str | None = None

    def take(self, rows: Iterable[int]) -> Self:
        kept = list(rows)
        columns = [[column[i] for i in kept] for column in self.columns]
        return replace(self, columns=columns, lines=[self.lines[i] for i in kept])


@dataclass
class Log:
    """Decisions and doubts. Doubts become warnings only once the whole table has been read."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def doubt(self, message: str) -> None:
        self.doubts.append(message)


def option(name: str, value: object) -> str:
    """An option as both Python and the command line spell it."""
    return f"{name}={value!r} (--{name.replace('_', '-')} {value})"


def column_option(role: str, header: str | None = "HEADER") -> str:
    setting = f"{role}={header or 'none'}"
    quoted = setting if setting.replace("=", "_").isidentifier() else repr(setting)
    return f"columns={{{role!r}: {header!r}}} (--column {quoted})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_bytes(size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is over the limit of {MAX_BYTES // 10**6} MB; "
            "keep only the rows and columns of the tests"
        )


def check_shape(rows: int, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"the table is over the limit of {MAX_TESTS:,} rows; keep only the tests to be planned"
        )
    if columns > MAX_COLUMNS:
        raise InputError(
            f"the table is over the limit of {MAX_COLUMNS:,} columns; give one test a row"
        )
