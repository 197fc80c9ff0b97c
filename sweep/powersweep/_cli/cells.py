"""Names, values and settings as the text of a table."""

import math
from typing import Any

import xarray as xr

from .layout import paragraph


def as_title(name: str) -> str:
    return "total n" if name == "n" else name


def as_label(value: Any) -> str:
    if isinstance(value, float):
        return as_number(value, ".0f" if value.is_integer() else ".6g")
    return str(value)


def as_number(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def show_fixed(result: xr.Dataset) -> None:
    """The settings that every row shares."""
    scalars = {str(name): c.item() for name, c in result.coords.items() if not c.ndim}
    known = (
        f"{as_title(name)} {as_label(value)}" for name, value in scalars.items() if value == value
    )
    switches = (
        name
        for name in ("directional", "interim", "online", "shared_variance")
        if result.attrs.get(name)
    )
    paragraph("With " + ", ".join([*known, *switches]))
    print()
