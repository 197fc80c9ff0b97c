"""Choices written as text, such as `equi:0.5`."""

from collections.abc import Sequence
from typing import Any

from .checks import shown, unknown
from .errors import InputError


def parse_spec(kind: str, text: str, parsers: dict[str, Any], forms: Sequence[str]) -> Any:
    """The object that NAME, NAME:X or NAME:X..Y stands for."""
    name, colon, rest = text.strip().lower().partition(":")
    if name not in parsers:
        raise unknown(kind, text, forms)
    make, arities = parsers[name]
    try:
        # Rounded as the label will be, so that equal labels mean equal numbers.
        numbers = [float(f"{float(part):.12g}") for part in rest.split("..")] if colon else []
    except ValueError:
        numbers = None
    if numbers is None or len(numbers) not in arities:
        shapes = " or ".join(form for form in forms if form.split(":")[0] == name)
        raise InputError(f"{kind} {shown(text)} cannot be read; write it as {shapes}")
    return make(*numbers)
