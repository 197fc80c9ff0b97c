"""What R, statsmodels and Stata print around a table of coefficients."""

import re

_HEAD = 100_000
_RESIDUAL_DF = re.compile(
    r"Residual standard error:.* on (\d+) degrees|Df Residuals:[ \t,]+(\d+)"
    r"|F\( *\d+, +(\d+)\) += "
)
_SIZE = re.compile(
    r"(?:No\. Observations|Sample size):[ \t,]+(\d+)(?![.,]?\d)"
    r"|Number of obs *[=:] *(\d+(?:,\d{3})*)(?![.,]?\d)"
)
_MODEL = re.compile(r"\bModel:[ \t,]+(\w+)")


def df_in_text(text: str) -> float | None:
    return _only_number(_RESIDUAL_DF, text)


def n_in_text(text: str) -> float | None:
    return _only_number(_SIZE, text)


def model_in_text(text: str) -> str:
    """The class of a statsmodels fit."""
    found = _MODEL.search(text[:_HEAD])
    return found[1] if found else ""


def _only_number(pattern: re.Pattern[str], text: str) -> float | None:
    found = {"".join(groups).replace(",", "") for groups in pattern.findall(text[:_HEAD])}
    return float(found.pop()) if len(found) == 1 else None
