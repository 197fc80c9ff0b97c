"""Priors for the correlation of the test statistics."""

from .structures import AR1, LKJ, Equicorrelated, Independent

# Users' pickles look for these names here.
__all__ = ["AR1", "LKJ", "Equicorrelated", "Independent"]
