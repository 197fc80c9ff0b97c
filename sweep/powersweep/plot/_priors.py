"""A mixture prior, and what it makes of each effect."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from powersweep_core.checks import shown
from powersweep_core.errors import InputError
from powersweep_core.priors import MixturePrior
from powersweep_core.priors.mixture import share_words
from powersweep_core.priors.posterior import Mixture
from powersweep_core.priors.table import as_prior
from powersweep_core.study import Study

from ._style import GREY, INK, add_legend, look, new_figure, prepared

_CROWD = 200


def fitted_prior(study: Study, prior: str | MixturePrior = "empirical") -> Figure:
    """Plot a mixture prior beside the study's statistics, and each effect before and after it.

    Parameters
    ----------
    study : a Study of observed results.
    prior : empirical, cochrane or a MixturePrior.
    """
    if not isinstance(study, Study):
        raise InputError(
            f"study is a {type(study).__name__}; give a Study, as from read_study(...)"
        )
    bound = as_prior(prior, study)
    if not isinstance(bound, Mixture):
        raise InputError(f"prior is {shown(prior)}; give empirical, cochrane or a MixturePrior")
    if study.null.all():
        raise InputError("every test is marked null, so there is no effect to show")
    figure = new_figure((9.0, 3.8))
    left, right = figure.subplots(1, 2)
    draw_mixture(left, study, bound)
    draw_effects(right, study, bound)
    return figure


def draw_mixture(ax: Axes, study: Study, prior: Mixture) -> None:
    """Sizes, not signed values: the prior is symmetric, and many tables have no signs."""
    mixture, effects = prior.mixture, ~study.null
    sizes, real = np.abs(study.statistic[effects]), mixture.sds > 0
    top = max(4.0, 1.1 * float(np.quantile(sizes, 0.998)))
    x = np.linspace(0, top, 200)
    prepared(ax, f"Prior {prior.label}: {share_words(mixture.real_share)} of effects are real")
    edges = np.linspace(0, top, int(np.clip(1.5 * np.sqrt(len(sizes)), 8, 50)) + 1)
    heights = np.histogram(sizes, edges)[0] / (len(sizes) * edges[1])
    seen = ax.stairs(heights, edges, fill=True, color="#D9D9D9", label="statistics, as reported")
    typical_df = np.quantile(np.minimum(study.df[effects], 1e6), [0.1, 0.3, 0.5, 0.7, 0.9])
    scales = np.sqrt(1 + mixture.sds**2)
    implied = np.mean([_folded_t(x, scales, df) @ mixture.weights for df in typical_df], axis=0)
    true = _folded_t(x, mixture.sds[real], 1e6) @ mixture.weights[real]
    lines = [
        *ax.plot(x, implied, color=INK, linewidth=1.2, label="statistics, by the prior"),
        *ax.plot(x, true, label="real effects, by the prior", **look(1).line(marker="")),
    ]
    ax.set(xlabel="Size, in standard errors", ylabel="Density", xlim=(0, top))
    ax.set_ylim(0, 1.5 * ax.dataLim.y1)
    ax.legend(handles=[seen, *lines], loc="upper right", fontsize="small", frameon=False)


def draw_effects(ax: Axes, study: Study, prior: Mixture) -> None:
    before, after = study.statistic[~study.null], prior.shrunk_estimates()[~study.null]
    prepared(ax, "Each effect, in standard errors")
    crowded = {"markersize": 2, "rasterized": True} if len(before) > _CROWD else {"markersize": 5}
    dots = ax.plot(before, after, label="a test", **look(0).line(linestyle="none", **crowded))
    same = ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8, zorder=1.5, label="not shrunk")
    ends = 1.08 * min(before.min(), -0.1), 1.08 * max(before.max(), 0.1)
    ax.set(xlabel="Before: as reported", ylabel="After: posterior mean", xlim=ends, ylim=ends)
    add_legend(ax, [*dots, same])


def _folded_t(x: np.ndarray, scales: np.ndarray, df: float) -> np.ndarray:
    """The density of |scale * t|, by (x, scale)."""
    height = 2 * special.poch(df / 2, 0.5) / np.sqrt(np.pi * df) / scales
    return height * np.exp(-(df + 1) / 2 * np.log1p((x[:, None] / scales) ** 2 / df))
