"""Priors for the effects, and their fitting."""

from .empirical import fit_prior
from .mixture import MixturePrior
from .normal import CovariancePrior

# Users' pickles look for CovariancePrior here.
__all__ = ["CovariancePrior", "MixturePrior", "fit_prior"]
