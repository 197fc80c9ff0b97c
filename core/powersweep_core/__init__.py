"""The statistics behind powersweep: no I/O and no Dask. The public names are in `powersweep`."""
