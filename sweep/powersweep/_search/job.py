"""A checked grid of searches, ready to run."""

from typing import Any

import xarray as xr

from powersweep_core.checks import number, whole_number
from powersweep_core.engine.family import MAX_DRAWS
from powersweep_core.errors import InputError, warn
from powersweep_core.signatures import defaults
from powersweep_core.study import Study

from .._cautions.assumptions import OLD_CHECKPOINT
from .._cautions.second_opinion import CHECKED_PRIORS, compare_with_learned_prior
from .._execution.runner import Runner
from .._grid import count_cells
from .._options import GoalOptions, RangeOptions
from .._problem import make_problem
from .._results.datasets import add_notes
from .._results.vocabulary import COUNTS, EXPECTED_POWERS, MEANS, UNKNOWN_OF_KIND
from .answers import answers_dataset
from .batch import Member, make_members, solve
from .bisection import Settings
from .goals import make_goal
from .lattices import Alphas, Lattice, Shrinkages
from .size_range import size_range
from .yields import add_yields, notes_on_yields

MAX_SEARCHES = 100_000
MAX_SEARCHES_BY_TESTS = 20_000_000

_STUDY_MAX_DRAWS, _SIMULATOR_MAX_DRAWS = 10_000_000, 200_000
# Draws x tests that take about a twentieth of a second.
_CHEAP_VALUES = 1_000_000
# A simulator's search starts from a size that most can handle, not from an extreme.
_SIMULATOR_START = 32


class Searches:
    def __init__(self, unknown: str, study: Any, **options: Any) -> None:
        aim = _taken(options, GoalOptions)
        limits = _taken(options, RangeOptions) if unknown == "n" else {}
        max_draws = aim["max_draws"]
        self.unknown = unknown
        self.problem = problem = make_problem(study, options, solving_for=unknown)
        built_in = isinstance(study, Study)
        if unknown == "shrinkage" and not built_in:
            raise InputError("a Simulator has no shrinkage; sweep its effect size through params")
        self.goal = goal = make_goal(
            problem.model.family, aim["target"], aim["measure"], aim["test"], aim["k"]
        )
        self.axes = [axis for axis in (*problem.axes, *goal.axes) if axis.name != unknown]
        self.count = count_cells(self.axes)
        most = min(MAX_SEARCHES, MAX_SEARCHES_BY_TESTS // len(study.names))
        if self.count > most:
            raise InputError(
                f"the grid has {self.count:,} searches, over the limit of {most:,} for a study of "
                "this size; choose fewer tests or values"
            )

        lattice: Lattice = Alphas() if unknown == "alpha" else Shrinkages()
        # Alphas cost next to nothing together, and those searches report the power at their end.
        start, rungs = lattice.first, len(lattice.ladder())
        if unknown == "n":
            lattice = sizes = size_range(problem, **limits)
            limits = {
                "n_min": sizes.value(sizes.first),
                "n_max": sizes.value(sizes.last),
                "step": sizes.step,
            }
            start = sizes.first if built_in else min(sizes.last, _SIMULATOR_START // sizes.step)
            rungs = 12 if built_in else 1
        if max_draws is None:
            max_draws = _STUDY_MAX_DRAWS if built_in else _SIMULATOR_MAX_DRAWS
        pooled = goal.measure in EXPECTED_POWERS
        block = problem.model.family.block
        self.settings = Settings(
            lattice=lattice,
            rtol=number("rtol", aim["rtol"], 0, 1, "[)"),
            confidence=number("confidence", aim["confidence"], 0.5, 1, "[)"),
            # The SE of a pooled measure comes from the spread between blocks.
            max_draws=whole_number("max_draws", max_draws, 2 * block if pooled else 1, MAX_DRAWS),
            first_draws=32 * block if pooled else 2000 if built_in else 1000,
            cheap_draws=_CHEAP_VALUES // (len(study.names) + 2) if built_in else 0,
            binary=not pooled and goal.measure not in MEANS,
            start=start,
            rungs=rungs,
            has_limit=built_in and unknown == "n",
            counts=goal.measure in COUNTS,
        )
        self._arguments = {
            "measure": goal.measure,
            **{axis.name: axis.as_given() for axis in goal.axes},
            **limits,
            **{name: getattr(self.settings, name) for name in ("rtol", "confidence", "max_draws")},
        }

    def run(self, *, second_opinion: bool = True) -> xr.Dataset:
        problem, unknown, measure = self.problem, self.unknown, self.goal.measure
        members = make_members(problem, self.goal, self.settings)
        with Runner(problem.model, problem.venue, remember=True) as runner:
            solve(problem, runner, members, unknown, measure)
            add_yields(problem, runner, members, unknown, measure)
        if falling := sum(map(_falls, members)):
            warn(
                f"power is not monotone in {self.unknown} in {falling} of {len(members)} searches, "
                "so an answer may not be the best and values beyond it may miss the target; "
                "look at a sweep"
            )
        [kind] = (kind for kind, name in UNKNOWN_OF_KIND.items() if name == self.unknown)
        attributes = problem.attributes(kind, **self._arguments)
        answers = answers_dataset(problem, self.goal, self.axes, members, unknown, attributes)
        unrecorded = answers.expected_discoveries.isnull() & answers[unknown].notnull()
        add_notes(answers, notes_on_yields(answers) + [OLD_CHECKPOINT] * bool(unrecorded.any()))
        if second_opinion:
            add_notes(
                answers,
                compare_with_learned_prior(problem.model, problem.axes, self._first(members)),
            )
        return answers

    def _first(self, members: list[Member]) -> dict[str, Any]:
        """The cell of the first answer under a checked prior, or else one that is valid."""
        for member in members:
            if member.answer.best is not None and member.scenario.prior in CHECKED_PRIORS:
                scenario, rule, _ = member.cell(self.unknown, (member.answer.best, 0))
                return scenario._asdict() | rule._asdict()
        interim = self.unknown == "n" and self.problem.arguments.get("interim")
        return {"n": 2 * self._arguments["n_min"]} if interim else {}


def _taken(options: dict[str, Any], keywords: Any) -> dict[str, Any]:
    """Remove these keywords from `options`, and give their values or defaults."""
    return {name: options.pop(name, default) for name, default in defaults(keywords).items()}


def _falls(member: Member) -> bool:
    search = member.search
    ends_lower = search.ceiling is not None and search.ceiling <= search.target
    return (ends_lower and member.answer.best is not None) or any(c.falls() for c in search.curves)
