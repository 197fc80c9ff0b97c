"""Preparing what the decision kernels need, for any source of p-values."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..checks import Floats, Ints
from ..procedures.scans import Scan
from ..procedures.table import PROCEDURES, Rule, equal, normalised
from .family import Family
from .kernels.decisions import Rules, Scratch
from .kernels.lanes import LANES
from .kernels.pool import Pool, fill_masks
from .kernels.variates import Purpose
from .streams import Stream, aligned
from .tallies import EXPECTED_ALL, EXPECTED_ANY

# A p-value equal to its threshold is rejected, whichever way their logs were rounded.
_TIE_MARGIN = 1e-12

# Draws x tests held at a time: enough to dwarf Python's overhead, few enough to stay in cache.
_CHUNK_VALUES = 170_000

_NONE = np.empty((0, 0, 0), dtype=np.int64)
_NO_POOL = Pool(np.empty((0, 0)), _NONE.reshape(0, 0), _NONE, 1, _NONE.ravel())


class KernelInputs:
    """Everything that the decision kernels need for some rules."""

    def __init__(self, family: Family, rules: Sequence[Rule]) -> None:
        self.family = family
        self._tests = len(family.names)
        self.rules = _compile(family, rules)
        self.work = Scratch._make([*aligned(len(Scratch._fields) - 1, self._tests), aligned(2)])
        self._buffers: dict[Any, Floats] = {}
        self._random = bool((self.rules.scans == Scan.UP_RANDOM).any())

    def chunks(self, counts: Ints, start: int, stop: int) -> Iterator[tuple[Stream, Floats, Pool]]:
        """The draws from `start` to `stop` in short runs, for the caller to add to `counts`."""
        family = self.family
        if not (self._random and family.dp_draws):
            for stream in self._streams(start, stop):
                yield stream, self._dp_bars(stream), _NO_POOL
            return
        expected = np.array([EXPECTED_ANY, EXPECTED_ALL])
        for first in range(start, stop, family.block):
            last, before = min(stop, first + family.block), counts[..., expected]
            pool, own = self._pool(first, family.dp_draws)
            for stream in self._streams(first, last):
                drawn = own[(stream.first - first) // LANES :][: stream.tiles]
                yield stream, drawn if len(drawn) else self._dp_bars(stream), pool
            successes = counts[..., expected] - before
            counts[..., expected + 1] += successes**2 * family.block // (last - first)

    def _streams(self, start: int, stop: int) -> Iterator[Stream]:
        size = max(1, _CHUNK_VALUES // (self._tests * LANES)) * LANES
        for first in range(start, stop, size):
            yield Stream(self.family.seed, first, min(size, stop - first), self._buffers)

    def _dp_bars(self, stream: Stream) -> Floats:
        if not self._random:
            return stream.empty(None, 0)
        return stream.dp_bars(self._tests, self.family.dp_rate)

    def _pool(self, first: int, size: int) -> tuple[Pool, Floats]:
        """A block's pool of v, and the bars of the block's own draws if it holds them all.

        Its first members are the v of the block's own draws, which no p-value depends on. Any more
        come from further streams for the same draw numbers, so no two blocks share one.
        """
        family, layers = self.family, []
        for layer, taken in enumerate(range(0, size, family.block)):
            stream = Stream(family.seed, first, min(family.block, size - taken))
            tiles = stream.dp_bars(self._tests, family.dp_rate, layer * Purpose.POOL_OFFSET)
            layers.append(stream.by_row(tiles))
            if not layer:
                own = tiles if size >= family.block else tiles[:0]
        return _sorted_pool(np.hstack(layers)), own


def _sorted_pool(bars: Floats) -> Pool:
    ranks, size = bars.shape
    # Each bar carries its member's number in its last bits, as sort is faster than argsort.
    last_bits = 2 ** size.bit_length() - 1
    ordered = np.ascontiguousarray(bars)
    tagged = ordered.view(np.int64)
    tagged &= ~last_bits
    tagged |= np.arange(size)
    ordered.sort(axis=1)
    members = tagged & last_bits
    stride, words = max(16, size // 64), -(-size // 64)
    masks = np.empty((ranks, size // stride + 1, words), dtype=np.int64)
    fill_masks(masks, members, stride)
    return Pool(ordered, members, masks, stride, np.empty(words, dtype=np.int64))


def _compile(family: Family, rules: Sequence[Rule]) -> Rules:
    weights, spent = normalised(family.weights), family.spent
    scans, thresholds = [], []
    for alpha, name in rules:
        procedure = PROCEDURES[name]
        level = alpha * spent if procedure.spends_alpha else alpha
        if procedure.scan == Scan.DOWN and not equal(weights):
            scans.append(Scan.DOWN_WEIGHTED)
            thresholds.append(np.full(len(weights), level))
        else:
            scans.append(procedure.scan)
            thresholds.append(procedure.thresholds(level, weights))
    with np.errstate(divide="ignore"):
        return Rules(
            scans=np.array(scans, dtype=np.int64),
            bars=-np.log(thresholds) - _TIE_MARGIN,
            weights=weights,
            log_weights=np.log(weights),
            null=family.null.copy(),
            ranked=max(scans) >= Scan.DOWN,
            reweighted=Scan.DOWN_WEIGHTED in scans,
            selective=bool(family.null.any()),
        )
