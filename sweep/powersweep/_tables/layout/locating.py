"""Finding the table of tests among titles, notes, other tables and other sheets."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from powersweep_core.checks import listed, shown
from powersweep_core.errors import InputError

from ..formats.splitting import HEAD_ROWS
from ..records import Grid, Log, Table, column_option, counted, option
from ..text.cells import is_number, is_value
from ..text.headers import EVIDENCE, LIMITS, HeaderTest, is_known, meanings
from .compound import is_result

_DIGIT = re.compile(r"\d")
_NUMERIC_START = re.compile(r"[-−–]?\d")
# statsmodels heads each equation of a multinomial model with its outcome, as in `k=2`.
_EQUATION = re.compile(r"[^=\s]+ ?= ?[^=]+")
_UNIT = re.compile(r"[(\[<][^\d]*[)\]>]|[-–—]+")
_NOTE = re.compile(
    r"[#*†‡]|-{3}|[a-z][.)] \w|[a-z] \w.*: |page \d"
    r"|(notes?|sources?|abbreviations?|signif\. codes) ?[.:]"
    r"|(exported|generated|created|printed)\b|\(?\d+ rows|n ?= ?\d|(\S+ ){3,}\S+\.$",
    re.IGNORECASE,
)


@dataclass
class _Block:
    """A header, and the positions in the grid of the rows under it."""

    header: list[str]
    start: int
    rows: list[int] = field(default_factory=list)
    end: int = 0
    depth: int = 1
    equations: list[str] = field(default_factory=list)


def find_table(grids: list[Grid], test: HeaderTest, log: Log) -> Table:
    grids = [grid for grid in grids if any(map(any, grid.rows))]
    if not grids:
        raise InputError("the table is empty; give a header row and one row for each test")
    found = [(grid, blocks) for grid in grids if (blocks := _blocks(grid, test))]
    if len(found) > 1:
        sheets = [str(grid.sheet) for grid, _ in found]
        raise InputError(
            f"the sheets {listed(sheets)} each hold tests; choose one, "
            f"as in {option('sheet', sheets[0])}"
        )
    grid, blocks = found[0] if found else (grids[0], [_unrecognised(grids[0])])
    if grid.sheet is not None:
        log.note(f"Read sheet {shown(grid.sheet)}.")
    block = _choose(grid, blocks, test, log)
    return _table(grid, block, log)


def _blocks(grid: Grid, test: HeaderTest) -> list[_Block]:
    blocks, at = [], 0
    while block := _next_header(grid, at, test):
        evidence = [j for j, cell in enumerate(block.header) if _holds_evidence(cell, test)]
        _collect_rows(grid, block, evidence, test)
        if any(_has_digits(grid.rows[i], evidence) for i in block.rows):
            blocks.append(_without_equation(block))
        at = block.end
    return blocks


def _without_equation(block: _Block) -> _Block:
    """Move an equation's label from the header to the rows, so that equations can be joined."""
    label = next(filter(None, block.header))
    if not _EQUATION.fullmatch(label):
        return block
    header = ["" if cell == label else cell for cell in block.header]
    return replace(block, header=header, equations=[label] * len(block.rows))


def _holds_evidence(header: str, test: HeaderTest) -> bool:
    roles = test.roles(header)
    return bool(roles & {*EVIDENCE, "adjusted_p"}) and (header == "effect" or "name" not in roles)


def _is_header(row: list[str], test: HeaderTest) -> bool:
    filled = [cell for cell in row if cell]
    if len(filled) == 1 and not is_known(filled[0]) and filled[0] not in test.chosen.values():
        return False
    numbers = sum(map(is_number, filled))
    return test.score(filled) > numbers and not any(map(is_result, filled))


def _next_header(grid: Grid, at: int, test: HeaderTest) -> _Block | None:
    for i in range(at, min(at + HEAD_ROWS, len(grid.rows))):
        if _is_header(grid.rows[i], test) and not _is_title(grid.rows[i : i + 5], test):
            block = _Block(grid.rows[i], start=i, end=i + 1)
            # SPSS and journals spread a header over up to three rows.
            for row in grid.rows[i + 1 : i + 3]:
                if not _extends_header(row, test):
                    break
                pairs = zip_longest(block.header, row, fillvalue="")
                block.header, block.end = [_stacked(*pair) for pair in pairs], block.end + 1
            block.depth = block.end - i
            return block
    return None


def _is_title(rows: list[list[str]], test: HeaderTest) -> bool:
    """Whether the first row is a lone cell, such as `P values`, with a real header below."""
    return sum(map(bool, rows[0])) == 1 and any(_is_header(row, test) for row in rows[1:])


def _extends_header(row: list[str], test: HeaderTest) -> bool:
    filled = [cell for cell in row if cell]
    if any(is_value(cell) or is_result(cell) for cell in filled):
        return False
    bounds = {"lower", "upper", "lower bound", "upper bound"}
    return _is_header(row, test) or any(is_known(c) or c.lower() in bounds for c in row[1:] if c)


def _stacked(upper: str, lower: str) -> str:
    both = f"{upper} {lower}".strip()
    if meanings(both).keys() & {"adjusted_p", *LIMITS} or (is_known(both) and not is_known(lower)):
        return both
    return lower or upper


def _has_digits(row: list[str], columns: list[int]) -> bool:
    return any(j < len(row) and _DIGIT.search(row[j]) for j in columns)


def _collect_rows(grid: Grid, block: _Block, evidence: list[int], test: HeaderTest) -> None:
    """Take rows up to the next table, leaving out blank rows and notes."""
    gap, labels = False, []
    first, block.end = block.end, len(grid.rows)
    for i in range(first, len(grid.rows)):
        row = grid.rows[i]
        filled = [cell for cell in row if cell]
        if not filled or (_NOTE.match(filled[0]) and _is_note(row, filled, evidence)):
            gap = True
            continue
        # statsmodels ends its CSV with pairs such as `Skew:,0.1,Prob(JB):,0.9`.
        if filled[0].endswith(":") and not all(map(is_value, filled[1:])) and len(filled) == 4:
            continue
        numbered = any(j < len(row) and is_number(row[j]) for j in evidence)
        if not numbered and not any(map(is_result, filled)):
            if not block.rows and len(filled) > 1 and all(map(_UNIT.fullmatch, filled)):
                continue
            words_only = len(filled) > 1 and not any(
                (_NUMERIC_START.match(c) and not is_known(c)) or is_value(c) for c in filled
            )
            # A console wraps a wide table, perhaps leaving one header over a column.
            heads = (words_only or (len(filled) == 1 and not row[0])) and _is_header(row, test)
            if heads or (words_only and gap and block.rows):
                block.end = i
                break
            if gap and len(filled) == 1 and len(block.header) > 1:
                # A lone label after a gap is a footer or a title, unless more rows follow.
                labels.append(i)
                continue
        block.rows += [*labels, i]
        gap, labels = False, []
    else:
        # So short a footer is more likely a test that lacks its values.
        block.rows += [i for i in labels if len(" ".join(grid.rows[i]).split()) < 3]


def _is_note(row: list[str], filled: list[str], evidence: list[int]) -> bool:
    """Tell a note from a test whose name merely looks like one."""
    valued = any(j < len(row) and row[j] and is_value(row[j]) for j in evidence)
    return not valued and not any(is_number(cell) or is_result(cell) for cell in filled)


def _unrecognised(grid: Grid) -> _Block:
    """With no telling header, the first row of several cells heads the table."""
    widths = [sum(map(bool, row)) for row in grid.rows[:HEAD_ROWS]]
    start = next((i for i, width in enumerate(widths) if width >= min(2, max(widths))), 0)
    block = _Block(grid.rows[start], start, end=start + 1)
    if any(map(is_result, block.header)):
        block.header, block.end = [""] * len(block.header), start
    elif any(map(is_number, block.header)):
        raise InputError(
            f"row {grid.lines[start]} holds numbers, and no header above it names a p-value, a "
            f"statistic or an estimate; add a header such as name,p or give {column_option('p')}"
        )
    _collect_rows(grid, block, [], HeaderTest())
    return block


def _choose(grid: Grid, blocks: list[_Block], test: HeaderTest, log: Log) -> _Block:
    """The table with the most recognised columns, joined with any others under the same header."""

    def merit(block: _Block) -> tuple[int, int]:
        own = sum(header in block.header for header in test.chosen.values())
        return own, test.score(block.header)

    best = max(blocks, key=merit)
    same = [block for block in blocks if _positions(block) == _positions(best)]
    others = [block for block in blocks if _positions(block) != _positions(best)]
    line = grid.lines[best.start]
    if others:
        rivals = f"tables of tests start at rows {line} and {grid.lines[others[0].start]}"
        if any(merit(block) == merit(best) for block in others):
            raise InputError(f"{rivals}; keep one table in the file")
        log.doubt(f"{rivals}; only the one at row {line} was read, so remove it to read the other")
    elif same[-1].end < len(grid.rows):
        rest = grid.lines[same[-1].end]
        log.doubt(f"the rows from {rest} on look like another table, and were not read")
    if len(same) > 1:
        log.doubt(
            f"the header at row {line} occurs {len(same)} times; all its rows form one family"
        )
    rows = [i for block in same for i in block.rows]
    equations = [label for block in same for label in block.equations or [""] * len(block.rows)]
    return replace(best, rows=rows, equations=equations if len(same) > 1 else [])


def _positions(block: _Block) -> dict[int, str]:
    return {j: header for j, header in enumerate(block.header) if header}


def _table(grid: Grid, block: _Block, log: Log) -> Table:
    if not block.rows:
        raise InputError("the table is empty below its header; give one row for each test")
    rows, lines = [grid.rows[i] for i in block.rows], [grid.lines[i] for i in block.rows]
    header = block.header if grid.separator is None else _fitted(block.header, rows, lines, grid)
    columns = [list(column) for column in zip_longest(header, *rows, fillvalue="")]
    if any(block.equations):
        columns.append(["equation", *block.equations])
    used = set(block.rows)
    skipped = [
        str(grid.lines[i])
        for i, row in enumerate(grid.rows)
        if i not in used and any(row) and not block.start <= i < block.start + block.depth
    ]
    if skipped:
        where = ", ".join(skipped[:5]) + (", ..." if len(skipped) > 5 else "")
        log.note(f"Skipped {counted(len(skipped), 'line')} of titles and notes ({where}).")
    if len(columns) == 1:
        _refuse_gaps(grid, block.rows)
    return Table([c[0] for c in columns], [c[1:] for c in columns], lines, grid.separator)


def _refuse_gaps(grid: Grid, rows: list[int]) -> None:
    """In a single column a blank line is a missing value, unless the file is double-spaced."""
    gaps = [a + 1 for a, b in pairwise(rows) if b > a + 1 and not any(grid.rows[a + 1])]
    if gaps and (len(gaps) < len(rows) - 1 or any(grid.rows[rows[0] - 1])):
        line = grid.lines[gaps[0]]
        raise InputError(f"the value in row {line} is missing; give it, or delete the row")


def _fitted(header: list[str], rows: list[list[str]], lines: list[int], grid: Grid) -> list[str]:
    """The header of a delimited file, once no row is longer than it."""
    size = len(header)
    long = next((i for i, row in enumerate(rows) if any(row[size:])), None)
    if long is None:
        return header
    # R's write.table gives the row names no header. Unquoted decimal commas also add fields.
    all_longer = all(len(row) == size + 1 for row in rows)
    shifted = all_longer and "name" in meanings(header[0]) and is_number(rows[0][1])
    points = any("." in cell and is_number(cell) for row in rows for cell in row)
    if all_longer and not shifted and (points or grid.separator != ","):
        return ["", *header]
    raise InputError(
        f"row {lines[long]} has {len(rows[long])} fields but the header has {size}; put quotes "
        f"around any name or number that contains {grid.separator!r}, or add the missing header"
    )
