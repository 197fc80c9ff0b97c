"""Getting counts: from the checkpoint where it has them, and otherwise from the cluster."""

import math
import os
import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from powersweep_core.checks import Ints, flag, number, whole_number
from powersweep_core.engine.tallies import UNRECORDED
from powersweep_core.errors import RunError
from powersweep_core.models.protocol import Model
from powersweep_core.models.simulated import SimulatorModel
from powersweep_core.tasks import Outcome, run_pieces

from .._files import writable_path
from .checkpoint import Checkpoint
from .cluster.connecting import check_client, current_client
from .cluster.submitting import Cluster
from .merging import merged
from .progress import Progress, log
from .serialising import serialise
from .work import Backlog, Completeness, Gap, Pace, Request, Span, spans_of, task_seconds

# A task that takes this many times its planned length hands back what it has not begun.
_OVERRUN = 3
# By the model's guess, and not by the clock, so that the same call always does the same.
_QUICK_SECONDS = 10
# Starting and closing the embedded cluster takes about 0.05 s, and a round on it 0.015 s. So a run
# does this much work in its own thread first, and later still any round under this share of it.
BRIEF_SECONDS, _INSTANT_SHARE = 0.2, 0.1


@dataclass(frozen=True)
class Venue:
    """The arguments of `sweep` that say where and how it runs, none of which changes a number."""

    client: Any = None
    workers: int | None = None
    security: Any = None
    max_wait: float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: bool | Callable[[float, float], object] | None = None

    def __post_init__(self) -> None:
        check_client(self.client, self.security)
        if self.workers is not None:
            object.__setattr__(self, "workers", whole_number("workers", self.workers, 1, 1024))
        if self.max_wait is not None:
            number("max_wait", self.max_wait, 0, math.inf, "(]")
        if self.checkpoint is not None:
            writable_path("checkpoint", self.checkpoint)
        if self.progress is not None and not callable(self.progress):
            flag("progress", self.progress)


class Runner:
    """A context for any number of requests on one model.

    With `remember`, later requests build on earlier ones even if there is no checkpoint file.
    """

    def __init__(self, model: Model, venue: Venue, *, remember: bool = False) -> None:
        self._model, self._venue, self._remember = model, venue, remember
        self._sent = serialise(model)
        self._pace = Pace()
        self._brief_seconds = BRIEF_SECONDS
        self._cluster: Cluster | None = None
        self._checkpoint: Checkpoint | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self._venue.checkpoint is not None or self._remember:
                self._checkpoint = Checkpoint(self._venue.checkpoint, self._model)
                stack.callback(self._checkpoint.close)
            self.progress = stack.enter_context(Progress(self._venue.progress))
            self._opened = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def count(self, requests: Sequence[Request]) -> list[Ints]:
        """For each request, its tallies by (scenario, rule)."""
        family = self._model.family
        totals = [family.zeros(len(request.scenarios), len(request.rules)) for request in requests]
        spans = [
            span
            for request, counts in zip(requests, totals, strict=True)
            for gap in self._restore(request, counts)
            for span in spans_of(self._model, request, counts, gap)
        ]
        if len(requests) > 1 and self._model.shares_draws:
            spans = merged(self._model, spans)
        if spans:
            self._compute(Backlog(spans, family.block, self._pace))
        if self._checkpoint:
            self._checkpoint.flush()
        return totals

    def _restore(self, request: Request, counts: Ints) -> list[Gap]:
        if not self._checkpoint:
            cells = range(len(request.scenarios)), range(len(request.rules))
            return [Gap(*cells, [(0, request.draws)])]
        gaps = self._checkpoint.restore(request, counts)
        if counts[..., UNRECORDED].any():
            seconds = self._model.cost(request.scenarios, len(request.rules)) * request.draws
            worthwhile = request.completeness == Completeness.WANTED and seconds < _QUICK_SECONDS
            if request.completeness == Completeness.NEEDED or (gaps and worthwhile):
                counts[:] = 0
                return self._checkpoint.restore(request, counts, complete=True)
        return gaps

    def _compute(self, backlog: Backlog) -> None:
        if self._is_brief(backlog.cost):
            self._brief_seconds -= backlog.cost
            self.progress.expect(backlog.cost)
            while backlog:
                task = backlog.take(1)
                outcome = run_pieces(self._model, [span.piece for span in task], math.inf)
                self._keep([(task, outcome)], backlog)
            return
        cluster = self._connect()
        self.progress.expect(backlog.cost)
        idle_since = None
        while backlog or cluster.pending:
            cores = max(cluster.cores, 1)
            while backlog and cluster.has_room:
                task = backlog.take(cores)
                pieces = [span.piece for span in task]
                allowed = _OVERRUN * task_seconds(cores, task[0].batch)
                cluster.submit(task, pickle.dumps((pieces, allowed)))
            cluster.show_demand(*backlog.left(cores))
            idle_since = None if cluster.cores else self._wait(cluster, idle_since)
            self._receive(cluster, backlog)

    def _is_brief(self, seconds: float) -> bool:
        """Work is never kept from a cluster that the user has named or opened."""
        allowed = max(_INSTANT_SHARE * BRIEF_SECONDS, 0 if self._cluster else self._brief_seconds)
        own = self._venue.client is None and self._model.shares_draws
        return seconds < allowed and own and current_client() is None

    def _wait(self, cluster: Cluster, since: float | None) -> float:
        """The time since which there has been no worker, if it is worth waiting longer."""
        limit, now = self._venue.max_wait, time.monotonic()
        if cluster.jobs.hopeless:
            raise RunError(cluster.jobs.hopeless)
        if since is None:
            log.warning("The cluster has no workers yet; waiting for one (Ctrl-C stops).")
        elif limit is not None and now - since > limit:
            raise RunError(f"no worker came within max_wait, {limit:g} s; {cluster.jobs.advice}")
        return now if since is None else since

    def _receive(self, cluster: Cluster, backlog: Backlog) -> None:
        arrived: list[tuple[list[Span], Outcome]] = []
        try:
            for task, result in cluster.collect():
                arrived.append((task, pickle.loads(result)))
        finally:  # what came with a failure or Ctrl-C is still worth keeping
            self._keep([pair for pair in arrived if not pair[1].error], backlog)
        for _, outcome in arrived:
            if outcome.error:
                raise outcome.error

    def _keep(self, finished: list[tuple[list[Span], Outcome]], backlog: Backlog) -> None:
        spans, results, cost = [], [], 0.0
        for task, outcome in finished:
            begun = list(zip(task, outcome.reached, strict=False))
            done = [span._replace(stop=stop) for span, (stop, _) in begun]
            cut = [span._replace(start=stop) for span, (stop, _) in begun if stop < span.stop]
            backlog.put_back(cut + task[len(begun) :])
            self._pace.observe(sum(span.cost for span in done), outcome.seconds)
            for whole, (_, found) in zip(done, outcome.reached, strict=True):
                cost += whole.cost
                for span, counts in whole.split(found):
                    spans.append(span)
                    results.append(counts)
        # One write for all that has arrived, so that a slow disk does not limit the tasks a second.
        if self._checkpoint and spans:
            self._checkpoint.record(spans, results)
        for span, counts in zip(spans, results, strict=True):
            span.batch.add(counts)
        if spans:
            self.progress.advance(cost)

    def _connect(self) -> Cluster:
        if self._cluster is None:
            venue = self._venue
            # A simulator draws from NumPy's generators, whose streams may change between versions.
            libraries = {"numpy": np.__version__} if isinstance(self._model, SimulatorModel) else {}
            self._cluster = Cluster(
                self._sent, venue.client, venue.workers, venue.security, libraries
            )
            self._opened.callback(self._cluster.close)
        return self._cluster
