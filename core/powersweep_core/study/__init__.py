"""The tests of a study, and how they change with its size."""

from .record import Study

# Users' pickles look for these names here.
__all__ = ["Study"]
