"""Priors for the effects."""

from .normal import CovariancePrior

# Users' pickles look for these names here.
__all__ = ["CovariancePrior"]
