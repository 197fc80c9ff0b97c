"""Coefficients that let the kernel compute z and t p-values without SciPy.

With s = |t| / sqrt(1 + t^2 / df) and y = 1 / (1 + s / 4), the two-sided p-value is

    p = (1 + t^2 / df)^(-df / 2) * y * Q(y)

where Q is so smooth that a short polynomial through SciPy's values fits it for any df.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ..checks import Floats, Ints
from ..study.pvalues import upper_tail
from .kernels.evidence import TAIL_SQUASH, TAIL_TERMS

# Nodes stop where p would underflow. Beyond, Q is extrapolated over a short way.
_LAST_EXPONENT = 600.0
_NODES = chebyshev.chebpts1(TAIL_TERMS)
_FROM_VALUES = np.linalg.inv(np.vander(_NODES, increasing=True))


def fit_tails(df: Floats) -> tuple[Floats, Ints]:
    """One row of coefficients for each distinct df, and the row for each entry of `df`."""
    distinct, rows = np.unique(df, return_inverse=True)
    # The t distribution is normal to the last digit well before this.
    nu = np.minimum(distinct, 1e30)[:, None]
    least_y = 1 / (1 + TAIL_SQUASH * np.sqrt(-nu * np.expm1(-2 * _LAST_EXPONENT / nu)))
    middle, half_width = (1 + least_y) / 2, (1 - least_y) / 2
    y = middle + half_width * _NODES
    s = (1 / y - 1) / TAIL_SQUASH
    t = s / np.sqrt(1 - s * s / nu)
    q = (
        2
        * upper_tail(t, np.where(nu > 1e15, np.inf, nu))
        * np.exp(nu / 2 * np.log1p(t * t / nu))
        / y
    )
    # Summed term by term, so that a row's rounding does not depend on which others are fitted.
    coefficients = sum(q[:, [node]] * _FROM_VALUES[:, node] for node in range(TAIL_TERMS))
    return np.hstack([coefficients, 1 / half_width, -middle / half_width]), rows.reshape(df.shape)
