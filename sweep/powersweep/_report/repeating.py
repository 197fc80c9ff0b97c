"""The Python call that repeats a report."""

import json
import textwrap
from collections.abc import Mapping
from typing import Any

import xarray as xr

_WIDTH = 88
_LONGEST_VALUE = 1000


def python_call(sizes: xr.Dataset, options: Mapping[str, Any], file_name: str) -> str:
    """A result's `arguments` hold nothing on where it ran, so no address reaches the page."""
    used = json.loads(sizes.attrs["arguments"])
    names = dict.fromkeys(["target", *(n for n, v in options.items() if v is not None), "seed"])
    arguments, variables = ["study", repr(file_name)], ["study"]
    for name in filter(used.__contains__, names):
        value = repr(used[name])
        # Null distributions are recorded by description, which does not give them again.
        if name == "null_distribution" or len(value) > _LONGEST_VALUE:
            variables.append(value := name)
        arguments.append(f"{name}={value}")
    call = f"ps.report({', '.join(arguments)})"
    if len(call) > _WIDTH:
        call = "ps.report(\n" + textwrap.indent(",\n".join(arguments), "    ") + ",\n)"
    return f"import powersweep as ps\n\n# With the same {', '.join(variables)}\n{call}"
