"""Standard designs, for planning from an assumed effect with no earlier study."""
