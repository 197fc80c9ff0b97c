"""What the user takes away: the report, the result, and a plan that repeats them."""

import base64
import io
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import tomli_w

from powersweep_core.procedures import Graph

from .._report import report
from .._results.leading import leading
from .._results.storage import save
from .._search.job import Searches
from .inputs import Inputs
from .views import Part, search


def report_file(inputs: Inputs) -> Iterator[Part]:
    options = {
        "command": "powersweep run report.toml",
        "progress": inputs.progress,
        **inputs.search,
    }
    yield _written("report.html", lambda path: report(inputs.study, path, **options))


def result_table(inputs: Inputs) -> Iterator[Part]:
    yield _written("result.csv", lambda path: save(leading(search(inputs)[1]), path))


def result_dataset(inputs: Inputs) -> Iterator[Part]:
    yield _written("result.nc", lambda path: save(search(inputs)[1], path))


def plan(inputs: Inputs) -> Iterator[Part]:
    """A zip file of the table as it was given, and plans for the search and for its report."""
    Searches("n", inputs.study, **inputs.search)  # refuses what the plan could not run
    suffix = re.search(r"\.[A-Za-z0-9]{1,5}\Z", inputs.table.name)
    table = "table" + (suffix[0] if suffix else ".txt")
    keys = {"table": table, **_reading_keys(inputs.reading), **inputs.search}
    if isinstance(graph := keys["procedure"], Graph):
        keys["procedure"] = _without_gaps(graph.to_dict())
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(table, inputs.table.data)
        for name, command, out in (
            ("plan", "size", "result.nc"),
            ("report", "report", "report.html"),
        ):
            text = tomli_w.dumps({"version": 1, "command": command, "out": out, **keys})
            archive.writestr(f"{name}.toml", f"# powersweep run {name}.toml\n{text}")
    yield _file("plan.zip", packed.getvalue())


def _reading_keys(reading: dict[str, Any]) -> dict[str, Any]:
    keys = {{"n": "reference_n", "columns": "column"}.get(k, k): v for k, v in reading.items()}
    if "column" in keys:
        keys["column"] = {role: header or "none" for role, header in keys["column"].items()}
    return keys


def _without_gaps(value: Any) -> Any:
    """TOML has no null, and a graph takes NaN for one."""
    if isinstance(value, dict):
        return {key: _without_gaps(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(_without_gaps, value))
    return float("nan") if value is None else value


def _written(name: str, write: Callable[[Path], object]) -> Part:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        return _file(name, path.read_bytes())


def _file(name: str, data: bytes) -> Part:
    return {"kind": "file", "name": name, "data": base64.b64encode(data).decode()}
