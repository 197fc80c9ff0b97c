"""The random numbers of a run of draws, as (tile, row, lane) arrays."""

import math
from dataclasses import dataclass

import numpy as np

from .checks import Floats
from .kernels import samplers
from .kernels.lanes import LANES
from .kernels.variates import Purpose


def aligned(*shape: int) -> Floats:
    """An empty array with the lanes as its last axis, none of whose rows splits a cache line."""
    size = math.prod(shape) * LANES
    buffer = np.empty(size + 8)
    start = -buffer.ctypes.data % 64 // 8
    return buffer[start : start + size].reshape(*shape, LANES)


@dataclass(frozen=True)
class Stream:
    """The draws first, ..., first + draws - 1 of a seed."""

    seed: int
    first: int
    draws: int

    def empty(self, rows: int) -> Floats:
        return aligned(-(-self.draws // LANES), rows)

    def normals(self, purpose: Purpose, rows: int) -> Floats:
        out = self.empty(rows)
        samplers.fill_independent(out, self.seed, self.first, int(purpose), True)
        return out

    def uniforms(self, purpose: Purpose, rows: int) -> Floats:
        out = self.empty(rows)
        samplers.fill_independent(out, self.seed, self.first, int(purpose), False)
        return out

    def correlated(self, purpose: Purpose, root: Floats) -> Floats:
        """Normals with covariance root @ root.T."""
        out = self.empty(len(root))
        samplers.multiply(out, root, self.normals(purpose, len(root)))
        return out

    def dp_bars(self, ranks: int, rate: float, offset: int = 0) -> Floats:
        """-log of the DP procedure's random shape, by rank."""
        out = self.empty(ranks)
        samplers.fill_dp_bars(out, aligned(ranks), self.seed, self.first, offset, rate)
        return out

    def by_row(self, tiled: Floats) -> Floats:
        """A tiled array as (row, draw)."""
        return tiled.transpose(1, 0, 2).reshape(tiled.shape[1], -1)[:, : self.draws]

    def tiled(self, by_draw: Floats) -> Floats:
        """A (draw, row) array as tiles."""
        padded = np.pad(by_draw, ((0, -self.draws % LANES), (0, 0)))
        out = self.empty(by_draw.shape[1])
        out[:] = padded.reshape(-1, LANES, by_draw.shape[1]).transpose(0, 2, 1)
        return out
