"""Keyword arguments that several functions share, each stated once.

They are the keys of a TypedDict, annotated with their defaults:

    class Options(TypedDict, total=False):
        seed: Annotated[int, 0]

Editors and type checkers read that through `**options: Unpack[Options]`. `spelled_out` shows the
same to `help` and to notebooks.
"""

from collections.abc import Callable
from functools import cache
from inspect import Parameter, signature
from typing import Any, TypeVar, get_args, get_type_hints

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def keywords(options: Any) -> list[Parameter]:
    return [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=kind, default=default)
        for name, hint in get_type_hints(options, include_extras=True).items()
        for kind, default in [get_args(hint)]
    ]


def defaults(options: Any) -> dict[str, Any]:
    return {keyword.name: keyword.default for keyword in keywords(options)}


def spelled_out(function: _Function) -> _Function:
    """List the keys of the function's `**options` in its signature."""
    written = signature(function)
    *named, rest = written.parameters.values()
    [options] = get_args(rest.annotation)
    full = written.replace(parameters=[*named, *keywords(options), rest])
    function.__signature__ = full  # type: ignore[attr-defined]
    return function
