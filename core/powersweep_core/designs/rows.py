"""The designs of a whole study, whose rows may differ."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ..checks import Floats, listed, require
from .base import Design
from .columns import DESIGN_COLUMNS
from .table import DESIGNS


class Designs:
    """Hands each question to the design of each row, and gives the answers in table order."""

    def __init__(
        self,
        names: Sequence[str],
        design: Sequence[str],
        effect: Floats,
        values: Mapping[str, Floats],
    ) -> None:
        self._names, self._effect, self._values = names, effect, values
        self._parts: list[tuple[np.ndarray, Design]] = []
        for name in dict.fromkeys(design):
            kind, rows = DESIGNS[name], np.flatnonzero(np.array(design) == name)
            own = {column: values[column][rows] for column in kind.columns}
            self._parts.append((rows, kind([names[j] for j in rows.tolist()], effect[rows], own)))

    def __iter__(self) -> Iterator[Design]:
        return (design for _, design in self._parts)

    def each(self, ask: Callable[..., Floats | float], *columns: Floats) -> Floats:
        """`ask(design, *columns)`, where each design gets its own rows of the columns."""
        answers = np.full(len(self._names), np.nan)
        for rows, design in self._parts:
            answers[rows] = ask(design, *(column[rows] for column in columns))
        return answers

    def check(self, n: Floats) -> None:
        """Refuse values that are invalid, or that the design of their row does not take."""
        names = self._names
        require(np.isfinite(self._effect), names, "effect", self._effect, "give a finite number")
        enough = (n > self.each(lambda design: design.lost)) & (self.df(n) >= 1)
        require(enough, names, "n", n, "that is too small for its design")
        for name, column in DESIGN_COLUMNS.items():
            values = self._values[name]
            unset = ~column.is_set(values)
            require(unset | column.valid(values), names, name, values, column.remedy)
            for rows, design in self._parts:
                if name not in design.columns:
                    design.require(unset[rows], name, values[rows], _only_for(name))
        for design in self:
            design.check()

    def df(self, n: Floats) -> Floats:
        return self.each(lambda design, own: design.df(own), n)

    def statistic(self, n: Floats) -> Floats:
        """The expected statistic at total size `n`."""
        return self.each(lambda design, own: design.stabilised() * design.precision(own), n)

    def standard_error(self, n: Floats) -> Floats:
        """Of the effect as it was typed."""
        return self.each(lambda design, own: 1 / (design.slope() * design.precision(own)), n)


def _only_for(column: str) -> str:
    if column == "ratio":
        return "only a two-group design has a ratio"
    owners = [name for name, design in DESIGNS.items() if column in design.columns]
    return f"leave it blank, as it is only for {listed(owners, len(owners))}"
