"""The function that every task calls, which first checks the worker that it is on."""

from collections.abc import Callable


def portable_entry(release: str, libraries: dict[str, str]) -> Callable[..., bytes | str | None]:
    """It returns a task's result, or as text what is wrong with the worker.

    Being nested, it travels by value: a worker that cannot import powersweep then reports that,
    where it would otherwise shut down.
    """

    def run_powersweep(*task: bytes) -> bytes | str | None:
        import socket
        from importlib import import_module

        worker = f"a worker on {socket.gethostname()}"
        remedy = f"install powersweep {release} on every worker"
        try:
            version = import_module("powersweep_core.version")
            found = f"{version.VERSION} ({version.source_digest()})"
            if found != release:
                return f"{worker} has the different powersweep {found}; {remedy}"
            for name, wanted in libraries.items():
                found = import_module(name).__version__
                if found != wanted:
                    return f"{worker} has {name} {found}, not {wanted}; install the same version"
            run = import_module("powersweep_core.tasks").run_task if task else None
        except Exception as error:
            return f"{worker} cannot import powersweep ({' '.join(str(error).split())}); {remedy}"
        return run(*task) if run else None

    return run_powersweep
