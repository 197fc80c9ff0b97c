"""Columns whose header suggests one meaning and whose company suggests another."""

import re

from powersweep_core.checks import shown

from ..records import Log, Table, column_option
from ..text.cells import is_number, printed_number
from ..text.headers import ESTIMATES, is_contract, key_of, meanings
from .roles import Roles

_META_ANALYSIS = re.compile(
    r"markername|allele[12]|direction|(study|trial|author)(id|name)?|studlab"
)
_SHARE = re.compile(r"%.*|per ?cent(age)?|pct|prop(ortion)?")


def settle_lookalikes(table: Table, roles: Roles, chosen: dict[str, str | None], log: Log) -> None:
    """Correct `roles` in place, but never a choice of the user's."""
    if "weight" in roles and "weight" not in chosen and not is_contract(table.headers):
        _settle_weight(table, roles, log)
    if "n" in roles and "n" not in chosen:
        _settle_n(table, roles, log)
    if "estimate" in roles and "estimate" not in chosen:
        _settle_measure(table, roles, log)
    if not roles.keys() & {*ESTIMATES, "statistic", "r", "effect"} and "estimate" not in chosen:
        _doubt_lost_signs(table, roles, log)


def _settle_weight(table: Table, roles: Roles, log: Log) -> None:
    header, cells = table.headers[roles["weight"]], table.columns[roles["weight"]]
    use = column_option("weight", header)
    pooled = any(_META_ANALYSIS.fullmatch(key_of(own)) for own in table.headers)
    shares = roles.keys() & set(ESTIMATES) and abs(_sum(cells) - 100) < 1
    if pooled or shares:
        del roles["weight"]
        log.doubt(
            f"{shown(header)} looks like a meta-analysis's weights or sample sizes, and was "
            f"ignored; give {use} for p-value weights, or {column_option('n', header)} for sizes"
        )
    elif header != "weight":
        log.doubt(
            f"{shown(header)} was taken for p-value weights; confirm it with {use}, "
            f"or give {column_option('weight', None)}"
        )


def _sum(cells: list[str]) -> float:
    digits = [parts["digits"].replace(",", ".") for c in cells if (parts := printed_number(c))]
    return sum(float(each) for each in digits if re.fullmatch(r"\d*\.?\d+", each))


def _settle_n(table: Table, roles: Roles, log: Log) -> None:
    header = table.headers[roles["n"]]
    keys = [key_of(own) for own in table.headers]
    # PLINK's NMISS counts the subjects that are not missing; SAS's NMiss those that are.
    if key_of(header) == "nmiss" and not {"snp", "chr"} & set(keys):
        del roles["n"]
        log.note(f"{shown(header)} counts missing values, so it is not n.")
    elif key_of(header) == "n" and any(map(_SHARE.fullmatch, keys[roles["n"] + 1 :][:1])):
        del roles["n"]
        log.doubt(
            f"{shown(header)} beside a percentage looks like a count of events, and was ignored; "
            f"give the study's size with n= (--reference-n), or {column_option('n', header)}"
        )


def _settle_measure(table: Table, roles: Roles, log: Log) -> None:
    """A column of estimates beside one that says they are ratios."""
    header = table.headers[roles["estimate"]]
    if key_of(header) not in ("estimate", "est", "effect", "effectsize", "es", "value"):
        return
    for own, cells in zip(table.headers, table.columns, strict=True):
        if re.fullmatch(r"(effect)?(measure|type|metric)", key_of(own)):
            ratios = ["exp_estimate" in meanings(cell) for cell in set(cells[:1000]) - {""}]
            if any(ratios):
                log.doubt(
                    f"{shown(own)} marks ratios, but {shown(header)} was read as differences from "
                    f"0; if all are ratios, give {column_option('exp_estimate', header)}"
                )


def _doubt_lost_signs(table: Table, roles: Roles, log: Log) -> None:
    for j, (header, cells) in enumerate(zip(table.headers, table.columns, strict=True)):
        if j in roles.values() or not header or meanings(header).keys() & {"lower", "upper"}:
            continue
        leading = [cell.split(" (")[0] for cell in cells[:500] + cells[-500:]]
        signs = {cell[0] in "-−–" for cell in leading if is_number(cell)}
        if len(signs) == 2:
            log.doubt(
                f"the evidence has no sign, but the ignored column {shown(header)} has both; if "
                f"it gives each effect's direction, give {column_option('estimate', header)}"
            )
            return
