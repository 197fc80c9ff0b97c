"""A grid of searches, advanced together so that they share evaluations and random numbers."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from powersweep_core.exact.ceilings import ceiling
from powersweep_core.models.protocol import Scenario
from powersweep_core.procedures.table import Rule

from .._execution.runner import Request, Runner
from .._problem import Problem
from .bisection import Answer, Query, Search, Settings
from .curve import Estimate
from .goals import Goal

Cell = tuple[Scenario, Rule, int]


@dataclass
class Member:
    """One search of the grid. The value that it solves for is a placeholder in its cell."""

    scenario: Scenario
    rule: Rule
    column: int
    search: Search
    answer: Answer = field(init=False)

    def cell(self, unknown: str, query: Query) -> Cell:
        index, draws = query
        value: Any = math.inf if index is None else self.search.lattice.value(index)
        if unknown == "alpha":
            return self.scenario, self.rule._replace(alpha=value), draws
        return self.scenario._replace(**{unknown: value}), self.rule, draws


def make_members(problem: Problem, goal: Goal, settings: Settings) -> list[Member]:
    """In the order of the problem's axes, and then the goal's."""
    members, null = [], problem.model.family.null
    for scenario, rule in product(problem.scenarios(), problem.rules()):
        limits = problem.model.limit(scenario, rule) if settings.has_limit else None
        for target, column in product(goal.target.values, goal.columns):
            top = None if limits is None else ceiling(limits, null, goal.measure, column)
            members.append(Member(scenario, rule, column, Search(settings, target, top)))
    return members


def solve(problem: Problem, members: Sequence[Member], unknown: str, measure: str) -> None:
    """Run every search to its end, one round of evaluations at a time."""
    runs = [member.search.run() for member in members]
    asking = {i: next(run) for i, run in enumerate(runs)}
    with Runner(problem.model, problem.venue, remember=True) as runner:
        while asking:
            runner.progress.title = f"Searching ({len(runs) - len(asking)} of {len(runs)} done)"
            cells = {i: [members[i].cell(unknown, q) for q in asked] for i, asked in asking.items()}
            columns = defaultdict(set)
            for i, wanted in cells.items():
                for cell in wanted:
                    columns[cell].add(members[i].column)
            estimates = _evaluate(problem, runner, columns, measure)
            for i, wanted in cells.items():
                try:
                    asking[i] = runs[i].send(
                        [estimates[cell, members[i].column] for cell in wanted]
                    )
                except StopIteration as finished:
                    members[i].answer = finished.value
                    del asking[i]
        runner.progress.title = "Searched"


def _evaluate(
    problem: Problem, runner: Runner, columns: dict[Cell, set[int]], measure: str
) -> dict[tuple[Cell, int], Estimate]:
    rules_of = defaultdict(list)
    for scenario, rule, draws in columns:
        rules_of[scenario, draws].append(rule)
    scenarios_of = defaultdict(list)
    for (scenario, draws), rules in rules_of.items():
        scenarios_of[tuple(sorted(rules)), draws].append(scenario)
    requests = [
        Request(scenarios, rules, draws) for (rules, draws), scenarios in scenarios_of.items()
    ]

    estimates = {}
    for request, counts in zip(requests, runner.count(requests), strict=True):
        tally = problem.model.family.tally(counts, request.rules, request.draws)
        power, se = (values.reshape(len(values), -1) for values in getattr(tally, measure)())
        for row, cell in enumerate(product(request.scenarios, request.rules, [request.draws])):
            for column in columns[cell]:
                estimates[cell, column] = Estimate(
                    float(power[row, column]), float(se[row, column])
                )
    return estimates
