"""From grids to one header and its rows."""
