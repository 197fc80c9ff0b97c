"""A sample-size determination as one HTML file."""

import os
from typing import Unpack

import xarray as xr

from powersweep_core.checks import shown
from powersweep_core.errors import InputError
from powersweep_core.signatures import spelled_out
from powersweep_core.study import Study

from .._files import replacing, writable_path
from .._options import ReportOptions
from .findings import investigate
from .page import render
from .repeating import python_call

__all__ = ["report"]


@spelled_out
def report(
    study: Study,
    path: str | os.PathLike[str],
    *,
    command: str | None = None,
    **options: Unpack[ReportOptions],
) -> xr.Dataset:
    """Find a sample size, and write it up as one self-contained HTML file.

    The page gives the answer, power curves, the answer's sensitivity to shrinkage, alpha,
    procedure and correlation, the inputs as understood, and a methods paragraph.

    Parameters
    ----------
    study : a Study.
    path : the file to write, ending in .html. It is replaced whole or not at all.
    command : a shell command that repeats the report; by default the page gives the Python call.
    **options : `sample_size`'s arguments. The first value of each sequence makes the headline,
        and all are tabulated. For marginal power, the headline n serves all the chosen tests;
        with over 10 of them, `rtol` defaults to 0.05.

    Returns
    -------
    The Dataset that `sample_size(study, **options)` gives.
    """
    if not isinstance(study, Study):
        raise InputError(
            f"study is a {type(study).__name__}; a report needs a Study, as from read_study(...), "
            "so for a Simulator use sample_size and plot"
        )
    if not isinstance(command, str | None):
        raise InputError(f"command is {shown(command)}; give text, or None for the Python call")
    target = writable_path("path", path, (".html", ".htm"))
    checkpoint = options.get("checkpoint")
    if checkpoint and writable_path("checkpoint", checkpoint).resolve() == target.resolve():
        raise InputError(f"{target} is both the checkpoint and the report; give another path")

    findings = investigate(study, options)
    repeat = command or python_call(findings.sizes, options, target.name)
    page = render(findings, repeat, in_shell=bool(command))
    with replacing(target) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")
    return findings.sizes
