"""A user's own simulation of p-values."""

from .record import Simulator

# Users' pickles look for these names here.
__all__ = ["Simulator"]
