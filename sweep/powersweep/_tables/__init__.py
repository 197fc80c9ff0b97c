"""Reading tables as researchers have them.

source -> grids of text -> table -> a column for each role -> rows that are tests -> Study
"""

from .arrays import read_columns, read_matrix, read_numbers
from .reading import read_study

__all__ = ["read_columns", "read_matrix", "read_numbers", "read_study"]
