"""Power in the limit of large samples, from each test's own limit."""

import numpy as np

from ..checks import Flags, Floats


def ceiling(limits: Floats, null: Flags, measure: str, position: int) -> float:
    """`limits` are independent chances; `position` is the test's index, or k - 1."""
    chances = limits[~null]
    if measure == "marginal":
        return float(limits[position])
    if measure == "average":
        return float(chances.mean())
    if measure.startswith("disjunctive"):
        return float(1 - np.prod(1 - chances))
    if measure.startswith("conjunctive"):
        return float(np.prod(chances))
    return _at_least(chances, position + 1)


def _at_least(chances: Floats, k: int) -> float:
    k -= int((chances == 1).sum())
    if k <= 0:
        return 1.0
    # The Poisson-binomial distribution, of which only the counts below k matter.
    fewer = np.zeros(k)
    fewer[0] = 1
    for chance in chances[(chances > 0) & (chances < 1)]:
        fewer = np.convolve(fewer, [1 - chance, chance])[:k]
    return max(0.0, float(1 - fewer.sum()))
