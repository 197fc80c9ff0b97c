"""Excel workbooks to grids, one a sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from powersweep_core.checks import listed, shown
from powersweep_core.errors import InputError

from ..records import Grid, Stored, check_bytes, check_shape
from ..text.cells import cell_text

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
_FIXED_DECIMALS = re.compile(r"[#,0]*\.(0+)(;.*)?")

# The first and last row, and the column, of a cell merged downwards; all counted from 0.
_Merge = tuple[int, int, int]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


def read_sheets(data: bytes, sheet: str | int | None) -> list[Grid]:
    """The sheet asked for, or else every visible one."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not bear on the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return list((_xlsx_sheets if data.startswith(_XLSX) else _xls_sheets)(data, sheet))
    except InputError:
        raise
    except Exception as error:  # The parsers raise many unrelated types for a damaged file.
        raise InputError(
            "the file is not a readable Excel workbook (damaged, password-protected or another "
            "format); save the table as .xlsx or CSV"
        ) from error


def _chosen(names: list[str], visible: list[bool], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return [name for name, shows in zip(names, visible, strict=True) if shows]
    wanted = str(sheet).strip().casefold()
    named = [name for name in names if name.strip().casefold() == wanted]
    if named and isinstance(sheet, str):
        return named[:1]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    raise InputError(
        f"the workbook has no sheet {shown(sheet)}; use one of {listed(names, 12)}, "
        f"or a number from 1 to {len(names)}"
    )


def _xlsx_sheets(data: bytes, sheet: str | int | None) -> Iterator[Grid]:
    import openpyxl

    merged, uncalculated = _survey(data)
    # Only the slower mode knows which cells are merged.
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=not merged, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data)) if uncalculated else None
    visible = [page.sheet_state == "visible" for page in book.worksheets]
    for name in _chosen([page.title for page in book.worksheets], visible, sheet):
        page, merges = book[name], []
        if merged:
            ranges = page.merged_cells.ranges
            merges = [(r.min_row - 1, r.max_row - 1, r.min_col - 1) for r in ranges]
        else:
            page.reset_dimensions()  # Some writers state a wrong size.
        rows = _limited([_shown(c.value, c.number_format) for c in row] for row in page.iter_rows())
        if formulas:
            _show_uncalculated(rows, page, formulas[name])
        yield _grid(rows, merges, name)
    book.close()


def _survey(data: bytes) -> tuple[bool, bool]:
    """Check the limits before parsing; say if cells are merged or hold formulas without values."""
    merged = uncalculated = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(part.file_size for part in archive.infolist()), "the uncompressed workbook")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                check_shape(xml.count(b"</c></row>"))
                merged = merged or b"mergeCell " in xml
                uncalculated = uncalculated or bool(_UNCALCULATED.search(xml))
    return merged, uncalculated


def _show_uncalculated(rows: list[list[str]], values: Any, formulas: Any) -> None:
    """Put in the text of each formula that has no value, which would otherwise pass for a blank."""
    for i, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=False)):
        for j, (cell, formula) in enumerate(zip(row, written, strict=False)):
            # A calculated empty string is typed as text.
            if cell.value is None and cell.data_type == "n" and formula.data_type == "f":
                rows[i][j] = f"{formula.value} (never calculated)"


def _xls_sheets(data: bytes, sheet: str | int | None) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, style and style.format_str)

    visible = [page.visibility == 0 for page in book.sheets()]
    for name in _chosen(book.sheet_names(), visible, sheet):
        page = book.sheet_by_name(name)
        merges = [(top, end - 1, left) for top, end, left, _ in page.merged_cells]
        yield _grid(_limited([text(cell) for cell in row] for row in page.get_rows()), merges, name)


def _shown(value: Any, number_format: str | None) -> str:
    """A cell's full value, with the trailing zeros of its format: 0.000 says more than 0."""
    text = cell_text(value)
    if number_format != "General" and isinstance(text, Stored):
        fixed = _FIXED_DECIMALS.fullmatch(number_format or "")
        if fixed and float(padded := f"{value:.{len(fixed[1])}f}") == value:
            return Stored(padded)
    return text


def _limited(rows: Iterable[list[str]]) -> list[list[str]]:
    kept, filled = [], 0
    for row in rows:
        kept.append(row)
        filled += any(row)
        check_shape(filled)
    return kept


def _grid(rows: list[list[str]], merges: list[_Merge], name: str) -> Grid:
    for top, bottom, column in merges:
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row) and any(row):
                row[column] = rows[top][column]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    check_shape(0, max(map(len, rows), default=0))
    return Grid(rows, list(range(1, len(rows) + 1)), sheet=name)
