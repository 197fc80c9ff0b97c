"""A hash of a user's function that changes when its code, or anything that it refers to, does.

It is the same from one process to the next, and ignores comments, line numbers and file names.
Installed libraries count by name only.
"""

import dis
import hashlib
import importlib.util
import logging
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes, range, np.generic, np.dtype)


def fingerprint(value: Any) -> tuple[str, set[str]]:
    """The hash, and the names of the user's own modules that went into it."""
    seen: dict[tuple[int, Any], Any] = {}
    digest = _digest(value, frozenset(), seen)
    homes = {
        part.__name__ if isinstance(part, ModuleType) else part.__module__
        for part, _ in seen.values()
        if isinstance(part, ModuleType | FunctionType | type)
    }
    return digest, {
        name for name in homes & sys.modules.keys() if not _is_installed(sys.modules[name])
    }


def _is_installed(module: ModuleType | None) -> bool:
    """Whether a module is a library, and not the user's own work."""
    if module is None or module.__name__ == "__main__":
        return False
    path = getattr(module, "__file__", None)
    ours = module.__name__.split(".")[0] in ("powersweep", "powersweep_core")
    return ours or path is None or os.path.realpath(path).startswith(_library_folders())


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)


def _digest(value: Any, names: frozenset[str], seen: dict[tuple[int, Any], Any]) -> str:
    """`names` are the attributes that the code in hand mentions, in case `value` is a module."""
    if isinstance(value, _ATOMS):
        return repr(value)
    key = (id(value), names if isinstance(value, ModuleType) else None)
    if key not in seen:
        # The value is kept, so that its id is not reused.
        seen[key] = (value, "cycle")
        if isinstance(value, FunctionType):
            names = frozenset(_arguments(value.__code__, ("LOAD_ATTR", "LOAD_METHOD")))
        parts = [_digest(part, names, seen) for part in _parts(value, names)]
        if isinstance(value, set | frozenset):
            parts.sort()
        seen[key] = (value, hashlib.sha256(repr(parts).encode()).hexdigest())
    return seen[key][1]


def _arguments(code: CodeType, operations: tuple[str, ...]) -> Iterator[str]:
    """The names on which the code, or code nested in it, performs these operations."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _arguments(constant, operations)


def _parts(value: Any, names: frozenset[str]) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, np.ndarray):
        data = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
        return [value.dtype, value.shape, data]
    if isinstance(value, CodeType):
        arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
        return [value.co_code, value.co_consts, value.co_names, arguments]
    if isinstance(value, ModuleType):
        return [value.__name__] if _is_installed(value) else _mentioned(vars(value), names)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, FunctionType | type):
        return _definition(value, names)
    return _instance(value)


def _mentioned(namespace: dict[str, Any], names: frozenset[str]) -> list[Any]:
    return [(name, namespace[name]) for name in sorted(names & namespace.keys())]


def _definition(value: Any, names: frozenset[str]) -> list[Any]:
    if isinstance(value, type):
        if _is_installed(sys.modules.get(value.__module__)):
            return [value.__qualname__]
        members = [
            (name, member)
            for name, member in vars(value).items()
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc"))
        ]
        return [value.__bases__, members]
    # Its globals, unlike __module__, tell where a decorator's wrapper was really written.
    if _is_installed(sys.modules.get(value.__globals__.get("__name__", ""))):
        return [value.__qualname__, getattr(value, "__wrapped__", None)]
    enclosed = [cell.cell_contents for cell in value.__closure__ or () if _filled(cell)]
    defaults = (value.__defaults__, value.__kwdefaults__)
    used = _mentioned(value.__globals__, frozenset(_arguments(value.__code__, _GLOBAL_LOADS)))
    imported = [_own_source(name) for name in _arguments(value.__code__, ("IMPORT_NAME",))]
    return [value.__code__, defaults, enclosed, used, imported]


def _own_source(module: str) -> str | None:
    """The code of a user's module that is imported inside a function, and so may not be loaded."""
    try:
        spec: Any = importlib.util.find_spec(module)
        if os.path.realpath(spec.origin).startswith(_library_folders()):
            return None
        return spec.loader.get_source(module)
    except (ImportError, ValueError, AttributeError, TypeError):
        return None


def _filled(cell: Any) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


def _instance(value: Any) -> list[Any]:
    if hasattr(type(value), "to_numpy") and hasattr(value, "axes"):  # a pandas table
        return [value.to_numpy(), [list(axis) for axis in value.axes]]
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen SciPy distribution
        return [type(value.dist), value.args, value.kwds]
    if callable(value) and hasattr(value, "__wrapped__"):  # cached, static or compiled
        return [value.__wrapped__]
    # SciPy's distributions and loggers hold process-wide state that says nothing of the result.
    if hasattr(value, "_random_state") or isinstance(value, logging.Logger):
        return [type(value)]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # a lock, an open file: nothing to read but its type
        return [type(value)]
    if isinstance(reduced, str):
        return [reduced]
    return [type(value), *reduced[1:3], *(list(items or ()) for items in reduced[3:5])]
