"""The tests of a study, and the evidence on each."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Self, Unpack

import numpy as np

from ..checks import Flags, Floats, hyphenated, require, unknown
from ..columns import (
    checked_nulls,
    checked_weights,
    labelled,
    leading_column,
    not_negative,
    per_test,
    words_per_test,
)
from ..designs.columns import DESIGN_COLUMNS
from ..designs.rows import Designs
from ..designs.table import design_name
from ..signatures import defaults, spelled_out
from .keywords import ObservedColumns, PerTest, PlannedColumns
from .pvalues import SIDES, p_from_statistic, sides_of, statistic_from_p

# Assumed effects need no reference size; their statistic and df are then stated at this one.
NOMINAL_N = 100.0

# A column left out, which __post_init__ fills in.
_DEFAULT: Any = None

_ALTERNATIVES = {name: name for name in SIDES} | {"larger": "greater", "smaller": "less"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """An immutable family of z- and t-tests, one entry a test.

    Build one with `read_study` or a `from_*` method. Each method also takes `names`, `n`,
    `alternative`, `weights`, `shrinkage`, `prior_sd` and `null`, as one value or one a test.
    Values labelled by test (a mapping, a Series or a DataArray) are matched by name.

    Attributes
    ----------
    statistic : signed effect over its standard error, in the reference study.
    df : degrees of freedom; infinite for a z-test.
    n : total size of the reference study; NaN where unknown.
    weights : p-value weights as given. A run rescales them to sum to 1 unless `online=True`.
    shrinkage : per-test shrinkage, which multiplies into a run's own.
    prior_sd : sd of the effect's prior, on the scale of `se`.
    null : whether the test's null hypothesis is taken to be true.
    se : standard error of the estimate or effect; 1 where only a statistic or p is known.
    reported_p : the p-value where that was the evidence, else NaN.
    design, effect, ratio, baseline, event_rate : the plan, for a study of assumed effects.
    notes, doubts : how the source table was understood, and the warnings that it gave.
    """

    statistic: Floats
    names: tuple[str, ...] = _DEFAULT
    df: Floats = _DEFAULT
    n: Floats = _DEFAULT
    alternative: tuple[str, ...] = _DEFAULT
    weights: Floats = _DEFAULT
    shrinkage: Floats = _DEFAULT
    prior_sd: Floats = _DEFAULT
    null: Flags = _DEFAULT
    se: Floats = _DEFAULT
    reported_p: Floats = _DEFAULT
    design: tuple[str, ...] = ()
    effect: Floats = _DEFAULT
    ratio: Floats = _DEFAULT
    baseline: Floats = _DEFAULT
    event_rate: Floats = _DEFAULT
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        statistic, names = leading_column("statistic", self.statistic, self.names)
        se = per_test("se", self.se, names, 1.0)
        prior_sd = per_test("prior_sd", self.prior_sd, names)
        require(np.abs(statistic) <= 1e100, names, "statistic", statistic, "give a finite number")
        require(np.isfinite(se) & (se > 0), names, "se", se, "give a positive number")
        shrinkage = per_test("shrinkage", self.shrinkage, names, 0)
        in_range = (shrinkage >= 0) & (shrinkage <= 1)
        require(in_range, names, "shrinkage", shrinkage, "give a number in [0, 1]")
        values = {
            "statistic": statistic,
            "names": names,
            "df": _degrees_of_freedom(self.df, names),
            "n": _reference_sizes(self.n, names),
            "alternative": _alternatives(self.alternative, names),
            "weights": checked_weights(self.weights, names),
            "shrinkage": shrinkage,
            "prior_sd": not_negative(
                "prior_sd", np.where(np.isnan(prior_sd), 0 if self.design else se, prior_sd), names
            ),
            "null": checked_nulls(self.null, names),
            "se": se,
            "reported_p": per_test("p", self.reported_p, names),
            "design": tuple(self.design),
            "effect": per_test("effect", self.effect, names),
            **_design_values(vars(self), names),
            "notes": tuple(self.notes),
            "doubts": tuple(self.doubts),
        }
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

    @classmethod
    @spelled_out
    def from_statistics(cls, statistic: PerTest, **columns: Unpack[ObservedColumns]) -> Self:
        """A study of signed z or t statistics; `df` makes them t."""
        return cls(statistic=statistic, **_known(columns, ObservedColumns))  # type: ignore[arg-type]

    @classmethod
    @spelled_out
    def from_pvalues(
        cls, p: PerTest, *, sign: PerTest | None = None, **columns: Unpack[ObservedColumns]
    ) -> Self:
        """A study of raw p-values. A two-sided effect is positive unless `sign` is negative."""
        values, names = leading_column("p", p, columns.get("names"))
        require((values >= 0) & (values <= 1), names, "p", values, "give a p-value in [0, 1]")
        df = _degrees_of_freedom(columns.get("df"), names)
        alternative = _alternatives(columns.get("alternative"), names)
        two_sided = np.array(alternative) == "two-sided"
        statistic = statistic_from_p(values, df, alternative)
        finite = (values > 0) & (two_sided | (values < 1)) & (np.abs(statistic) <= 1e100)
        remedy = "that implies an infinite effect, so give the statistic or an unrounded p"
        require(finite, names, "p", values, remedy)
        negative = two_sided & (per_test("sign", sign, names, 1.0) < 0)
        statistic = np.where(negative, -statistic, statistic)
        return cls(
            statistic=statistic, reported_p=values, **_known(columns, ObservedColumns, names=names)
        )

    @classmethod
    @spelled_out
    def from_estimates(
        cls, estimate: PerTest, se: PerTest, **columns: Unpack[ObservedColumns]
    ) -> Self:
        """A study of estimates and their standard errors; `df` makes the tests t-tests."""
        values, names = leading_column("estimate", estimate, columns.get("names"))
        errors = per_test("se", se, names)
        require(np.isfinite(values), names, "estimate", values, "give a finite number")
        require(np.isfinite(errors) & (errors > 0), names, "se", errors, "give a positive number")
        return cls(
            statistic=values / errors, se=errors, **_known(columns, ObservedColumns, names=names)
        )

    @classmethod
    @spelled_out
    def from_effects(
        cls,
        effect: PerTest,
        design: str | Sequence[str],
        **columns: Unpack[PlannedColumns],
    ) -> Self:
        """A study planned from assumed effects, which are taken as known without `prior_sd`.

        `design` is one-sample, paired or two-sample (Cohen's d), correlation (r), two-proportions
        (Cohen's h, or with `baseline` the difference from that proportion) or log-hazard-ratio
        (with `event_rate`, the share of subjects who have the event). `ratio` is the size of the
        second group over that of the first.
        """
        values, names = leading_column("effect", effect, columns.get("names"))
        designs = tuple(design_name(name) for name in words_per_test("design", design, names, ""))
        n = _reference_sizes(columns.get("n"), names)
        n = np.where(np.isnan(n), NOMINAL_N, n)
        known = _known(columns, PlannedColumns, names=names)
        rows = Designs(names, designs, values, _design_values(known, names))
        rows.check(n)
        known.update(statistic=rows.statistic(n), se=rows.standard_error(n), df=rows.df(n))
        return cls(design=designs, effect=values, **known)

    @property
    def p(self) -> Floats:
        """The p-values of the reference study."""
        derived = p_from_statistic(self.statistic, self.df, self.alternative)
        return np.where(np.isnan(self.reported_p), derived, self.reported_p)

    @property
    def reference_n(self) -> float | None:
        """The total size of the reference study, if known."""
        return None if np.isnan(self.n[0]) else float(self.n.max())

    def with_weights(self, weights: PerTest | None) -> Self:
        """A copy with other p-value weights, such as `analyze`'s; None makes them equal."""
        return replace(self, weights=dict(labelled(weights)) or weights)  # type: ignore[arg-type]

    def to_json(self) -> str:
        """The whole study as text, as results keep it in their `study` attribute."""
        return json.dumps({f.name: _plain(getattr(self, f.name)) for f in fields(self)})

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The study that `to_json` wrote."""
        return cls(**json.loads(text))

    def __len__(self) -> int:
        return len(self.names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Study):
            return NotImplemented
        mine, theirs = (replace(study, notes=(), doubts=()) for study in (self, other))
        return mine.to_json() == theirs.to_json()

    def __hash__(self) -> int:
        return hash(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays would otherwise be writable again.
        return partial(type(self), **vars(self)), ()

    def __repr__(self) -> str:
        t_tests = int(np.isfinite(self.df).sum())
        size = "no reference n" if self.reference_n is None else f"reference n {self.reference_n:g}"
        return f"<Study of {len(self)} tests ({len(self) - t_tests} z, {t_tests} t), {size}>"


def designs_of(study: Study) -> Designs:
    """Empty for a study of observed results."""
    values = {name: getattr(study, name) for name in DESIGN_COLUMNS}
    return Designs(study.names, study.design, study.effect, values)


def signs_of(study: Study) -> Floats:
    """The direction of each effect; an effect of 0 has that of its alternative, or is positive."""
    direction = np.where(study.statistic == 0, sides_of(study.alternative), study.statistic)
    return np.where(direction < 0, -1.0, 1.0)


def _design_values(given: Mapping[str, Any], names: Sequence[str]) -> dict[str, Floats]:
    return {
        name: per_test(name, given.get(name), names, column.default)
        for name, column in DESIGN_COLUMNS.items()
    }


def _known(columns: Mapping[str, Any], keywords: Any, **replaced: Any) -> dict[str, Any]:
    allowed = defaults(keywords)
    for name in columns.keys() - allowed.keys():
        raise unknown("argument", name, allowed)
    return {**columns, **replaced}


def _degrees_of_freedom(df: Any, names: Sequence[str]) -> Floats:
    values = per_test("df", df, names, np.inf)
    require(values >= 1, names, "df", values, "give 1 or more, or leave it blank for a z-test")
    return values


def _reference_sizes(n: Any, names: Sequence[str]) -> Floats:
    values = per_test("n", n, names)
    if not np.isnan(values).all():
        remedy = "give every test the total size of its reference study, 1 or more"
        require(np.isfinite(values) & (values >= 1), names, "n", values, remedy)
    return values


def _alternatives(alternative: Any, names: Sequence[str]) -> tuple[str, ...]:
    words = words_per_test("alternative", alternative, names, "two-sided")
    meaning = {}
    for word in set(words):
        spelled = hyphenated(word.replace(".", " "))
        if spelled not in _ALTERNATIVES:
            raise unknown("alternative", word, SIDES)
        meaning[word] = _ALTERNATIVES[spelled]
    return tuple(meaning[word] for word in words)


def _plain(value: Any) -> Any:
    """A column as strict JSON, where null stands for the column's default (NaN, infinite df)."""
    if not isinstance(value, np.ndarray):
        return list(value)
    finite = np.isfinite(value)
    return np.ma.masked_where(~finite, value).tolist() if finite.any() else None
