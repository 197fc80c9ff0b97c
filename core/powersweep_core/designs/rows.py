"""The designs of a whole study, whose rows may differ."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..checks import Floats, listed, require, shown
from ..errors import InputError
from .arms import Arms
from .base import Design
from .columns import DESIGN_COLUMNS
from .table import DESIGNS

_NOMINAL_N = 100.0


class Designs:
    """Hands each question to the design of each row, and gives the answers in table order.

    With `clusters`, their number is fixed and their size follows from n.
    """

    def __init__(
        self,
        names: Sequence[str],
        design: Sequence[str],
        alternative: Sequence[str],
        effect: Floats,
        values: Mapping[str, Floats],
        arms: Arms,
        clusters: float = np.nan,
    ) -> None:
        self._names, self._design, self._alternative = names, design, alternative
        self._effect, self.values, self.arms, self.clusters = effect, values, arms, clusters
        fixed = {"n_clusters": np.full(len(names), float(clusters))}
        self._all_values = {**values, **arms.columns(values["ratio"]), **fixed}
        self.parts = self.only(np.ones(len(design), dtype=bool))

    def __iter__(self) -> Iterator[Design]:
        return (design for _, design in self.parts)

    def only(self, chosen: np.ndarray) -> list[tuple[np.ndarray, Design]]:
        """The chosen rows of each design, with that design for them alone."""
        kinds = np.array(self._design)
        rows = (np.flatnonzero(chosen & (kinds == name)) for name in dict.fromkeys(self._design))
        return [(own, self.of(own.tolist())) for own in rows if own.size]

    def of(self, rows: list[int]) -> Design:
        """The design of some rows that share one."""
        names, alternative = (
            [column[j] for j in rows] for column in (self._names, self._alternative)
        )
        values = {name: column[rows] for name, column in self._all_values.items()}
        return DESIGNS[self._design[rows[0]]](names, alternative, self._effect[rows], values)

    def each(self, ask: Callable[..., Any], *columns: Floats) -> Floats:
        """`ask(design, *columns)`, where each design gets its own rows of the columns."""
        answers = np.full(len(self._names), np.nan)
        for rows, design in self.parts:
            answers[rows] = ask(design, *(column[rows] for column in columns))
        return answers

    def check(self, n: Floats) -> None:
        """Refuse values that are invalid, missing, or not for the design of their row."""
        names = self._names
        require(np.isfinite(self._effect), names, "effect", self._effect, "give a finite number")
        for name, column in DESIGN_COLUMNS.items():
            values = self.values[name]
            unset = ~column.is_set(values)
            require(unset | column.valid(values), names, name, values, column.remedy)
            for rows, design in self.parts:
                if name not in design.columns:
                    design.require(unset[rows], name, _only_for(name))
        for design in self:
            self._check_kind(design)
            design.check()
        self.arms.check(self._design, self.values, n)
        sizes = self.values["cluster_size"]
        same = ~(sizes < np.fmax.reduce(sizes))
        require(same, names, "cluster_size", sizes, "one study has one size of cluster")
        enough = (self.each(lambda d, own: d.sampling.analysed(own) - d.lost, n) > 0) & (
            self.df(n) >= 1
        )
        require(enough | np.isnan(n), names, "n", n, "that is too small for its design")

    def _check_kind(self, design: Design) -> None:
        def refuse(test: str, problem: str) -> InputError:
            return InputError(f"test {shown(test)} has design {design.name!r}, which {problem}")

        if self.arms and not (design.takes_arms and "ratio" in design.columns):
            raise refuse(design.names[0], "takes no arm; leave that column out")
        for name, alternative in zip(design.names, design.alternative.tolist(), strict=True):
            if design.omnibus and alternative != "two-sided":
                raise refuse(name, f"has no direction; leave out the alternative {alternative}")
            if alternative == "equivalence" and "margin" not in design.columns:
                raise refuse(name, "has no alternative equivalence; use 'risk-difference'")

    def df(self, n: Floats) -> Floats:
        return self.each(lambda design, own: design.df(own), n)

    def precision(self, n: Floats) -> Floats:
        return self.each(lambda design, own: design.precision(own), n)

    def statistic(self, n: Floats) -> Floats:
        return self.each(lambda design, own: design.statistic(own), n)

    def standard_error(self, n: Floats) -> Floats:
        """Of the effect as it was typed."""
        return 1 / (self.each(lambda design: design.slope()) * self.precision(n))

    def ratios(self) -> Floats:
        return self.each(lambda design: design.ratio())

    def null_values(self) -> Floats:
        return self.each(lambda design: design.null_value)

    def bounds(self) -> tuple[Floats, Floats]:
        return self.each(lambda d: d.bounds()[0]), self.each(lambda d: d.bounds()[1])

    def nominal_n(self) -> float:
        """Assumed effects need no reference size; their statistic and df are stated at this one."""
        too_small = (self.df(np.full(len(self._names), _NOMINAL_N)) < 1).any()
        return float(np.ceil(self.smallest_n().max())) if too_small else _NOMINAL_N

    def smallest_n(self) -> Floats:
        return self.each(lambda design: design.smallest_n())


def _only_for(column: str) -> str:
    if column == "ratio":
        return "only a two-group design has a ratio"
    owners = [name for name, design in DESIGNS.items() if column in design.columns]
    return f"leave it blank, as it is only for {listed(owners, len(owners))}"
