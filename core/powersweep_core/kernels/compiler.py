"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any

import numba

from ..version import source_digest

# Kernels never allocate, so reference counting (_nrt) would be pure overhead. There is no
# fastmath: results must not depend on the processor.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point that releases the GIL and is cached on disk."""
    # Numba names a cache file after the function, and overlooks changes to helpers in other files.
    function.__qualname__ += "_" + source_digest("kernels")
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(nogil=True, **_OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels may call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels may call, and that must melt into their loops."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
