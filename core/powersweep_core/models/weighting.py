"""Optimal Bonferroni weights for one cell of a model, and what they gain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ..checks import Floats
from ..engine.family import MAX_DRAWS
from ..exact import weights as optimal
from ..exact.factors import NoClosedForm
from ..exact.rejections import Budget
from ..procedures.scans import TIE_MARGIN
from .exact_power import MOST_VALUES, ExactPower
from .protocol import Model, Scenario

MEASURES = ("average", "disjunctive", "conjunctive")
# Nodes x tests that are tabulated, and draws x tests that are simulated where they cannot be.
_MOST_TABULATED, _SIMULATED = 400_000, 600_000
# Each level of a table has its own budget, so that a hopeless one is given up at the first.
_VALUES_A_LEVEL = MOST_VALUES / 16
_NO_GAIN = 1e-8
_FEWEST_DRAWS, _MOST_DRAWS = 500, 100_000


class Weighting(NamedTuple):
    weights: Floats
    # In proportion to marginal power under equal weights, as in the paper's Table 1.
    paper: Floats
    how: str


def best_weights(model: Model, scenario: Scenario, alpha: float, measure: str) -> Weighting:
    family = model.family
    effects, alpha = ~family.null, alpha * family.spent
    curves: optimal.Curves
    try:
        exact, how = ExactPower(model, scenario), "quadrature"
        curves = _tabulated(exact, effects, alpha, jointly=measure != "average")
    except NoClosedForm:
        curves, how = _simulated(model, scenario), "simulation"
    count = int(effects.sum())
    equal = optimal.critical_z(np.full(count, alpha / len(effects)))
    powers = np.maximum(curves.weights @ curves.at(equal)[0], 1e-300)

    found = None
    if measure != "average" and count > 1:
        found = optimal.for_joint_power(curves, powers, alpha, every=measure == "conjunctive")
    elif how == "quadrature" and (found := _in_closed_form(exact, effects, alpha)) is not None:
        how = "closed form"
    both = np.zeros((2, len(effects)))
    found = optimal.for_average(curves, count, alpha) if found is None else found
    # Where power is flat, as when it is all but 1, the search ends anywhere.
    even = np.full(count, 1 / count)
    gain = _power(curves, alpha * found, measure) - _power(curves, alpha * even, measure)
    both[0, effects] = found if gain > _NO_GAIN else even
    both[1, effects] = powers / powers.sum()
    weights, paper = both
    if how == "simulation":
        # Many weights can fit the draws' own noise, so fresh draws say how far to trust them.
        blends = paper + np.linspace(1, 0, 5)[:, None] * (weights - paper)
        start, draws = _own_draws(model)
        outcomes = _outcomes(model, scenario, alpha * blends, measure, start + draws, 4 * draws)
        weights = blends[np.argmax(sum(own.sum(axis=1) for own in outcomes))]
    return Weighting(weights, paper, how)


def compare(
    model: Model, scenario: Scenario, alpha: float, measure: str, found: Weighting, draws: int
) -> Floats:
    """As (5, value or SE): the power of the optimal, equal and paper's weights, and the two gains.

    All three meet the same draws, which are those of a sweep with this seed.
    """
    family = model.family
    weights = np.array(
        [found.weights, np.full(len(family.null), 1 / len(family.null)), found.paper]
    )
    sums = np.zeros((2, 5))
    for outcomes in _outcomes(model, scenario, alpha * family.spent * weights, measure, 0, draws):
        outcomes = np.vstack([outcomes, outcomes[0] - outcomes[1:]])
        sums += [outcomes.sum(axis=1), (outcomes**2).sum(axis=1)]
    mean, square = sums / draws
    return np.column_stack([mean, np.sqrt(np.maximum(square - mean**2, 0) / draws)])


def _power(curves: optimal.Curves, levels: Floats, measure: str) -> float:
    """The logarithm for conjunctive power, which can be tiny and still improve."""
    each = curves.at(optimal.critical_z(levels))[0].clip(1e-300, 1) * (levels > 0)
    if measure == "conjunctive":
        with np.errstate(divide="ignore"):
            return float(special.logsumexp(np.log(each).sum(axis=1), b=curves.weights))
    by_node = each.sum(axis=1) if measure == "average" else 1 - (1 - each).prod(axis=1)
    return float(curves.weights @ by_node)


def _outcomes(
    model: Model, scenario: Scenario, levels: Floats, measure: str, start: int, draws: int
) -> Iterator[Floats]:
    """Runs of the measure, as (row of levels, draw)."""
    effects = ~model.family.null
    with np.errstate(divide="ignore"):
        bars = -np.log(levels[:, None, effects]) - TIE_MARGIN
    for evidence in model.evidence(scenario, start, start + draws):
        share = (evidence[:, effects] >= bars).mean(axis=2)
        yield {"average": share, "disjunctive": np.ceil(share), "conjunctive": np.floor(share)}[
            measure
        ]


def _tabulated(
    exact: ExactPower, effects: np.ndarray, alpha: float, *, jointly: bool
) -> optimal.Tabulated:
    def powers(level: float) -> tuple[Floats, Floats]:
        levels, budget = np.full(len(effects), level), Budget(_VALUES_A_LEVEL)
        chances = exact.chances(levels, 1.0, budget, jointly=jointly, roughly=True)
        if chances.counted.size > _MOST_TABULATED:
            raise NoClosedForm("its table would be too large")
        return chances.weights, chances.counted[:, effects]

    return optimal.Tabulated(powers, alpha)


def _own_draws(model: Model) -> tuple[int, int]:
    """The first, which is beyond any that a sweep can reach, and how many."""
    family = model.family
    draws = int(np.clip(_SIMULATED // len(family.names), _FEWEST_DRAWS, _MOST_DRAWS))
    return -(-MAX_DRAWS // family.block) * family.block, draws


def _simulated(model: Model, scenario: Scenario) -> optimal.Blurred:
    start, draws = _own_draws(model)
    evidence = np.concatenate(list(model.evidence(scenario, start, start + draws)))
    return optimal.Blurred(evidence[:, ~model.family.null])


def _in_closed_form(exact: ExactPower, effects: np.ndarray, alpha: float) -> Floats | None:
    """A two-sided test that counts one direction is a one-sided test at half the level."""
    statistics, tests = exact.statistics, np.flatnonzero(effects)
    side, counted = statistics.effects.side[tests], statistics.effects.counted_side[tests]
    [(_, rows), *others] = statistics.rows(tests, np.full(len(tests), alpha), 1.0)
    plain = not others and rows.mean.size == len(tests) and np.isinf(rows.df).all()
    if (
        not plain
        or not counted.all()
        or (side.any() and not side.all())
        or statistics.effects.prior.has_nulls
    ):
        return None
    mean = rows.mean.ravel() * np.where(side == 0, counted, 1)
    sd = np.hypot(rows.noise.ravel(), rows.spread)
    return optimal.for_normal_statistics(mean, sd, alpha if side.all() else alpha / 2)
