"""The compiled hot path. Every value in a kernel holds several draws at once; see `lanes`."""
