"""The paper's rule for DP: the number of rejections averaged over a pool of N draws of v.

At each rank the pool's bars are sorted, so the members that a p-value passes are a prefix, and
bit masks of prefixes give the members that reject at least r tests as a running union.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...checks import Floats, Ints
from .compiler import kernel, routine
from .lanes import popcount


class Pool(NamedTuple):
    # (rank, position): the bars in ascending order, and whose they are.
    bars: Floats
    members: Ints
    # masks[rank, i] has the bits of the first i * stride members.
    masks: NDArray[np.int64]
    stride: int
    union: NDArray[np.int64]


@kernel
def fill_masks(masks: Ints, members: Ints, stride: int) -> None:
    for rank in range(len(masks)):
        for word in range(masks.shape[2]):
            masks[rank, 0, word] = 0
        for i in range(1, masks.shape[1]):
            for word in range(masks.shape[2]):
                masks[rank, i, word] = masks[rank, i - 1, word]
            for position in range((i - 1) * stride, i * stride):
                member = members[rank, position]
                masks[rank, i, member >> 6] |= 1 << (member & 63)


@routine
def _add_passed(pool: Pool, rank: int, evidence: float) -> int:
    """Add the members that `evidence` passes at this rank to the union, and give its size."""
    bars, union = pool.bars[rank], pool.union
    last, width = 0, len(bars)
    while width > 1:
        half = width >> 1
        last += half * (bars[last + half] <= evidence)
        width -= half
    whole = (last + 1) // pool.stride
    for position in range(whole * pool.stride, last + 1):
        member = pool.members[rank, position]
        union[member >> 6] |= 1 << (member & 63)
    size = 0
    for word in range(len(union)):
        union[word] |= pool.masks[rank, whole, word]
        size += popcount(union[word])
    return size


@routine
def expected_outcomes(
    pool: Pool, ranked: Floats, credit: Floats, lane: int, level: float, wanted: int
) -> tuple[bool, bool]:
    """Whether the mean number of credited rejections is at least 1, and whether it is `wanted`."""
    members = pool.bars.shape[1]
    for word in range(len(pool.union)):
        pool.union[word] = 0
    credited = 0
    for rank in range(len(ranked)):
        credited += int(credit[rank, lane])
    left, size, total, every = credited, 0, 0, False
    for rank in range(len(ranked) - 1, -1, -1):
        evidence = ranked[rank, lane] - level
        if evidence >= pool.bars[rank, 0]:
            size = _add_passed(pool, rank, evidence)
        if credit[rank, lane] > 0:
            every = every or (left == wanted and size == members)
            # The union only grows, so each credited rank still to come adds at least `size`.
            if total + size * left >= members:
                return True, every
            total, left = total + size, left - 1
    return False, False
