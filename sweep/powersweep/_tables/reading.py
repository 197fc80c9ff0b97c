"""`read_study`: from a table to a Study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from powersweep_core.checks import listed, shown
from powersweep_core.designs.columns import DESIGN_COLUMNS
from powersweep_core.errors import InputError, warn
from powersweep_core.study import Study

from .evidence.consistency import is_t
from .evidence.reported import settle_kinds
from .evidence.sides import doubt_reread_p, sides_of_p
from .evidence.weighing import weigh_evidence
from .formats.sources import frame_table, load
from .layout.compound import unpack
from .layout.locating import find_table
from .layout.surroundings import df_in_text, model_in_text, n_in_text
from .meaning.lookalikes import settle_lookalikes
from .meaning.naming import distinct_names, name_column
from .meaning.roles import assign_roles, checked_choices
from .meaning.rows import Rows, only_tests, parse_rows, with_residual_df
from .records import Log
from .text.cells import is_missing
from .text.headers import ROLES, HeaderTest
from .text.numeric import Numbers

_TRUE = frozenset({"true", "t", "yes", "y", "1", "1.0", "wahr", "vrai"})
_FALSE = frozenset({"false", "f", "no", "n", "0", "0.0", "falsch", "faux", "", "na", "nan"})


def read_study(
    source: str | os.PathLike[str] | pd.DataFrame | IO[str] | IO[bytes],
    *,
    n: ArrayLike | None = None,
    df: ArrayLike | None = None,
    alternative: str | Sequence[str] | None = None,
    p_alternative: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Study:
    """Read a table of tests, one a row.

    A row needs `p`, or `statistic`, or `estimate` with `se` or confidence limits, or `effect` and
    `design`. The headers of common statistics packages are recognised. `Study.notes` says how the
    table was understood.

    Parameters
    ----------
    source : a path, a DataFrame, an open file, or pasted text (a string with a line break).
        CSV, TSV, Excel, Markdown and console output are told apart by their content.
    n, df, alternative : one value, or one for each test kept. Each replaces the table's column.
    p_alternative : the alternative of the reported p-values, if it is not that of the planned
        tests.
    columns : the table's header for a role, as in ``{"p": "Sig."}``. None switches a role off.
    sheet : a sheet's name, or its number counted from 1. By default, the one that holds tests.
    encoding, separator, decimal : detected unless given.

    Raises
    ------
    InputError : where the table is invalid, or could be read in more than one way.

    Examples
    --------
    >>> read_study("name,statistic,df\\nDose,4.18,114\\nAge,-2.58,114", n=120)
    <Study of 2 tests (0 z, 2 t), reference n 120>
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {shown(decimal)}; give '.' or ','")
    chosen, log, text = checked_choices(columns), Log(), ""
    if isinstance(source, pd.DataFrame):
        table = frame_table(source)
        if not table.lines:
            raise InputError("the table is empty; give one row for each test")
    else:
        test = HeaderTest(chosen)
        contents = load(source, test, log, sheet=sheet, encoding=encoding, separator=separator)
        table, text = find_table(contents.grids, test, log), contents.text
    table = unpack(table, log)

    roles = assign_roles(table, chosen, log)
    if "name" not in chosen and (position := name_column(table, roles)) is not None:
        roles["name"] = position
    for role, value in {"n": n, "alternative": alternative}.items():
        if value is not None and role in roles:
            log.note(f"The argument {role} replaces the column {table.headers[roles.pop(role)]!r}.")
    settle_lookalikes(table, roles, chosen, log)
    rows = with_residual_df(parse_rows(table, roles, decimal, log), log)
    rows = only_tests(rows, model_in_text(text), log)
    if n is None and "n" not in {*roles, *chosen} and (n := n_in_text(text)):
        log.note(f"Took n {n:.0f} from the text around the table.")

    settings = _settings(rows, n, alternative, log)
    # Missing values and zero errors pass through the arithmetic as NaN, and are refused by name.
    with np.errstate(all="ignore"):
        if "design" in rows.roles and "effect" in rows.roles:
            study = _planned(rows, df, p_alternative, settings, log)
        else:
            rows, study = _observed(rows, df, p_alternative, text, settings, log)
            if alternative is not None and p_alternative is None:
                doubt_reread_p(rows, study, log)
    for doubt in log.doubts:
        warn(doubt)
    return replace(study, notes=(*_column_notes(rows), *log.notes), doubts=tuple(log.doubts))


def _settings(rows: Rows, n: Any, alternative: Any, log: Log) -> dict[str, Any]:
    """The arguments of Study that do not depend on the kind of evidence."""
    flags = [cell.lower() for cell in rows.cells("null")]
    rows.refuse(
        np.array([not (flag in _FALSE or flag in _TRUE) for flag in flags]),
        "null",
        "give true or false",
    )
    sides = ["" if is_missing(cell) else cell for cell in rows.cells("alternative")]
    return {
        "names": distinct_names(rows.table, rows.roles, log),
        "n": rows["n"].value if n is None else n,
        "alternative": sides if alternative is None else alternative,
        "weights": rows["weight"].value if "weight" in rows.roles else None,
        "shrinkage": rows["shrinkage"].value,
        "prior_sd": rows["prior_sd"].value,
        "null": [flag in _TRUE for flag in flags],
    }


def _planned(rows: Rows, df: Any, p_alternative: Any, settings: dict[str, Any], log: Log) -> Study:
    if p_alternative is not None:
        raise InputError(
            "assumed effects have no p-values; leave out p_alternative (--p-alternative)"
        )
    if df is not None:
        raise InputError("df follows from each design and n; leave out df= (--df)")
    rows.refuse(np.array([is_missing(c) for c in rows.cells("design")]), "design", "give a design")
    if not rows["prior_sd"].given.all():
        log.note("An effect without a prior_sd is taken as known.")
    details: dict[str, Any] = {role: rows[role].value for role in DESIGN_COLUMNS}
    details |= {role: rows.cells(role) for role in ("arm", "outcome") if role in rows.roles}
    return Study.from_effects(rows["effect"].value, rows.cells("design"), **details, **settings)


def _observed(
    rows: Rows, df: Any, p_alternative: Any, text: str, settings: dict[str, Any], log: Log
) -> tuple[Rows, Study]:
    # A blank study checks and broadcasts these arguments before any arithmetic relies on them.
    blank = Study(
        statistic=np.zeros(len(rows)),
        names=settings["names"],
        df=df,
        alternative=settings["alternative"],
    )
    if p_alternative is None:
        sides = sides_of_p(rows, blank.alternative, log)
    elif "p" not in rows.roles:
        raise InputError("the table has no p-values; leave out p_alternative (--p-alternative)")
    else:
        sides = list(replace(blank, alternative=p_alternative).alternative)
    rows = settle_kinds(rows, sides, log)
    if df is not None:
        rows = _with_given_df(rows, blank.df, log)
    elif "df" not in rows.numbers and is_t(rows) and (stated := df_in_text(text)):
        log.note(f"Took df {stated:g} from the text around the table.")
        rows.numbers["df"] = Numbers.exactly(np.full(len(rows), stated))
    rows.refuse(rows["df"].value < 1, "df", "give 1 or more, or leave it blank for a z-test")
    degrees = np.where(rows["df"].given, rows["df"].value, np.inf)
    evidence = weigh_evidence(rows, degrees, sides, blank.alternative, log)
    return rows, Study(**vars(evidence), **settings)


def _with_given_df(rows: Rows, df: np.ndarray, log: Log) -> Rows:
    if "df" in rows.roles:
        log.note(f"The argument df replaces the column {rows.header('df')!r}.")
        was_z = ~np.isfinite(rows["df"].value)
        if not was_z.all() and (changed := was_z & np.isfinite(df) & ~rows["chi2"].given).any():
            log.doubt(
                f"the argument df also turns the z-test of {rows.labels(changed)} into a t-test; "
                "to keep both kinds, edit the df column instead"
            )
    roles = {role: j for role, j in rows.roles.items() if role != "df"}
    return replace(rows, roles=roles, numbers=rows.numbers | {"df": Numbers.exactly(df)})


def _column_notes(rows: Rows) -> list[str]:
    def described(role: str) -> str:
        header = rows.header(role)
        source = shown(header) if header else "the unheaded column"
        return role if header == role else f"{role} from {source}"

    used = [described(role) for role in (*ROLES, "r") if role in rows.roles]
    ignored = [h for j, h in enumerate(rows.table.headers) if h and j not in rows.roles.values()]
    notes = [f"Columns used: {', '.join(used)}."]
    return [*notes, f"Columns ignored: {listed(ignored, 8)}."] if ignored else notes
