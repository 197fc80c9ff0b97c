"""A family of tests and how it is tested: the part of a model that starts from p-values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import Flags, Floats, Ints, flag, number, whole_number
from .errors import InputError
from .kernels.decisions import Rules, Scratch
from .kernels.lanes import LANES
from .kernels.pool import Pool, fill_masks
from .kernels.variates import Purpose
from .matrices import digest
from .procedures import PROCEDURES, Rule, equal, normalised
from .streams import Stream, aligned
from .tallies import EXPECTED_ALL, EXPECTED_ANY, Tally, tally_width
from .thresholds import Scan

MAX_DRAWS = 2_000_000_000
MAX_POOL_VALUES = 50_000_000

# A p-value equal to its threshold is rejected, whichever way their logs were rounded.
TIE_MARGIN = 1e-12

# Draws x tests held at a time: enough to dwarf Python's overhead, few enough to stay in cache.
_CHUNK_VALUES = 170_000


@dataclass(frozen=True, eq=False)
class Family:
    names: tuple[str, ...]
    weights: Floats
    null: Flags
    seed: int
    # Draws in a block, the unit of work.
    block: int
    online: bool
    dp_rate: float
    dp_draws: int | None

    def __post_init__(self) -> None:
        checked = {
            "seed": whole_number("seed", self.seed, 0, 2**63 - 1),
            "online": flag("online", self.online),
            "dp_rate": number("dp_rate", self.dp_rate, 1e-6, 1e6),
        }
        if self.dp_draws is not None:
            most = min(100_000, MAX_POOL_VALUES // len(self.names))
            checked["dp_draws"] = whole_number("dp_draws", self.dp_draws, 1, most)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.online and self.weights.sum() > 1 + 1e-9:
            raise InputError(
                f"the weights sum to {self.weights.sum():g}, more than the whole of alpha; "
                "with online=True give weights that sum to at most 1"
            )

    @property
    def spent(self) -> float:
        """The share of alpha that these tests use."""
        return min(1.0, float(self.weights.sum())) if self.online else 1.0

    @property
    def identity(self) -> dict[str, object]:
        return {
            "weights and null tests": digest(normalised(self.weights), self.spent, self.null),
            "seed": self.seed,
            "block": self.block,
            "dp_rate": self.dp_rate,
            "dp_draws": self.dp_draws,
        }

    def zeros(self, *shape: int) -> Ints:
        return np.zeros((*shape, tally_width(len(self.names))), dtype=np.int64)

    def tally(self, counts: Ints, rules: Sequence[Rule], draws: int) -> Tally:
        """The counts of (scenario, rule) as a tally of cells."""
        random = [PROCEDURES[rule.procedure].scan == Scan.UP_RANDOM for rule in rules]
        cells = counts.reshape(-1, counts.shape[-1])
        return Tally(cells, draws, self.null, self.block, np.tile(random, len(counts)))


class Tester:
    """Everything that the decision kernels need for some rules."""

    def __init__(self, family: Family, rules: Sequence[Rule], *, directional: bool = False) -> None:
        self.family = family
        self.tests = len(family.names)
        self.rules = _compile(family, rules, directional)
        self.work = Scratch._make([*aligned(len(Scratch._fields) - 1, self.tests), aligned(2)])
        self._buffers: dict[Any, Floats] = {}
        self.random = bool((self.rules.scans == Scan.UP_RANDOM).any())
        self.pooled = self.random and family.dp_draws is not None

    def chunks(self, counts: Ints, start: int, stop: int) -> Iterator[tuple[Stream, Floats, Pool]]:
        """The draws from `start` to `stop` in short runs, for the caller to add to `counts`."""
        family = self.family
        size = max(1, _CHUNK_VALUES // (self.tests * LANES)) * LANES
        expected = [EXPECTED_ANY, EXPECTED_ALL]
        for first in range(start, stop, family.block if self.pooled else stop - start):
            last = min(stop, first + family.block) if self.pooled else stop
            pool, before = self._pool(first // family.block), counts[..., expected]
            for at in range(first, last, size):
                stream = Stream(family.seed, at, min(size, last - at), self._buffers)
                bars = (
                    stream.dp_bars(self.tests, family.dp_rate)
                    if self.random
                    else stream.empty(None, 0)
                )
                yield stream, bars, pool
            squares = (counts[..., expected] - before) ** 2 * family.block // (last - first)
            counts[..., [column + 1 for column in expected]] += squares

    def _pool(self, block: int) -> Pool:
        """The block's own N draws of v, independent of every other number."""
        if not (self.pooled and self.family.dp_draws):
            none = np.empty((0, 0, 0), dtype=np.int64)
            return Pool(np.empty((0, 0)), none.reshape(0, 0), none, 1, none.ravel())
        size = self.family.dp_draws
        # The block number goes into the purpose, as blocks x N may overflow the 32-bit draw number.
        stream, offset = (
            Stream(self.family.seed, 0, size, self._buffers),
            Purpose.POOL_OFFSET * (block + 1),
        )
        bars = stream.by_row(stream.dp_bars(self.tests, self.family.dp_rate, offset))
        # Each bar carries its member's number in its last bits, as sort is faster than argsort.
        last_bits = 2 ** size.bit_length() - 1
        tagged = np.ascontiguousarray((bars.view(np.int64) & ~last_bits) | np.arange(size))
        ordered = tagged.view(np.float64)
        ordered.sort(axis=1)
        members = tagged & last_bits
        stride, words = max(16, size // 64), -(-size // 64)
        masks = np.empty((self.tests, size // stride + 1, words), dtype=np.int64)
        fill_masks(masks, members, stride)
        return Pool(ordered, members, masks, stride, np.empty(words, dtype=np.int64))


def _compile(family: Family, rules: Sequence[Rule], directional: bool) -> Rules:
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
            bars=-np.log(thresholds) - TIE_MARGIN,
            weights=weights,
            log_weights=np.log(weights),
            null=family.null.copy(),
            ranked=max(scans) >= Scan.DOWN,
            reweighted=Scan.DOWN_WEIGHTED in scans,
            selective=directional or bool(family.null.any()),
        )
