"""How much it matters that the model draws the variance estimates of t-tests independently."""

import numpy as np
from scipy import special

from ..checks import Floats

_FACTOR = special.ndtri((np.arange(64) + 0.5) / 64)[:, None]


def cost_of_independent_variances(
    mean: Floats, spread: Floats, critical: Floats, df: Floats, rho: float
) -> float:
    """The larger change in disjunctive or conjunctive power, by a normal approximation.

    A test rejects when its numerator less `critical` times its estimated scale is positive. Where
    outcomes are correlated at `rho`, their variance estimates are correlated at its square.
    """
    wobble = critical**2 / (2 * df)
    margin = mean - critical * (1 - 1 / (4 * df))

    def powers(shared: Floats | float) -> Floats:
        own = np.maximum(1 + spread**2 + wobble - shared, 1e-12)
        chances = special.ndtr((margin + np.sqrt(shared) * _FACTOR) / np.sqrt(own))
        return np.array([np.prod(1 - chances, axis=1).mean(), np.prod(chances, axis=1).mean()])

    return float(np.abs(powers(rho + rho**2 * wobble) - powers(rho)).max())
