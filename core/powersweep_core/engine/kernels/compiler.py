"""How kernels are compiled and cached.

Numba's internals make kernels faster to run and to load. Where a release has moved one, its public
interface serves instead, with the same numbers.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from ...version import source_digest

Function = Callable[..., Any]


def constant(value: int) -> Any:
    """Numba compiles a routine again for each plain Python integer that it is called with."""
    return np.int64(value)


FIRST = constant(0)


def _supported(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options that this Numba knows."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels never allocate, so reference counting (_nrt) would be pure overhead. There is no
# fastmath: results must not depend on the processor.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", **_supported(_nrt=False, no_cfunc_wrapper=True)}


def _with_quick_cache(function: Function) -> Function:
    """Numba's own cache first imports its whole compiler, which takes longer than loading."""
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class QuickCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            with suppress(Exception):  # whatever fails here, Numba's own way is tried next
                rtsys.initialize(context)
                if loaded := self._load_overload(signature, context):
                    return loaded
            return super().load_overload(signature, context)

    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if not hasattr(compiled, "_cache"):
        raise AttributeError("Numba keeps its cache elsewhere")
    compiled._cache = QuickCache(function)
    return compiled


def kernel(function: Function) -> Function:
    """Compile an entry point that releases the GIL and is cached on disk."""
    # Numba names a cache file after the function, and overlooks changes to helpers in other files.
    function.__qualname__ += "_" + source_digest("engine/kernels")
    with suppress(RuntimeError):  # no cache folder is writable
        try:
            return _with_quick_cache(function)
        except (ImportError, AttributeError, TypeError):
            return numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    return numba.njit(nogil=True, **_OPTIONS)(function)


def routine(function: Function) -> Function:
    """Compile a function that only kernels may call."""
    return numba.njit(**_OPTIONS, **_supported(no_cpython_wrapper=True))(function)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels may call, and that must melt into their loops."""
    return numba.njit(**_OPTIONS, **_supported(no_cpython_wrapper=True, forceinline=True))(function)
