"""The only module that uses Dask: connecting, submitting tasks and collecting what they return."""

import asyncio
import itertools
import logging
import os
import queue
import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
import distributed
from dask.system import CPU_COUNT
from distributed.comm import inproc
from distributed.utils import sync

from powersweep_core.checks import shown
from powersweep_core.errors import InputError, RunError
from powersweep_core.version import VERSION, source_digest

from .interrupts import interrupt_deferred
from .loop_thread import loop_thread
from .scheduler_address import scheduler_address
from .worker_entry import portable_entry

CONNECT_SECONDS = 10
# A scheduler that answers nothing for this long is taken to be gone.
SILENCE_SECONDS = 60
# How often a task is submitted again after Dask has given up on it because its workers died.
RESUBMISSIONS = 2

_POLL_SECONDS = 0.5
_CLOSE_SECONDS = 2
_CHECK_SECONDS = 5
_RESULTS_AT_ONCE = 64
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
# Dask's settings belong to the process, so runs in two threads take turns to start.
_STARTING = threading.Lock()
_DASK_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")
_LOST = (
    "lost contact with the Dask scheduler; start it and run this again, "
    "which goes on from the checkpoint if there is one"
)


def usable_cores() -> int:
    return CPU_COUNT


def check_client(client: Any, security: Any) -> None:
    if not isinstance(
        client, distributed.Client | distributed.deploy.Cluster | str | os.PathLike | None
    ):
        raise InputError(
            f"client is {shown(client)}; give a Client, an address or a scheduler file"
        )
    if isinstance(client, distributed.Client) and client.status == "closed":
        raise InputError("the client is closed; give an open Client, or a scheduler's address")
    if isinstance(client, distributed.Client) and client.asynchronous:
        raise InputError("the client is asynchronous; give an ordinary Client, or its address")
    if not isinstance(security, distributed.Security | None):
        raise InputError(f"security is {shown(security)}; give a distributed.Security")


def tls_security(ca_file: str | None, cert: str | None, key: str | None) -> Any:
    return distributed.Security(
        tls_ca_file=ca_file, tls_client_cert=cert, tls_client_key=key, require_encryption=True
    )


class Cluster:
    """Runs tasks of one model. It closes only what it opened.

    All waiting on the network happens on the client's own thread, so a slow worker holds up
    neither the others' results nor Ctrl-C.
    """

    def __init__(
        self,
        model: bytes,
        client: Any,
        workers: int | None,
        security: Any,
        libraries: dict[str, str],
    ) -> None:
        self._running: dict[Any, tuple[Any, bytes, int]] = {}
        # Each future with what it gave, or the error that it raised.
        self._finished: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        self._keys = (
            f"powersweep-{name}-{i}" for name in [uuid.uuid4().hex] for i in itertools.count()
        )
        self._entry = portable_entry(f"{VERSION} ({source_digest()})", libraries)
        self._in_contact = True
        self._client: Any
        client = _current_client() if client is None else client
        with ExitStack() as stack:
            if client is None:
                self.cores = workers or usable_cores()
                self._client = stack.enter_context(_embedded_client(self.cores))
            else:
                owned = not isinstance(client, distributed.Client)
                self._client = stack.enter_context(_connect(client, security)) if owned else client
                with self._contact():
                    sync(self._client.loop, self._count_cores)
                self._check_workers()
                loop = self._client.loop.asyncio_loop
                stack.callback(asyncio.run_coroutine_threadsafe(self._watch(), loop).cancel)
            self._model = self._send_once(model) if len(model) > _INLINE_BYTES else model
            self._opened = stack.pop_all()

    @property
    def pending(self) -> int:
        return len(self._running)

    def submit(self, label: Any, pieces: bytes, attempt: int = 0) -> None:
        with self._contact():
            future = self._client.submit(self._entry, self._model, pieces, key=next(self._keys))
            self._running[future] = (label, pieces, attempt)
            self._client.loop.add_callback(self._fetch, future)

    def collect(self) -> Iterator[tuple[Any, bytes]]:
        """The (label, result) of finished tasks, after waiting briefly for the first.

        A failure is raised only after the results that arrived with it.
        """
        try:
            finished = [self._finished.get(timeout=_POLL_SECONDS)]
        except queue.Empty:
            self._check_contact()
            return
        more = min(self._finished.qsize(), _RESULTS_AT_ONCE - 1)
        finished += [self._finished.get() for _ in range(more)]
        for future, result in sorted(finished, key=lambda pair: not isinstance(pair[1], bytes)):
            label, pieces, attempt = self._running.pop(future)
            future.release()
            if isinstance(result, bytes):
                yield label, result
            else:
                self._check_can_retry(result, attempt)
                self.submit(label, pieces, attempt + 1)

    def close(self) -> None:
        with self._opened:
            # This ends their fetches. Cancelling one would break the client's later gathers.
            for future in [*self._running, self._model]:
                if isinstance(future, distributed.Future):
                    future.release()
            self._running.clear()

    def _send_once(self, model: bytes) -> Any:
        """A task, unlike scattered data, is run again when the worker that holds it dies."""
        with self._contact(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(bytes, model, key=f"model-{uuid.uuid4().hex}")

    async def _fetch(self, future: Any) -> None:
        """If a result is lost with its worker, Dask computes it again while this waits."""
        try:
            result = await self._client.gather(future, asynchronous=True)
        except BaseException as error:
            result = error
        self._finished.put((future, result))

    async def _watch(self) -> None:
        try:
            while True:
                await asyncio.sleep(_POLL_SECONDS)
                await self._count_cores()
        except Exception:
            self._in_contact = False

    async def _count_cores(self) -> None:
        threads = await asyncio.wait_for(self._client.nthreads(), SILENCE_SECONDS)
        self.cores = sum(threads.values())

    def _check_can_retry(self, failure: BaseException | str, attempt: int) -> None:
        if isinstance(failure, str):
            raise RunError(failure)
        self._check_contact()
        if isinstance(failure, distributed.comm.CommClosedError):
            raise RunError(_LOST) from failure
        if isinstance(failure, distributed.CancelledError | asyncio.CancelledError):
            raise RunError(
                "the cluster cancelled the work, or its scheduler restarted; run it again"
            )
        if not isinstance(failure, distributed.KilledWorker):
            reason = " ".join(str(failure).split())
            raise RunError(f"a task failed with {type(failure).__name__}: {reason}") from failure
        if attempt >= RESUBMISSIONS:
            raise RunError(
                "every worker that takes one of the tasks dies; see the workers' logs for a "
                "crash or a lack of memory"
            ) from failure

    def _check_workers(self) -> None:
        """Each task checks its own worker too, which covers those that are busy or join later."""
        loop, run = self._client.loop, self._client.run
        try:
            problems = sync(
                loop, run, self._entry, on_error="ignore", callback_timeout=_CHECK_SECONDS
            )
        except OSError:
            return
        for problem in filter(None, problems.values()):
            raise RunError(problem)

    def _check_contact(self) -> None:
        if not self._in_contact or self._client.status != "running":
            raise RunError(_LOST)

    @contextmanager
    def _contact(self) -> Iterator[None]:
        self._check_contact()
        try:
            yield
        except (OSError, distributed.client.ClosedClientError, RuntimeError) as error:
            raise RunError(_LOST) from error
        except Exception:
            self._check_contact()  # a client that is closing fails in many ways
            raise


def _current_client() -> Any:
    try:
        client = distributed.Client.current()
    except ValueError:
        return None
    return None if client.asynchronous else client


@contextmanager
def _connect(where: Any, security: Any) -> Iterator[distributed.Client]:
    """An asynchronous client, as an ordinary one waits for ever on a port that says nothing."""
    if isinstance(where, distributed.deploy.Cluster):
        address = where.scheduler_address
        security = security or getattr(where, "security", None)
    else:
        address = scheduler_address(where)
    if "://" not in address and security and security.require_encryption:
        address = f"tls://{address}"

    async def create() -> Any:
        return distributed.Client(
            address,
            security=security,
            timeout=CONNECT_SECONDS,
            set_as_default=False,
            asynchronous=True,
        )

    def close(client: Any) -> None:
        with suppress(Exception):  # the scheduler may be gone
            sync(client.loop, client.close, callback_timeout=_CLOSE_SECONDS)
        client.status = "closed"

    with _quiet(), loop_thread() as loop, ExitStack() as stack:
        _ignore_late_errors(loop)
        try:
            client = asyncio.run_coroutine_threadsafe(create(), loop).result()
            stack.callback(close, client)
            sync(client.loop, lambda: client, callback_timeout=CONNECT_SECONDS)
        except Exception as error:
            needs_tls = address.startswith("tls:")
            advice = "that its TLS files are given" if needs_tls else "whether it asks for TLS"
            raise RunError(
                f"cannot reach the Dask scheduler at {address} ({type(error).__name__}); "
                f"check the address, that it is running, and {advice}"
            ) from error
        yield client


@contextmanager
def _embedded_client(threads: int) -> Iterator[distributed.Client]:
    # Left unset, Dask would find an address by pointing a socket at a public host.
    inproc.global_manager._ip = inproc.global_manager._ip or "127.0.0.1"
    with _quiet(), ExitStack() as stack:
        # A cluster that is stopped half started, or half closed, logs tracebacks at exit.
        with interrupt_deferred(), _STARTING, dask.config.set(_EMBEDDED_CONFIG):
            cluster: Any = distributed.LocalCluster(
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
            _ignore_late_errors(cluster.loop.asyncio_loop)
            [worker] = cluster.workers.values()
            stack.callback(_abandon_tasks, worker)
            client = distributed.Client(
                cluster.scheduler_address, set_as_default=False, loop=cluster.loop
            )
            stack.callback(client.close)
        try:
            yield client
        finally:
            with interrupt_deferred():
                stack.close()


def _abandon_tasks(worker: Any) -> None:
    """After Ctrl-C or an error, an ordinary close would wait 30 s for a slow simulator."""
    if worker.state.executing_count:
        sync(worker.loop, worker.close, executor_wait=False)


def _ignore_late_errors(loop: asyncio.AbstractEventLoop) -> None:
    """Timers that expire as a loop stops would be logged long after, as errors."""
    loop.set_exception_handler(lambda *_: None)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failed attempt, where a RunError says all that helps."""

    def not_dasks(record: logging.LogRecord) -> bool:
        return not record.name.startswith(_DASK_LOGGERS)

    with ExitStack() as stack:
        # Dask's records go to the root logger if that was set up first.
        for name in (*_DASK_LOGGERS, None):
            for handler in logging.getLogger(name).handlers:
                handler.addFilter(not_dasks)
                stack.callback(handler.removeFilter, not_dasks)
        yield
