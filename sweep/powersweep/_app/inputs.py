"""From what the page holds to a Study and the arguments of `sample_size`.

Nothing from the page is taken for a path: a table is bytes, and a name must be one of `choices`.
"""

import inspect
import io
import json
import math
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from powersweep_core.checks import shown, unknown
from powersweep_core.errors import InputError, PowersweepWarning
from powersweep_core.procedures import Graph
from powersweep_core.study import Study

from .._files import example_path
from .._results.tidy import write_frame
from .._tables import read_graph, read_study
from . import choices
from .lanes import Upload
from .rendering import fields_of

_READING = inspect.signature(read_study).parameters.keys() - {"source"}
_TEXT_FIELDS = ("name", "arm", "outcome")
# The field that a message is about, where the step that raised it does not tell.
_CLUES = {
    "success rule|^success ": "rule",
    "total n of the reference": "reference_n",
    "^k |needs k": "k",
    "^target": "target",
    "^alpha": "alpha",
    "^shrinkage": "shrinkage",
    "^prior|assumed effects have nothing": "prior",
    "^correlation|equi rho|known correlation": "rho",
    "procedure|graph": "procedure",
    "^unknown test|^test ": "test",
}


def field_of(error: Exception) -> str:
    clues = (field for clue, field in _CLUES.items() if re.search(clue, str(error)))
    return getattr(error, "field", None) or next(clues, "")


@contextmanager
def _about(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.__dict__.setdefault("field", field)
        raise


class Inputs:
    def __init__(
        self,
        state: Mapping[str, Any],
        files: Mapping[str, Upload],
        progress: Callable[[float, float], None],
        caught: list[Any],
    ) -> None:
        self.state, self.progress, self._files, self._caught = state, progress, files, caught

    @property
    def is_read(self) -> bool:
        return "study" in vars(self)

    @property
    def warnings(self) -> list[str]:
        """Those that have been raised so far."""
        ours = (w for w in self._caught if issubclass(w.category, PowersweepWarning))
        return list(dict.fromkeys(str(w.message) for w in ours))

    @cached_property
    def table(self) -> Upload:
        source = self._choice("source", ("paste", "file", "form", "example"))
        if source == "form":
            return Upload("study.csv", self._form_as_csv())
        if source == "example":
            path = example_path(self._choice("example", choices.EXAMPLES))
            return Upload(path.name, path.read_bytes())
        if source == "paste":
            return Upload("pasted.txt", self._text("pasted").encode(errors="replace"))
        with _about("file"):
            if "table" not in self._files:
                raise InputError("no file is chosen yet; choose one")
        return self._files["table"]

    @cached_property
    def reading(self) -> dict[str, Any]:
        """The arguments of `read_study`: the answers to its questions, and what was typed."""
        if self.state.get("source") not in ("paste", "file"):
            return {}
        options: dict[str, Any] = {}
        for argument, value in map(json.loads, self.state.get("answers", ())):
            if argument not in _READING:
                raise unknown("argument", argument, sorted(_READING))
            both = isinstance(value, dict) and argument in options
            options[argument] = options[argument] | value if both else value
        typed = {
            "n": self._number("reference_n"),
            "df": self._number("df"),
            "control": self._text("control") or None,
            "alternative": self._text("table_sides") or None,
        }
        options |= {name: value for name, value in typed.items() if value is not None}
        if ignored := [part.strip() for part in self._text("ignore").split(";") if part.strip()]:
            earlier = options.get("ignore", [])
            options["ignore"] = [*(earlier if isinstance(earlier, list) else [earlier]), *ignored]
        return options

    @cached_property
    def study(self) -> Study:
        table, reading = self.table, json.dumps(self.reading)
        try:
            return _read(table.data, reading)
        except InputError as error:
            typed = {"n": "reference_n", "df": "df", "control": "control"}.get(
                str(error).split()[0]
            )
            own = {"paste": "pasted", "file": "file"}.get(self._text("source"), "design")
            with _about(typed if typed and self._text(typed) else own):
                raise

    @cached_property
    def procedure(self) -> str | Graph:
        kind, names = self._choice("procedure", choices.PROCEDURES, "holm"), self.study.names
        if kind == "file":
            with _about("graph_file"), tempfile.TemporaryDirectory() as folder:
                if "graph" not in self._files:
                    raise InputError("no graph is chosen yet; choose its file")
                (path := Path(folder, "graph")).write_bytes(self._files["graph"].data)
                name = Path(self._files["graph"].name).stem.strip() or "graph"
                return read_graph(
                    path, label=f"graph:{name}" if name in choices.PROCEDURES else name
                )
        if kind == "fallback":
            with _about("graph_weights"):
                weights = self._text("graph_weights").replace(",", " ").split()
                if weights and len(weights) != len(names):
                    raise InputError(
                        f"there are {len(weights)} shares; "
                        f"give one for each of {len(names):,} tests"
                    )
                return Graph.fallback(weights or len(names), names=names)
        if kind in ("serial", "parallel"):
            families = self._families(names)
            with _about("gamma" if kind == "parallel" else "families"):
                if kind == "serial":
                    return Graph.serial_gatekeeping(families)
                return Graph.parallel_gatekeeping(families, self._number("gamma", 0.5))
        return kind

    @cached_property
    def model(self) -> dict[str, Any]:
        """The arguments that `sweep` takes too."""
        rho = self._number("rho")
        options = {
            "procedure": self.procedure,
            "prior": self._choice("prior", choices.PRIORS, "predictive"),
            "correlation": _correlation(rho),
            "alpha": self._number("alpha", 0.05),
            "shrinkage": self._number("shrinkage", 0.0),
            "directional": self.state.get("directional") is True,
        }
        if self.measure == "success":
            options["success"] = {"success": self._text("rule")}
        return options

    @property
    def measure(self) -> str:
        return self._choice("measure", choices.MEASURES, "average")

    @cached_property
    def search(self) -> dict[str, Any]:
        """The arguments of `sample_size` and `report`."""
        goal = {"measure": self.measure, "target": self._number("target", 0.8)}
        if self.measure == "marginal" and self._text("test"):
            goal["test"] = self._text("test")
        if self.measure == "at_least":
            goal["k"] = self._number("k")
        return goal | self.model | {"rtol": float(self._choice("rtol", choices.PRECISIONS, "0.01"))}

    def _families(self, names: tuple[str, ...]) -> list[list[str]]:
        sizes = self._text("families").replace(",", " ").split()
        whole = all(re.fullmatch("[1-9][0-9]{0,5}", size) for size in sizes)
        with _about("families"):
            if not whole or sum(map(int, sizes)) != len(names):
                raise InputError(
                    f"give the number of tests in each family, which add up to {len(names):,}"
                )
        left = iter(names)
        return [[next(left) for _ in range(int(size))] for size in sizes]

    def _form_as_csv(self) -> bytes:
        """It is read like any table, so that the plan's table gives the very same study."""
        design, sides = (
            self._choice("design", choices.DESIGNS),
            self._choice("sides", choices.SIDES),
        )
        rows = range(int(self._number("outcomes", 1)))
        columns: dict[str, list[Any]] = {}
        for name in fields_of(design):
            field = choices.FIELDS[name]
            keys = [f"{name}-{row}" if field.per_outcome else name for row in rows]
            cells = [
                self._text(key) or None if name in _TEXT_FIELDS else self._number(key)
                for key in keys
            ]
            if any(cell is not None for cell in cells) or name in ("name", "effect"):
                columns |= {name: cells} if sides in (field.sides or [sides]) else {}
        names = [name or f"H{row + 1}" for row, name in enumerate(columns.pop("name"))]
        try:
            given: dict[str, Any] = dict(columns)
            Study.from_effects(given.pop("effect"), design, names=names, alternative=sides, **given)
        except InputError as error:
            column = str(error).split()[0]
            row = next((i for i, name in enumerate(names) if shown(name) in str(error)), 0)
            own = choices.FIELDS.get(column)
            with _about("design" if not own else f"{column}-{row}" if own.per_outcome else column):
                raise
        frame = pd.DataFrame({"name": names, "design": design, "alternative": sides, **columns})
        write_frame(frame, text := io.StringIO())
        return text.getvalue().encode(errors="replace")

    def _text(self, field: str) -> str:
        text = str(self.state.get(field) or "")
        return text if field in ("pasted", "test") else text.strip()

    def _number(self, field: str, default: Any = None) -> Any:
        text = self._text(field).replace("−", "-")
        if not text:
            return default
        with _about(field):
            try:
                if not math.isnan(value := float(text)):
                    return int(value) if value.is_integer() and abs(value) < 1e15 else value
            except ValueError:
                pass
            raise InputError(f"{shown(text)} is no number; write it as in 1500 or 0.25")

    def _choice(self, field: str, known: Any, default: str = "") -> str:
        with _about(field):
            if (value := self._text(field) or default) not in known:
                raise unknown(field, value, known)
        return value


def _correlation(rho: float | None) -> str:
    if rho is None:
        return "lkj"
    return f"aligned:equi:{rho:g}" if rho else "independent"


@lru_cache(maxsize=2)
def _read(data: bytes, options: str) -> Study:
    return read_study(io.BytesIO(data), **json.loads(options))
