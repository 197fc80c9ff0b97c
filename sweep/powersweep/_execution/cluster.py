"""The only module that uses Dask: connecting, submitting tasks and collecting what they return."""

import itertools
import logging
import os
import queue
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
import distributed
from dask.system import CPU_COUNT
from distributed.comm import inproc

from powersweep_core.checks import shown
from powersweep_core.errors import InputError, RunError
from powersweep_core.version import VERSION, source_digest

from .scheduler_address import scheduler_address

CONNECT_SECONDS = 10
# A scheduler that answers nothing for this long is taken to be gone.
SILENCE_SECONDS = 60
# How often a task is submitted again after Dask has given up on it because its workers died.
RESUBMISSIONS = 2

_POLL_SECONDS = 0.5
# A larger model is sent once, not with every task.
_INLINE_BYTES = 100_000
_LOOPBACK = "127.0.0.1:0"
_EMBEDDED_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-ttl": None,
    "distributed.comm.require-encryption": False,
}


def usable_cores() -> int:
    return CPU_COUNT


def check_client(client: Any) -> None:
    if not isinstance(
        client, distributed.Client | distributed.deploy.Cluster | str | os.PathLike | None
    ):
        raise InputError(
            f"client is {shown(client)}; give a Client, an address or a scheduler file"
        )
    if isinstance(client, distributed.Client) and client.asynchronous:
        raise InputError("the client is asynchronous; give an ordinary Client, or its address")


def tls_security(ca_file: str | None, cert: str | None, key: str | None) -> Any:
    return distributed.Security(
        tls_ca_file=ca_file, tls_client_cert=cert, tls_client_key=key, require_encryption=True
    )


class Cluster:
    """Runs tasks of one model. It closes only what it opened."""

    def __init__(
        self,
        model: bytes,
        client: Any,
        workers: int | None,
        security: Any,
        libraries: dict[str, str],
    ) -> None:
        self._opened = ExitStack()
        self._running: dict[Any, tuple[Any, bytes, int]] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._keys = (
            f"powersweep-{name}-{i}" for name in [uuid.uuid4().hex] for i in itertools.count()
        )
        self._entry = _portable_entry(f"{VERSION} ({source_digest()})", libraries)
        self._counted_at = time.monotonic()
        client = _current_client() if client is None else client
        self._embedded = client is None
        with self._opened as on_failure:
            if self._embedded:
                self.cores = workers or usable_cores()
                self._client = on_failure.enter_context(_embedded_client(self.cores))
            else:
                owned = not isinstance(client, distributed.Client)
                self._client = (
                    on_failure.enter_context(_connect(client, security)) if owned else client
                )
                self._count_cores()
                self._check_workers()
            # A task, unlike scattered data, is run again when the worker that holds it dies.
            large = len(model) > _INLINE_BYTES
            self._model = (
                self._client.submit(bytes, model, key=next(self._keys)) if large else model
            )
            self._opened = on_failure.pop_all()

    @property
    def pending(self) -> int:
        return len(self._running)

    def submit(self, label: Any, pieces: bytes, attempt: int = 0) -> None:
        with self._contact():
            future = self._client.submit(self._entry, self._model, pieces, key=next(self._keys))
        self._running[future] = (label, pieces, attempt)
        future.add_done_callback(self._finished.put)

    def collect(self) -> Iterator[tuple[Any, bytes]]:
        """The (label, result) of finished tasks, after waiting briefly for the first."""
        if not self._embedded and time.monotonic() > self._counted_at + _POLL_SECONDS:
            self._count_cores()
        try:
            futures = [self._finished.get(timeout=_POLL_SECONDS)]
        except queue.Empty:
            return
        futures += [self._finished.get() for _ in range(min(self._finished.qsize(), 63))]
        results = self._gather([future for future in futures if future.status == "finished"])
        for future in sorted(futures, key=lambda future: future not in results):
            label, pieces, attempt = self._running.pop(future)
            if isinstance(results.get(future), str):
                raise RunError(results[future])
            if future in results:
                yield label, results[future]
            else:
                self._check_can_retry(future, attempt)
                self.submit(label, pieces, attempt + (future.status == "error"))
            future.release()

    def close(self) -> None:
        with self._opened:
            for future in self._running:
                future.release()
            self._running.clear()
            self._model = b""

    def _gather(self, futures: list[Any]) -> dict[Any, Any]:
        """Results that are lost in mid-transfer, as their worker dies, are left out."""
        if not futures:
            return {}
        try:
            gather = self._client.gather
            values = self._call(gather, futures, seconds=SILENCE_SECONDS / 4)
        except Exception:
            self._count_cores()
            return {}
        return dict(zip(futures, values, strict=True))

    def _check_can_retry(self, future: Any, attempt: int) -> None:
        self._count_cores()
        if future.status == "cancelled":
            raise RunError(
                "the cluster cancelled the work, or its scheduler restarted; run it again"
            )
        if future.status == "error":
            error = future.exception()
            if not isinstance(error, distributed.KilledWorker):
                raise RunError(f"a task failed with {type(error).__name__}: {error}") from error
            if attempt >= RESUBMISSIONS:
                raise RunError(
                    "every worker that takes one of the tasks dies; see the workers' logs for a "
                    "crash or a lack of memory"
                ) from error

    def _count_cores(self) -> None:
        with self._contact():
            self.cores = sum(self._call(self._client.nthreads).values())
        self._counted_at = time.monotonic()

    def _check_workers(self) -> None:
        """Each task checks its own worker too, which covers those that join later."""
        try:
            problems = self._call(self._client.run, self._entry, on_error="ignore", seconds=5)
        except (TimeoutError, OSError):
            return
        for address, problem in problems.items():
            if problem:
                raise RunError(problem.replace("a worker", f"worker {address}", 1))

    def _call(self, method: Any, *args: Any, seconds: float = 0, **kwargs: Any) -> Any:
        """A client's method, with a time limit."""

        async def call() -> Any:
            return await method(*args, **kwargs)

        return self._client.sync(call, callback_timeout=seconds or SILENCE_SECONDS)

    @contextmanager
    def _contact(self) -> Iterator[None]:
        lost = RunError(
            "lost contact with the Dask scheduler; start it and run this again, "
            "which goes on from the checkpoint if there is one"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (
            OSError,
            distributed.client.ClosedClientError,
            AttributeError,
            RuntimeError,
        ) as error:
            raise lost from error


def _portable_entry(release: str, libraries: dict[str, str]) -> Callable[..., bytes | str | None]:
    """The task's function. Being nested, it travels by value: a worker that cannot import
    powersweep then reports that, where it would otherwise shut down."""

    def run_powersweep(*task: bytes) -> bytes | str | None:
        from importlib import import_module

        remedy = f"install powersweep {release} on every worker"
        try:
            version = import_module("powersweep_core.version")
            found = f"{version.VERSION} ({version.source_digest()})"
            if found != release:
                return f"a worker has the different powersweep {found}; {remedy}"
            for name, wanted in libraries.items():
                found = import_module(name).__version__
                if found != wanted:
                    return f"a worker has {name} {found}, not {wanted}; install the same version"
            run = import_module("powersweep_core.tasks").run_task if task else None
        except Exception as error:
            return f"a worker cannot import powersweep ({error}); {remedy}"
        return run(*task) if run else None

    return run_powersweep


def _current_client() -> Any:
    try:
        client = distributed.Client.current()
    except ValueError:
        return None
    return None if client.asynchronous else client


@contextmanager
def _connect(where: Any, security: Any) -> Iterator[distributed.Client]:
    address = scheduler_address(where) if isinstance(where, str | os.PathLike) else where
    # Dask logs a traceback for each failed attempt; the error below says all that helps.
    with _quiet("distributed", "tornado", "asyncio"):
        try:
            client = distributed.Client(
                address, security=security, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:
            needs_tls = str(address).startswith("tls:")
            advice = "that the TLS files are right" if needs_tls else "whether it asks for TLS"
            raise RunError(
                f"cannot reach the Dask scheduler at {address} ({type(error).__name__}); "
                f"check the address, that it is running, and {advice}"
            ) from error
        try:
            yield client
        finally:
            try:
                client.close(timeout=2)
            except (TimeoutError, OSError):  # the scheduler is gone
                client.status = "closed"


@contextmanager
def _embedded_client(threads: int) -> Iterator[distributed.Client]:
    # Left unset, Dask would find an address by pointing a socket at a public host.
    inproc.global_manager._ip = inproc.global_manager._ip or "127.0.0.1"
    with _quiet("distributed"), ExitStack() as stack:
        with dask.config.set(_EMBEDDED_CONFIG):
            cluster = distributed.LocalCluster(
                n_workers=1,
                threads_per_worker=threads,
                processes=False,
                protocol="inproc://",
                dashboard_address=_LOOPBACK,
                worker_dashboard_address=_LOOPBACK,
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=False,
            )
            stack.enter_context(cluster)
            # Timers that expire as its loop stops would be logged long after, as errors.
            cluster.loop.asyncio_loop.set_exception_handler(lambda *_: None)
            client = distributed.Client(
                cluster.scheduler_address, set_as_default=False, loop=cluster.loop
            )
            stack.callback(client.close)
        yield client


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    loggers = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)
