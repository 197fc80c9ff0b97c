"""The posterior of a mixture's weights on a fixed grid of sds, given a table of statistics.

The grid is that of Stephens (2017). With tens of tests the weights are far from determined, so the
result is a sample of them, by sequential Monte Carlo with a fixed seed.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ..checks import Floats
from .mixture import log_likelihood, relative

# 0 for the true nulls, then 0.5 to 32 in steps of sqrt(2).
SDS = np.append(0.0, 0.5 * np.sqrt(2.0) ** np.arange(13))

# The weights' own prior; docs/forecasts.md describes it. The chances that no effect is real and
# that all are. Otherwise the real share is a uniform number cubed.
_NONE_REAL, _ALL_REAL = 0.3, 0.1
# Real effects come in three sizes, logistic on the grid's steps around an sd that falls as they get
# more common: a few weak effects could not be told from none.
_SIZES = 3
_SPARSE_SD, _DENSE_SD, _STEPS_SCALE = 2.8, 1.5, 0.5
# The chance that a size is instead anywhere from there to the top of the grid.
_LARGE = 0.01
# A share of the real effects is spread over the whole grid, for the sake of lone outliers.
_ANY_SIZE = 0.0002

PARAMETERS = 1 + 2 * _SIZES
_MOVES, _FRESH = 8, 0.04


def weights_at(points: Floats) -> Floats:
    """The weights for points of the unit cube. Uniform points give their prior."""
    real = np.clip((points[:, :1] - _NONE_REAL) / (1 - _NONE_REAL - _ALL_REAL), 0, 1) ** 3
    centre = 2 * np.log2((_SPARSE_SD + (_DENSE_SD - _SPARSE_SD) * real) / SDS[1])
    steps = len(SDS) - 1
    quantiles = points[:, 1 : 1 + _SIZES]
    usual = centre + _STEPS_SCALE * special.logit(np.minimum(quantiles, 1 - _LARGE))
    further = np.maximum(quantiles - (1 - _LARGE), 0) / _LARGE
    places = np.clip(usual + further * (steps + 1 - usual), 0, steps - 1)
    shares = np.square(np.square(points[:, 1 + _SIZES :])) + 1e-12
    shares *= (1 - _ANY_SIZE) / shares.sum(axis=1, keepdims=True)
    # Each size is shared between its two neighbours on the grid.
    lower = np.minimum(places.astype(int), steps - 2)
    upper_share, rows = shares * (places - lower), np.arange(len(points))
    sizes = np.full((len(points), steps), _ANY_SIZE / steps)
    for size in range(_SIZES):
        sizes[rows, lower[:, size]] += shares[:, size] - upper_share[:, size]
        sizes[rows, lower[:, size] + 1] += upper_share[:, size]
    return np.hstack([1 - real, real * sizes])


def sample_weights(statistic: Floats, df: Floats, particles: int) -> Floats:
    """Equally likely weights, as (particle, component). Signs and order do not matter."""
    logs, counts = _binned(np.minimum(np.abs(statistic), 1e4), df)
    # Rounded, so that a last bit in which libraries differ cannot redirect the sampler.
    return _sample(np.round(logs, 7).tobytes(), counts.tobytes(), particles)


def _binned(size: Floats, df: Floats) -> tuple[Floats, Floats]:
    """Tests that are nearly alike are counted together, so the cost does not grow with them."""
    keys = np.round(30 * np.arcsinh(np.minimum(size, 200) / 3)) * 16 + np.round(10 / np.sqrt(df))
    _, bins, counts = np.unique(keys, return_inverse=True, return_counts=True)
    sums = [np.bincount(bins, column) for column in log_likelihood(size, df, SDS).T]
    return np.transpose(sums) / counts[:, None], counts.astype(np.float64)


@lru_cache(maxsize=8)
def _sample(logs: bytes, tests: bytes, particles: int) -> Floats:
    counts = np.frombuffer(tests)
    likelihood = relative(np.frombuffer(logs).reshape(len(counts), -1))

    def score(points: Floats) -> Floats:
        return np.log(weights_at(points) @ likelihood.T) @ counts

    # NumPy promises never to change the numbers of RandomState.
    rng = np.random.RandomState(0)
    points = rng.random_sample((particles, PARAMETERS))
    scores, used = score(points), 0.0
    while used < 1:
        step, chances = _next_step(scores, 1 - used)
        used += step
        chosen = np.searchsorted(np.cumsum(chances), (np.arange(particles) + 0.5) / particles)
        points, scores = points[chosen], scores[chosen]
        for _ in range(_MOVES):
            proposed = _proposal(points, rng)
            new = score(proposed)
            accepted = used * (new - scores) > -rng.standard_exponential(particles)
            points[accepted], scores[accepted] = proposed[accepted], new[accepted]
    weights = weights_at(points[rng.permutation(particles)])
    weights.flags.writeable = False
    return weights


def _next_step(scores: Floats, left: float) -> tuple[float, Floats]:
    """As much of the likelihood as keeps a third of the particles in play, and their chances."""
    while True:
        chances = special.softmax(left * scores)
        if chances @ chances <= 3 / len(scores):
            return left, chances
        left /= 2


def _proposal(points: Floats, rng: np.random.RandomState) -> Floats:
    """Differences between particles follow the posterior's ridges (ter Braak 2006)."""
    count = len(points)
    difference = points[rng.permutation(count)] - points[rng.permutation(count)]
    scale = 0.5 ** np.floor(5 * rng.random_sample((count, 1)))
    moved = rng.random_sample(points.shape) < 0.6
    proposed = (points + scale * moved * difference) % 1.0
    # Some start afresh, which finds what no particle is near.
    fresh = rng.random_sample(points.shape) < _FRESH
    return np.where(fresh, rng.random_sample(points.shape), proposed)
