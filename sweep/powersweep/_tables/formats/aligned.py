"""Console output, whose columns are marked by spaces alone."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from powersweep_core.errors import InputError

from ..text.cells import is_number, is_value, trimmed
from ..text.headers import EVIDENCE, HeaderTest, is_known, meanings

# A quoted string, an interval, a bound with its number, or a run of anything but spaces.
_WORD = re.compile(r'"([^"]*)"(?!\S)|\[[^\],]+, [^\]]+\]|[<>] [\d.]\S*|\S+')
_BAR = re.compile(r"(?<!\S)[|│](?!\S)")
_STARS = re.compile(r"(?<=\d) +\*{1,3}(?!\S)|(?<=\d) \. *$")
_RULE = re.compile(r"\s*[-=_─+┼ ]{3,}")
_PROMPT = re.compile(r"^(##|#>)", re.MULTILINE)
_PROSE = re.compile(r":\s|\s=\s|\w= ")
# An interval in one word, or a piece of one.
_PACKED = re.compile(
    r"[(\[][-−]?[\d.].*|[-−]?[\d.,·]+[-–—;].*|[-−]?[\d.]+,([-−]?\d*\.\d+)?|to|[-–]"
)
_TITLE = re.compile(r"\bcomparisons? of\b", re.IGNORECASE)
_OTHER_PHRASES = re.compile(
    r"(sum|mean) (sq|square|of squares)|\[95% conf\.|type i+ ss|se coef|p adj", re.IGNORECASE
)
_ADJUSTED_PHRASE = re.compile(r"(adj|corr)\S* \S+", re.IGNORECASE)
_COLUMN_TYPES = re.compile(r"(\s*<\w+>)+\s*")


class Word(NamedTuple):
    text: str
    start: int
    end: int


_Line = tuple[int, list[Word]]


def words(line: str) -> list[Word]:
    return [
        Word(trimmed(m[1] if m[1] is not None else m[0]), *m.span()) for m in _WORD.finditer(line)
    ]


def aligned_rows(text: str, test: HeaderTest) -> Iterator[tuple[int, list[str]]]:
    """The header and rows of every table of tests in the text, with their line numbers."""
    lines = _PROMPT.sub("  ", text).expandtabs().split("\n")
    at = 0
    while at < len(lines):
        header = _header(lines[at], test)
        at += 1
        body = _body(lines, at, test) if header else []
        if body:
            header = _with_limits(header, body)
            cells = (
                _by_count(header, body) or _by_position(header, body) or _from_right(header, body)
            )
            yield from zip([at, *(number for number, _ in body)], cells, strict=True)
            at = body[-1][0]


def _header(line: str, test: HeaderTest) -> list[Word]:
    """A line's headers, or none if it is not a header line."""
    found = words(_BAR.sub(" ", line))
    numbers = sum(is_number(word.text) for word in found)
    if _PROSE.search(line) or _TITLE.search(line) or numbers > len(found) / 4:
        return []
    header: list[Word] = []
    while found:
        size = next(n for n in (4, 3, 2, 1) if n == 1 or _is_phrase(found[:n], n, test))
        # PHReg follows `log HR` with `log HR SE`.
        if header and _joined(found[: size + 1]).text == f"{header[-1].text} SE":
            size += 1
        header.append(_joined(found[:size]))
        found = found[size:]
    return header if test.score(word.text for word in header) > bool(numbers) else []


def _is_phrase(run: list[Word], size: int, test: HeaderTest) -> bool:
    """Whether neighbouring words make one header, as `Std. Error` and `t value` do."""
    text = _joined(run).text
    if len(run) < size or len(text) != run[-1].end - run[0].start:
        return False
    if text in test.chosen.values() or _OTHER_PHRASES.fullmatch(text):
        return True
    if "adjusted_p" in meanings(text) and not (size == 2 and _ADJUSTED_PHRASE.fullmatch(text)):
        return False
    # `Estimate Std. Error` and `df n` would pass for one header, but are two.
    halves = [(_joined(run[:cut]).text, _joined(run[cut:]).text) for cut in range(1, size)]
    two = any(is_known(left) and is_known(right) for left, right in halves)
    return is_known(text) and (not two or run[-1].text.lower() in ("value", "ratio", "statistic"))


def _joined(run: list[Word]) -> Word:
    return Word(" ".join(word.text for word in run), run[0].start, run[-1].end)


def _body(lines: list[str], start: int, test: HeaderTest) -> list[_Line]:
    body: list[_Line] = []
    most, gap = 0, False
    for at in range(start, len(lines)):
        line = lines[at]
        if _COLUMN_TYPES.fullmatch(line):
            continue
        if not line.strip() or _RULE.fullmatch(line):
            # Stata rules off equations with a + where the bar would be.
            gap = gap or (most > 0 and "+" not in line)
            continue
        found = words(_STARS.sub(lambda stars: " " * len(stars[0]), _BAR.sub(" ", line)))
        numbers = sum(is_number(word.text) for word in found)
        values = numbers if numbers >= most else sum(is_value(word.text) for word in found)
        if not numbers and _header(line, test):
            break
        if (gap or _PROSE.search(line)) and not _continues(line, found, values, most, gap):
            break
        # Stata puts the name of a factor or an equation on a line of its own.
        if found and not line.rstrip().endswith("|"):
            body.append((at + 1, found))
            most, gap = max(most, numbers), False
    return body if most else []


def _continues(line: str, found: list[Word], values: int, most: int, gap: bool) -> bool:
    """Whether a line after a gap, or one that looks like prose, is still a row of the table."""
    if not found or not is_value(found[-1].text) or (gap and _PROSE.search(line)):
        return False
    return values >= most - 1 and all(is_value(word.text) for word in found[-min(most, 2) or -1 :])


def _with_limits(header: list[Word], body: list[_Line]) -> list[Word]:
    """A header such as `95% CI` counts twice where it stands over two plain numbers."""
    texts = (word.text for _, found in body[:50] for word in found[1:])
    if any(_PACKED.fullmatch(text) for text in texts):
        return header
    spread = []
    for word in header:
        if "interval" in meanings(word.text):
            middle = (word.start + word.end) // 2
            spread.append(Word(f"{word.text} lower", word.start, middle))
            spread.append(Word(f"{word.text} upper", middle, word.end))
        else:
            spread.append(word)
    return spread


def _by_count(header: list[Word], body: list[_Line]) -> list[list[str]] | None:
    """Rows that all have one word a column, with or without a row name."""
    sizes = {len(found) for _, found in body}
    titles = [word.text for word in header]
    if sizes == {len(titles) + 1} and "name" not in meanings(titles[0]):
        titles = ["", *titles]
    rows = [[word.text for word in found] for _, found in body]
    return [titles, *rows] if sizes == {len(titles)} and _is_sound(titles, rows) else None


def _by_position(header: list[Word], body: list[_Line]) -> list[list[str]] | None:
    """Rows whose words stand under their headers."""
    columns = [Word("", 0, 0), *header]
    named = "name" in meanings(header[0].text)
    rows = []
    for _, found in body:
        row, at = [""] * len(columns), 0
        for word in found:
            overlaps = [min(word.end, c.end) - max(word.start, c.start) for c in columns[1:]]
            nearest = 1 + overlaps.index(max(overlaps))
            if max(overlaps) > 0:
                at = nearest
            elif is_number(word.text) and at and is_value(row[at]):
                return None
            row[at] = f"{row[at]} {word.text}".lstrip()
        rows.append(row)
    if not meanings(header[0].text) and not any(is_number(row[1]) for row in rows):
        named = True
    titles = [column.text for column in columns]
    for j in range(1, len(columns) - 1):
        # A word with nothing under it starts the next header.
        if columns[j].end + 1 == columns[j + 1].start and not any(row[j] for row in rows):
            titles[j : j + 2] = "", f"{titles[j]} {titles[j + 1]}"
    # Words left of a name column belong to it, unless they are row numbers.
    if named and not all(row[0].isdecimal() for row in rows):
        rows = [["", f"{row[0]} {row[1]}".strip(), *row[2:]] for row in rows]
    return [titles, *rows] if _is_sound(titles, rows) else None


def _from_right(header: list[Word], body: list[_Line]) -> list[list[str]]:
    """Rows that have lost their alignment: the last words are the values, the rest the name."""
    titles = [word.text for word in header]
    if meanings(titles[0]).keys() & {*EVIDENCE, "df", "n"} and "name" not in meanings(titles[0]):
        titles = ["", *titles]
    rows, size = [], len(titles) - 1
    for number, found in body:
        texts = [word.text for word in found]
        rows.append([" ".join(texts[:-size]), *texts[-size:]])
        if len(texts) <= size or not all(map(is_value, texts[-size:])):
            raise InputError(
                f"line {number} does not line up with the header above it; "
                "separate the columns with tabs or commas"
            )
    return [titles, *rows]


def _is_sound(titles: list[str], rows: list[list[str]]) -> bool:
    """Whether each column of evidence got single values, and some."""
    for j, title in enumerate(titles):
        if "interval" in meanings(title) and all(is_number(row[j]) for row in rows):
            return False
        if meanings(title).keys() & set(EVIDENCE) and "name" not in meanings(title):
            cells = [row[j] for row in rows if row[j]]
            text_only = title == "B" and not any(map(is_number, cells))
            if not text_only and not (cells and all(map(is_value, cells))):
                return False
    return True
