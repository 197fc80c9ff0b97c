"""Whatever the user gave, as grids of text."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from powersweep_core.checks import shown
from powersweep_core.errors import InputError

from ..records import MAX_BYTES, Grid, Log, Table, check_bytes, check_shape
from ..text.cells import cell_text
from ..text.headers import HeaderTest
from .decoding import decode, tidy, unpacked
from .splitting import split
from .workbooks import is_workbook, read_sheets


@dataclass(frozen=True)
class Contents:
    """One grid a sheet, or a single grid together with the text it was split from."""

    grids: list[Grid]
    text: str = ""


def load(
    source: Any,
    test: HeaderTest | None,
    log: Log,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Contents:
    data = _read(source)
    check_bytes(len(data))
    if isinstance(data, bytes):
        data = unpacked(data)
        if is_workbook(data):
            return Contents(read_sheets(data, sheet))
        data = decode(data, encoding, log)
    if sheet is not None:
        log.doubt(f"sheet {shown(sheet)} was ignored, as the table is text and not a workbook")
    text = tidy(data)
    return Contents([split(text, separator, test, log)], text)


def frame_table(frame: pd.DataFrame) -> Table:
    """A DataFrame's columns, after the levels of its index unless that only counts the rows."""
    check_shape(*frame.shape)
    index = frame.index
    counts = index.name is None and pd.api.types.is_integer_dtype(index.dtype)
    levels = [] if counts else [index.get_level_values(i) for i in range(index.nlevels)]
    columns = [*levels, *(frame.iloc[:, j] for j in range(frame.shape[1]))]
    return Table(
        [_label(column.name) for column in columns],
        [_texts(column) for column in columns],
        list(range(1, len(frame) + 1)),
    )


def _label(name: Any) -> str:
    parts = [cell_text(part) for part in (name if isinstance(name, tuple) else [name])]
    # pandas gives a blank header such a label.
    return next((part for part in parts[::-1] if part and not part.startswith("Unnamed: ")), "")


def _texts(column: pd.Series | pd.Index) -> list[str]:
    # Widening a float32 would add digits that were never there.
    values = column.to_numpy() if column.dtype == "float32" else column.tolist()
    pairs = zip(values, column.isna().tolist(), strict=True)
    return ["" if absent else cell_text(value) for value, absent in pairs]


def _read(source: Any) -> str | bytes:
    if isinstance(source, str) and ("\n" in source or "\r" in source):
        return source
    if isinstance(source, str | os.PathLike):
        return _read_path(source)
    if not hasattr(source, "read"):
        raise InputError(
            f"source is a {type(source).__name__}; give a path, a DataFrame, an open file or text"
        )
    try:
        data: str | bytes = source.read(MAX_BYTES + 1)
    except UnicodeError:
        raise InputError("the open file has another encoding; open it in binary mode") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the open file ({error}); give its path instead") from None
    return data


def _read_path(source: str | os.PathLike[str]) -> bytes:
    try:
        path = Path(source).expanduser()
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read {os.fspath(source)!r}: {reason}; give the path of a table file"
        ) from None
