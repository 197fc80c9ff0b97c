"""What a worker runs. Arguments and results are bytes, so that a worker can always receive them."""

import pickle
import time
import traceback
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .checks import Ints
from .errors import RunError
from .model import Model, Scenario
from .procedures import Rule


class Piece(NamedTuple):
    """Some cells, over the draws from `start` to `stop`."""

    scenarios: Sequence[Scenario]
    rules: Sequence[Rule]
    start: int
    stop: int


class Outcome(NamedTuple):
    counts: list[Ints]
    seconds: float
    error: RunError | None = None


def run_task(model: bytes, pieces: bytes) -> bytes:
    try:
        loaded = _load(model)
        began = time.perf_counter()
        counts = [loaded.counts(*piece) for piece in pickle.loads(pieces)]
        return pickle.dumps(Outcome(counts, time.perf_counter() - began))
    except RunError as error:
        # The cause may be of a class that the client lacks, so it travels as text.
        if error.__cause__:
            error.add_note("".join(traceback.format_exception(error.__cause__)))
        return pickle.dumps(Outcome([], 0.0, error))


@lru_cache(maxsize=2)
def _load(model: bytes) -> Model:
    try:
        return pickle.loads(model)
    except Exception as error:
        raise RunError(
            f"a worker cannot load the model ({type(error).__name__}: {error}); "
            "install whatever the simulator imports on every worker"
        ) from error
