"""Other ways to compute the same powers. Each returns rejections as {procedure: (draw, test)}."""

import numpy as np
from scipy import special
from statsmodels.stats.multitest import multipletests

import powersweep as ps

Rejections = dict[str, np.ndarray]


def algorithm_1(study: ps.Study, alpha: float, draws: int, rng: np.random.Generator) -> Rejections:
    """The paper's algorithm, draw by draw: an explicit matrix, and 1,000 DP draws each."""
    rows = []
    for _ in range(draws):
        p = _one_draw(study, rng)[None]
        order, ranked = _rank(p)
        decisions = _fixed_procedures(ranked, alpha)
        shapes = _dp_shapes(1000, len(study), rng)
        decisions["dp"] = _step_up(ranked <= alpha * shapes / len(study)).mean(0, keepdims=True)
        rows.append({name: _unrank(by_rank, order) for name, by_rank in decisions.items()})
    return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}


def statsmodels_loop(
    study: ps.Study, alpha: float, draws: int, rng: np.random.Generator
) -> Rejections:
    """What a Python user writes today. statsmodels has no DP procedure."""
    methods = {"bonferroni": "bonferroni", "holm": "holm", "by": "fdr_by"}
    pvalues = [_one_draw(study, rng) for _ in range(draws)]
    return {
        name: np.array([multipletests(p, alpha, method)[0] for p in pvalues])
        for name, method in methods.items()
    }


def vectorised(study: ps.Study, alpha: float, draws: int, rng: np.random.Generator) -> Rejections:
    """All draws at once, with the same O(m) LKJ sampler and one DP draw each as powersweep."""
    m = len(study)
    radius = np.sqrt(rng.chisquare(m + 1, (draws, 1)))
    noise = radius * (2 * rng.beta(m / 2, m / 2, (draws, m)) - 1)
    order, ranked = _rank(_pvalues(study, noise, rng))
    decisions = _fixed_procedures(ranked, alpha)
    decisions["dp"] = _step_up(ranked <= alpha * _dp_shapes(draws, m, rng) / m)
    return {name: _unrank(by_rank, order) for name, by_rank in decisions.items()}


def _one_draw(study: ps.Study, rng: np.random.Generator) -> np.ndarray:
    m = len(study)
    vectors = rng.standard_normal((m, m + 1))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return _pvalues(study, np.linalg.cholesky(vectors @ vectors.T) @ rng.standard_normal(m), rng)


def _pvalues(study: ps.Study, noise: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    size = -np.abs(study.statistic + rng.standard_normal(noise.shape) + noise)
    is_t = np.isfinite(study.df)
    df, t = study.df[is_t], size[..., is_t]
    p = np.empty_like(size)
    p[..., ~is_t] = 2 * special.ndtr(size[..., ~is_t])
    p[..., is_t] = 2 * special.stdtr(df, t / np.sqrt(rng.chisquare(df, t.shape) / df))
    return p


def _dp_shapes(draws: int, m: int, rng: np.random.Generator) -> np.ndarray:
    ranks = np.arange(1, m + 1)
    a = rng.exponential(size=(draws, 1)) / (ranks * np.sum(1 / ranks))
    log_gamma = np.log(rng.standard_gamma(a + 1)) - rng.standard_exponential(a.shape) / a
    return np.cumsum(ranks * special.softmax(log_gamma, axis=1), axis=1)


def _fixed_procedures(ranked: np.ndarray, alpha: float) -> Rejections:
    m = ranked.shape[1]
    ranks = np.arange(1, m + 1)
    return {
        "bonferroni": ranked <= alpha / m,
        "holm": np.logical_and.accumulate(ranked <= alpha / (m - ranks + 1), axis=1),
        "by": _step_up(ranked <= alpha * ranks / (m * np.sum(1 / ranks))),
    }


def _step_up(passed: np.ndarray) -> np.ndarray:
    return np.logical_or.accumulate(passed[:, ::-1], axis=1)[:, ::-1]


def _rank(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(p, axis=1)
    return order, np.take_along_axis(p, order, axis=1)


def _unrank(by_rank: np.ndarray, order: np.ndarray) -> np.ndarray:
    by_test = np.empty_like(by_rank)
    np.put_along_axis(by_test, order, by_rank, axis=1)
    return by_test
