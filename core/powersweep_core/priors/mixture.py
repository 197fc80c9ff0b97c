"""A mixture of zero-centred normals, for true effects before their study is seen."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Floats, float_array, shown
from ..errors import InputError
from ..matrices import digest

_MOST_COMPONENTS = 100
_LARGEST_SD = 1e6
# Published weights are rounded.
_ROUNDING = 0.0101


class MixturePrior:
    """True effects, in standard errors of the reference study, as a mixture of normals around 0.

    Each test's prior for the new study is its posterior, given its own statistic. That shrinks
    weak evidence most.

    Parameters
    ----------
    weights : the share of effects from each normal; they sum to 1.
    sds : the standard deviation of each. An sd of 0 is a share of true nulls.

    Examples
    --------
    >>> MixturePrior([0.8, 0.2], [0, 2.5])
    <MixturePrior: 20% of effects are real, with a root mean square of 2.5 standard errors>
    """

    def __init__(self, weights: ArrayLike, sds: ArrayLike) -> None:
        shares = np.atleast_1d(float_array("weights", weights))
        spreads = np.atleast_1d(float_array("sds", sds))
        if (
            shares.ndim != 1
            or shares.shape != spreads.shape
            or not 0 < shares.size <= _MOST_COMPONENTS
        ):
            raise InputError(
                f"a mixture has {shares.size} weights and {spreads.size} sds; "
                f"give two flat lists of one length, from 1 to {_MOST_COMPONENTS}"
            )
        if not ((shares >= 0).all() and abs(shares.sum() - 1) <= _ROUNDING):
            raise InputError(
                f"a mixture's weights are {shown(shares.tolist())}; give shares that sum to 1"
            )
        if not ((spreads >= 0) & (spreads <= _LARGEST_SD)).all():
            raise InputError(
                f"a mixture's sds are {shown(spreads.tolist())}; "
                f"give numbers from 0 to {_LARGEST_SD:,.0f}, in standard errors"
            )
        self._weights = shares if abs(shares.sum() - 1) < 1e-12 else shares / shares.sum()
        self._sds = spreads

    @property
    def weights(self) -> Floats:
        return self._weights.copy()

    @property
    def sds(self) -> Floats:
        return self._sds.copy()

    @property
    def real_share(self) -> float:
        """The share of effects that are not exactly 0."""
        return min(1.0, float(self._weights[self._sds > 0].sum()))

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, MixturePrior) and mixture_digest(self) == mixture_digest(other)

    def __hash__(self) -> int:
        return hash(mixture_digest(self))

    def __repr__(self) -> str:
        return f"<MixturePrior: {summary(self)}>"


def mixture_digest(prior: MixturePrior) -> str:
    return digest(prior.weights, prior.sds)[:12]


def as_json(prior: MixturePrior) -> dict[str, Any]:
    return {"weights": prior.weights.tolist(), "sds": prior.sds.tolist()}


def summary(prior: MixturePrior) -> str:
    if not prior.real_share:
        return "no effect is real"
    size = np.sqrt(prior.weights @ prior.sds**2 / prior.real_share)
    return (
        f"{share_words(prior.real_share)} of effects are real, "
        f"with a root mean square of {size:.2g} standard errors"
    )


def share_words(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{float(f'{100 * share:.2g}'):g}%"


def log_likelihood(statistic: Floats, df: Floats, sds: Floats) -> Floats:
    """By (test, component), up to a constant for each test.

    Under a component, the statistic over sqrt(1 + sd^2) has the central t distribution of its df.
    """
    inflation, nu = 1 + sds**2, np.where(np.isinf(df), 1.0, df)[:, None]
    square = statistic[:, None] ** 2 / inflation
    exponent = np.where(np.isinf(df)[:, None], square / 2, (nu + 1) / 2 * np.log1p(square / nu))
    return -exponent - np.log(inflation) / 2


def relative(logs: Floats) -> Floats:
    """Likelihoods over the largest in their row, kept from reaching 0."""
    return np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -600))


# van Zwet, Schwab and Senn (arXiv:2011.15004), from 23,747 trials in the Cochrane database.
COCHRANE = MixturePrior([0.32, 0.31, 0.30, 0.07], [0.61, 1.42, 2.16, 5.64])
