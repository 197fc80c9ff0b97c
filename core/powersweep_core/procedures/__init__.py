"""Multiple testing procedures."""

from .adjusted import adjust

# Users' pickles look for these names here.
__all__ = ["adjust"]
