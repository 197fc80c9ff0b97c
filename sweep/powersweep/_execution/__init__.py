"""Running work on Dask and keeping what has finished."""
