"""Loading the libraries without the delays that a short command would notice."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quick_imports(*, runs_user_code: bool) -> Iterator[None]:
    fresh = "xarray" not in sys.modules
    # Importing makes no garbage, and the collector would only scan it again and again.
    gc.disable()
    try:
        yield
        if fresh and not runs_user_code and "dask.array" not in sys.modules:
            _spare_xarray_the_dask_array_import()
    finally:
        if fresh:
            gc.freeze()
        gc.enable()


def _spare_xarray_the_dask_array_import() -> None:
    """Its first variable makes xarray import dask.array, only to learn that array's type."""
    import xarray

    sys.modules["dask.array"] = None  # type: ignore[assignment]
    try:
        xarray.Variable((), 0)
    finally:
        del sys.modules["dask.array"]
