"""Tables that let the kernel compute F and chi-square p-values without SciPy.

For a square Q over a variance V on df degrees of freedom, -log p is nearly s^2 / 2 in
s = sqrt(df log(1 + Q / V)), whatever the df. A cubic spline in s follows it closely.
"""

import numpy as np
from scipy import special

from ..checks import Floats, Ints
from .kernels.shapes import TABLE_STEPS

# From where p is 1 to where it is below 1e-100, about the middle of the null distribution.
_BELOW, _ABOVE = 7.0, 22.0


def fit_omnibus_tails(numerator_df: Floats, df: Floats) -> tuple[Floats, Ints]:
    """One table for each distinct pair of df, and the row for each entry."""
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    pairs = np.stack(np.broadcast_arrays(numerator_df, np.minimum(df, 1e14)), axis=-1)
    distinct, rows = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
    top, nu = distinct[:, :1], distinct[:, 1:]
    middle = np.sqrt(nu * np.log1p(top / nu))
    start = np.maximum(middle - _BELOW, 0)
    step = (middle + _ABOVE - start) / TABLE_STEPS
    exponent = (start + step * np.arange(TABLE_STEPS + 1)) ** 2 / nu
    # Each form of the beta integral, where its argument keeps its digits.
    near = special.betaincc(top / 2, nu / 2, -np.expm1(-exponent))
    p = np.where(exponent < 1, near, special.betainc(nu / 2, top / 2, np.exp(-exponent)))
    spline = CubicSpline(np.arange(TABLE_STEPS + 1), -np.log(np.maximum(p, 1e-305)), axis=1)
    coefficients = spline.c.transpose(2, 1, 0).reshape(len(distinct), -1)
    return np.hstack([start, 1 / step, coefficients]), rows.reshape(pairs.shape[:-1])
