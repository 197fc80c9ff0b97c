"""The search, among those for several tests, whose answer serves them all."""

import numpy as np
import xarray as xr


def difficulty(sizes: xr.Dataset) -> xr.DataArray:
    """Each search's n; beyond any n where there is none, and furthest where none can exist."""
    beyond = xr.where(sizes.status == "unreachable", 1e20 * (2 - sizes.ceiling.fillna(1)), 1e19)
    return sizes.n.fillna(beyond)


def for_all_tests(sizes: xr.Dataset) -> xr.Dataset:
    """The hardest test's answer, as `limiting_test`, with the largest of all the tests' limits."""
    if "test" not in sizes.dims:
        return sizes
    by_test = sizes.drop_dims("evaluation", errors="ignore").drop_vars("n_all", errors="ignore")
    hardest = difficulty(by_test).argmax("test")
    assert isinstance(hardest, xr.DataArray)
    answer = by_test.isel(test=hardest).reset_coords("test").rename(test="limiting_test")
    for name in ("n_low", "n_high"):
        answer[name] = by_test[name].reduce(np.max, "test")
    return answer
