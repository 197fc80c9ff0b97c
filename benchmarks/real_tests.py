"""Trials simulated subject by subject, and analysed by their real tests. Each gives p-values.

They take `rng`, the number of trials and the total n, and then the design's own columns.
"""

from functools import cache

import numpy as np
from scipy import optimize, special, stats
from statsmodels.stats.proportion import test_proportions_2indep

Array = np.ndarray


def _groups(n: int, ratio: float) -> tuple[int, int]:
    control = round(n / (1 + ratio))
    return control, n - control


def _p(statistic, df, alternative: str, margin: float | None) -> Array:
    """`statistic(null value)` is a t, or a z for infinite df."""
    if alternative == "equivalence":
        return np.maximum(stats.t.sf(statistic(-margin), df), stats.t.cdf(statistic(margin), df))
    t = statistic(margin or 0)
    tails = {"greater": stats.t.sf(t, df), "less": stats.t.cdf(t, df)}
    return tails.get(alternative, 2 * stats.t.sf(np.abs(t), df))


def one_sample(rng, trials, n, effect, sd=1.0):
    return stats.ttest_1samp(rng.normal(effect, sd, (trials, n)), 0, axis=1).pvalue


def paired(rng, trials, n, effect):
    before = rng.normal(size=(trials, n))
    return stats.ttest_rel(before + rng.normal(effect, 1, before.shape), before, axis=1).pvalue


def _regression(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Coefficients, their variances over the residual one, and the residual sum of squares."""
    inverse = np.linalg.inv(x.transpose(0, 2, 1) @ x)
    beta = inverse @ (x.transpose(0, 2, 1) @ y[..., None])
    return beta[..., 0], inverse, ((y - (x @ beta)[..., 0]) ** 2).sum(axis=1)


def _with_covariates(rng, shape, r_squared: float, count: int) -> tuple[Array, Array]:
    """Errors of variance 1, and the covariates that explain part of it."""
    covariates = rng.normal(size=(*shape, count))
    explained = covariates.sum(axis=-1) * np.sqrt(r_squared / max(count, 1))
    return explained + rng.normal(0, np.sqrt(1 - r_squared), shape), covariates


def two_sample(
    rng, trials, n, effect, ratio=1, sd=1.0, margin=None, alternative="two-sided", r_squared=0.0,
    covariates=0, dropout=0.0, icc=0.0, cluster_size=1, r_squared_cluster=0.0, cluster_covariates=0,
):  # fmt: skip
    """A regression of subjects, or of cluster means, on the group and the covariates."""
    treated = np.repeat([0.0, 1.0], _groups(n // cluster_size, ratio))
    shape = (trials, len(treated))
    errors, x = _with_covariates(rng, (*shape, cluster_size), r_squared, covariates)
    stays = rng.random(errors.shape) >= dropout
    present = stays.any(axis=2)
    errors, x = (errors * stays).sum(axis=2) / np.maximum(stays.sum(axis=2), 1), x[:, :, 0]
    if icc:
        between, x = _with_covariates(rng, shape, r_squared_cluster, cluster_covariates)
        errors = np.sqrt(1 - icc) * errors + np.sqrt(icc) * between
    x = np.dstack([np.broadcast_to(treated, shape), np.ones(shape), x]) * present[..., None]
    beta, inverse, squares = _regression(x, (effect * treated + sd * errors) * present)
    df = present.sum(axis=1) - x.shape[2]
    se = np.sqrt(inverse[:, 0, 0] * squares / df)
    return _p(lambda null: (beta[:, 0] - null) / se, df, alternative, margin)


def multisite(rng, trials, n, effect, icc, cluster_size, effect_variance, ratio=1):
    shape = (trials, n // cluster_size, 1)
    level = rng.normal(0, np.sqrt(icc), shape)
    own = rng.normal(effect, np.sqrt(icc * effect_variance), shape)
    control, treated = (
        rng.normal(mean, np.sqrt(1 - icc), (*shape[:2], size)).mean(axis=2)
        for mean, size in zip((level, level + own), _groups(cluster_size, ratio), strict=True)
    )
    return stats.ttest_rel(treated, control, axis=1).pvalue


def anova(rng, trials, n, effect, groups, r_squared=0.0, covariates=0):
    member = np.arange(n) % groups
    errors, x = _with_covariates(rng, (trials, n), r_squared, covariates)
    y = effect * member / member.std() + errors
    indicators = np.broadcast_to(np.eye(groups)[member], (trials, n, groups))
    full, reduced = (
        _regression(np.dstack([a, x]), y)[2] for a in (indicators, np.ones((trials, n)))
    )
    df = n - groups - covariates
    return stats.f.sf((reduced - full) / (groups - 1) / (full / df), groups - 1, df)


def chi_square(rng, trials, n, effect, df1):
    """Goodness of fit to equal cells, of which one is more likely."""
    cells = df1 + 1
    pattern = stats.zscore(np.arange(cells) == 0)
    return stats.chisquare(
        rng.multinomial(n, (1 + effect * pattern) / cells, trials), axis=1
    ).pvalue


def correlation(rng, trials, n, effect):
    x, e = rng.normal(size=(2, trials, n))
    return stats.pearsonr(x, effect * x + np.sqrt(1 - effect**2) * e, axis=1).pvalue


def proportions(
    rng, trials, n, effect, baseline, ratio=1, margin=None, alternative="two-sided", icc=0.0,
    cluster_size=1,
):  # fmt: skip
    sizes, rates = _groups(n // cluster_size, ratio), (baseline, baseline + effect)
    if icc:
        weight = 1 / icc - 1
        control, treated = (
            rng.binomial(cluster_size, rng.beta(weight * p, weight * (1 - p), (trials, size)))
            for size, p in zip(sizes, rates, strict=True)
        )
        return stats.ttest_ind(treated, control, axis=1).pvalue

    @cache
    def score(control: int, treated: int, null: float) -> float:
        if not null:
            table = (treated, sizes[1], control, sizes[0])
            return test_proportions_2indep(*table, method="score", correction=False).statistic
        counts = np.array([control, treated])
        ends = max(0, -null) + 1e-9, min(1, 1 - null) - 1e-9
        likeliest = optimize.minimize_scalar(
            lambda p: (
                -(counts @ np.log([p, p + null]) + (sizes - counts) @ np.log([1 - p, 1 - p - null]))
            ),
            bounds=ends,
        ).x + np.array([0, null])
        variance = (likeliest * (1 - likeliest) / sizes).sum()
        return (treated / sizes[1] - control / sizes[0] - null) / np.sqrt(variance)

    tables = rng.binomial(sizes, rates, (trials, 2)).tolist()
    with np.errstate(all="ignore"):
        return _p(
            lambda null: np.array([score(*t, null) for t in tables]), np.inf, alternative, margin
        )


def log_rank_statistic(times: Array, seen: Array, treated: Array, null: float = 0.0) -> Array:
    order = np.argsort(times, axis=1)
    group, event = treated[order], np.take_along_axis(seen, order, axis=1)
    at_risk = [np.cumsum((group == g)[:, ::-1], axis=1)[:, ::-1] for g in (0, 1)]
    share = np.exp(null) * at_risk[1] / (at_risk[0] + np.exp(null) * at_risk[1])
    with np.errstate(all="ignore"):
        return ((group - share) * event).sum(1) / np.sqrt((share * (1 - share) * event).sum(1))


def log_rank(rng, trials, n, effect, event_rate, ratio=1, margin=None, alternative="two-sided"):
    treated = np.repeat([0, 1], _groups(n, ratio))
    hazards = np.exp(effect * treated)
    end = optimize.brentq(lambda t: 1 - np.exp(-hazards * t).mean() - event_rate, 0, 1e4)
    times = rng.exponential(1 / hazards, (trials, n))
    return _p(
        lambda null: log_rank_statistic(times, times < end, treated, null),
        np.inf,
        alternative,
        margin,
    )


def rates(
    rng, trials, n, effect, baseline, ratio=1, exposure=1.0, dispersion=0.0, margin=None,
    alternative="two-sided",
):  # fmt: skip
    """The Wald test, with any dispersion estimated by maximum likelihood on a grid."""
    sizes, means = _groups(n, ratio), baseline * exposure * np.exp([0, effect])
    frailty = [
        rng.gamma(1 / dispersion, dispersion, (trials, s)) if dispersion else 1 for s in sizes
    ]
    counts = [
        rng.poisson(m * f, (trials, s)) for m, f, s in zip(means, frailty, sizes, strict=True)
    ]
    fitted, estimate = [y.mean(axis=1) for y in counts], np.zeros(trials)
    with np.errstate(all="ignore"):
        if dispersion:
            grid = dispersion * np.geomspace(0.05, 4, 40)
            estimate = grid[np.argmax([_profile(counts, fitted, k) for k in grid], axis=0)]
        se = np.sqrt(sum((1 / mean + estimate) / s for mean, s in zip(fitted, sizes, strict=True)))
        return _p(
            lambda null: (np.log(fitted[1] / fitted[0]) - null) / se, np.inf, alternative, margin
        )


def _profile(counts: list[Array], means: list[Array], k: float) -> Array:
    total = 0
    for y, mean in zip(counts, means, strict=True):
        ways = special.gammaln(np.arange(y.max() + 1) + 1 / k) - special.gammaln(1 / k)
        total += ways[y].sum(axis=1) + y.shape[1] * (
            special.xlogy(mean, k * mean) - (mean + 1 / k) * np.log1p(k * mean)
        )
    return total


def arms(rng, trials, n, effect, ratio, outcomes=1, rho=0.0):
    """By (trial, test), with `effect` by arm and then outcome, and a variance pooled by outcome."""
    effect = np.reshape(effect, (-1, outcomes))
    control = round(n / (1 + ratio * len(effect)))
    sizes = np.array([control, *[(n - control) // len(effect)] * len(effect)])
    covariance = (1 - rho) * np.eye(outcomes) + rho
    groups = [
        rng.multivariate_normal(mean, covariance, (trials, size))
        for mean, size in zip([0 * effect[0], *effect], sizes, strict=True)
    ]
    df = sizes.sum() - len(sizes)
    variance = sum(group.var(axis=1) * group.shape[1] for group in groups) / df
    t = [
        (group.mean(axis=1) - groups[0].mean(axis=1)) / np.sqrt(variance * (1 / control + 1 / size))
        for group, size in zip(groups[1:], sizes[1:], strict=True)
    ]
    return 2 * stats.t.sf(np.abs(np.hstack(t)), df)
