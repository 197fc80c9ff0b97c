"""How often a search's interval covers the exact minimal n. Usage: interval_coverage.py [SEEDS]"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import powersweep as ps

TARGET = 0.8


class Design(NamedTuple):
    name: str
    study: ps.Study | ps.Simulator
    options: dict[str, Any]
    exact_power: Callable[[np.ndarray], np.ndarray]


class Coverage(NamedTuple):
    exact: int
    covered: int
    lowest: int
    highest: int


def _t_test(n: np.ndarray) -> np.ndarray:
    critical, shift = stats.t.isf(0.025, n - 1), 0.3 * np.sqrt(n)
    return stats.nct.sf(critical, n - 1, shift) + stats.nct.sf(critical, n - 1, -shift)


def _predictive(n: np.ndarray, z: float, level: float) -> np.ndarray:
    statistic, critical = (
        stats.norm(np.sqrt(n / 100) * z, np.sqrt(1 + n / 100)),
        stats.norm.isf(level / 2),
    )
    return statistic.sf(critical) + statistic.cdf(-critical)


def _unrelated_at_each_n(rng: np.random.Generator, size: int, n: int) -> np.ndarray:
    noise = np.random.default_rng([n, rng.integers(2**62)]).standard_normal((size, 1))
    return stats.norm.sf(0.15 * np.sqrt(n) + noise)


_FIVE = [0.4, 0.6, 0.8, 1.0, 1.2]

DESIGNS = [
    Design("one t-test, d = 0.3", ps.Study.from_effects([0.3], "one-sample"), {}, _t_test),
    Design(
        "five z-tests, disjunctive",
        ps.Study.from_statistics(_FIVE, n=100),
        {"correlation": "independent"},
        lambda n: 1 - np.prod([1 - _predictive(n, z, 0.01) for z in _FIVE], axis=0),
    ),
    Design(
        "flat curve: z = 0.3, marginal",
        ps.Study.from_statistics([0.3, 2], n=100),
        {"measure": "marginal", "test": "H1"},
        lambda n: _predictive(n, 0.3, 0.025),
    ),
    Design(
        "simulator, no common numbers",
        ps.Simulator(_unrelated_at_each_n, tests=1, block=1000),
        {"rtol": 0.03},
        lambda n: stats.norm.sf(stats.norm.isf(0.05) - 0.15 * np.sqrt(n)),
    ),
]


def measure(design: Design, seeds: int, **options: Any) -> Coverage:
    sizes = np.arange(3, 20_000)
    exact = int(sizes[design.exact_power(sizes) >= TARGET][0])
    options = {"target": TARGET, "procedure": "bonferroni", **design.options, **options}
    answers = [ps.sample_size(design.study, seed=seed, **options) for seed in range(seeds)]
    found = [int(answer.n) for answer in answers]
    covered = sum(bool(answer.n_low <= exact <= answer.n_high) for answer in answers)
    return Coverage(exact, covered, min(found), max(found))


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print(f"Coverage of the 95% interval over {seeds} seeds (target: at least 93%)")
    shares = []
    for design in DESIGNS:
        exact, covered, lowest, highest = measure(design, seeds)
        shares.append(covered / seeds)
        print(
            f"  {design.name:32} {shares[-1]:6.1%}   exact n {exact}, found {lowest} to {highest}"
        )
    sys.exit(min(shares) < 0.93)
