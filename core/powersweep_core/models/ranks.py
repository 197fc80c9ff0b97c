"""Settling one test's fate from bounds on its rank, with no p-value of any other test.

If c other tests are surely within the tightest threshold, and at most r within the loosest, a
stepwise rule rejects a test that meets the threshold of rank c + 1, and keeps one that misses that
of rank r + 1. With many df the numerators of the statistics show as much, so no variance is drawn.
"""

import math

import numpy as np
from scipy import special

from ..checks import Flags, Floats, Ints
from ..engine.kernels.decisions import Rules
from ..engine.kernels.screens import count_beyond
from ..engine.streams import Stream
from ..procedures.scans import Scan
from .runs import Run

# With fewer, a variance estimate ranges so widely that the bounds settle little.
_FEWEST_DF = 100
# No normal variate of the generator is larger, as no uniform is below 2^-53.
_LARGEST_NORMAL = math.sqrt(106 * math.log(2)) + 0.01
# On the scale of evidence, and far above the kernel's rounding.
_MARGIN = 1e-4


def can_bound(run: Run) -> bool:
    plan = run.plan
    plain = not (plan.past_df.size or plan.ladders.size or run.rules.reweighted)
    return bool(plain and (run.rules.scans != Scan.EACH).any() and plan.df.min() >= _FEWEST_DF)


def own_bars(rules: Rules, test: int) -> Floats:
    """By rule and rank, on the scale of the test's own evidence."""
    each = rules.scans[:, None] == Scan.EACH
    return np.where(each, rules.bars[:, [test]], rules.bars - rules.log_weights[test])


class RankBounds:
    def __init__(self, run: Run, test: int) -> None:
        self._run, rules = run, run.rules
        self._needed = own_bars(rules, test)
        stepwise, df, side = rules.bars[rules.scans != Scan.EACH], run.plan.df, run.plan.side
        self._beyond = np.array(
            [
                _surely_reaching(stepwise.max() - rules.log_weights + _MARGIN, df, side),
                _perhaps_reaching(stepwise.min() - rules.log_weights - _MARGIN, df, side),
            ]
        )
        self._beyond[..., test] = np.inf

    def settle(self, sure: Ints, stream: Stream, evidence: Floats) -> Flags:
        """The draws that stay open. The rejections in the others are added to sure[scenario, rule].

        `evidence` is the test's own, as (scenario, draw), and -inf where it cannot count as power.
        """
        plan, drawn = self._run.plan, self._run.prior.draw(stream, self._run.noise)
        others = stream.empty("others", 2 * len(sure)).reshape(2, len(sure), -1)
        given = (drawn.effect, drawn.noise, drawn.kept, plan.mean, plan.growth, plan.side)
        count_beyond(others, self._beyond, *given)
        fewest, most = others[..., : stream.draws].astype(np.int64)
        rejected = evidence >= self._needed[:, fewest] + _MARGIN
        undecided = (rejected != (evidence >= self._needed[:, most] - _MARGIN)).any(axis=(0, 1))
        sure += (rejected & ~undecided).sum(axis=-1).T
        return undecided


def _surely_reaching(evidence: Floats, df: Floats, side: Floats) -> Floats:
    """A numerator that gives at least this evidence, by Wallace's (1959) bound on the t's tail."""
    df, z = np.minimum(df, 1e12), np.maximum(_normal_quantile(evidence, side), 0)
    with np.errstate(over="ignore"):
        return np.sqrt(df * np.expm1(z * z / (df - 0.5))) * _spread(df, _LARGEST_NORMAL)


def _perhaps_reaching(evidence: Floats, df: Floats, side: Floats) -> Floats:
    """A numerator below which the evidence is less than this, as the t's tail is the heavier."""
    z = _normal_quantile(evidence, side)
    return np.where(z > 0, z * _spread(np.minimum(df, 1e12), -_LARGEST_NORMAL), -np.inf)


def _normal_quantile(evidence: Floats, side: Floats) -> Floats:
    return -special.ndtri(np.exp(-np.maximum(evidence, 0)) / np.where(side == 0, 2, 1))


def _spread(df: Floats, normal: float) -> Floats:
    """The estimated sd over the true one, as `gamma_from` makes it of this normal variate."""
    d = df / 2 - 1 / 3
    return np.sqrt(2 * d / df * (1 + normal / np.sqrt(9 * d)) ** 3)
