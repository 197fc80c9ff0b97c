"""What runs in a lane's process."""

import gc
import os
import signal
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from powersweep_core.errors import InputError, PowersweepWarning, RunError

from .._tables.remedies import AmbiguousTable
from . import downloads, views
from .inputs import Inputs, field_of
from .lanes import Upload
from .views import Part

_ACTIONS: dict[str, Callable[[Inputs], Iterator[Part]]] = {
    "explore": views.explore,
    "size": views.size,
    "report": downloads.report_file,
    "result-csv": downloads.result_table,
    "result-nc": downloads.result_dataset,
    "plan": downloads.plan,
}
_WARM_UP = {
    "source": "example",
    "example": "needleman",
    "prior": "empirical",
    "rho": "0.3",
    "rtol": "0.05",
}


class _Cancelled(Exception):
    pass


def work(pipe: Any, cancelled: Any, folder: str, quick: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The server removes this folder, whatever becomes of this process.
    tempfile.tempdir = folder
    if not quick and hasattr(os, "nice"):
        os.nice(10)

    def send(part: Part) -> None:
        if cancelled.value:
            raise _Cancelled
        pipe.send(part)

    # This loads or compiles the usual kernels while the user is still choosing a table.
    perform("explore" if quick else "size", _WARM_UP, {}, lambda _: None)
    # A full collection would otherwise scan the libraries, and stall a slider for 0.2 s.
    gc.freeze()
    with suppress(EOFError, OSError):  # the server has gone
        while True:
            pipe.send({"kind": "ready"})
            try:
                action, state, files = pipe.recv()
                perform(action, state, files, send)
            except _Cancelled:
                pipe.send({"kind": "replaced"})


def perform(
    action: str, state: dict[str, Any], files: dict[str, Upload], send: Callable[[Part], None]
) -> None:
    """The last part sent is of the kind done, question or error."""

    def progress(done: float, total: float) -> None:
        send({"kind": "progress", "share": done / total if total else 0})

    try:
        with warnings.catch_warnings(record=True) as caught:
            inputs = Inputs(state, files, progress, caught)
            warnings.simplefilter("always", PowersweepWarning)
            if action not in _ACTIONS:
                raise InputError(f"there is no action {action!r}")
            for part in _ACTIONS[action](inputs):
                send(part)
        send({"kind": "done"})
    except AmbiguousTable as question:
        send(views.question(question))
    except (InputError, RunError) as error:
        send(
            {
                "kind": "error",
                "field": field_of(error),
                "message": views.in_page_words(str(error)),
                "unread": not inputs.is_read,
            }
        )
    except (_Cancelled, BrokenPipeError):
        raise
    except Exception as error:
        traceback.print_exc()
        message = f"powersweep failed with {type(error).__name__}; its terminal has the details"
        send({"kind": "error", "field": "", "message": message})
