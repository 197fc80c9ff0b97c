"""Sorting every lane of a tile at once, with a network that has no data-dependent branch."""

from ...checks import Floats
from .compiler import routine
from .lanes import larger, load, smaller, store, where


@routine
def sort_descending(keys: Floats, payload: Floats, carry: bool) -> None:
    """Batcher's merge exchange (Knuth, 5.2.2 M). With `carry`, `payload` moves with its key."""
    rows = len(keys)
    top = 1
    while 2 * top < rows:
        top *= 2
    bit = top
    while bit > 0:
        merge, wanted, distance = top, 0, bit
        while distance > 0:
            row = wanted
            while row + distance < rows:
                other = row + distance
                a, b = load(keys, row), load(keys, other)
                store(keys, row, larger(a, b))
                store(keys, other, smaller(a, b))
                if carry:
                    x, y = load(payload, row), load(payload, other)
                    store(payload, row, where(a < b, y, x))
                    store(payload, other, where(a < b, x, y))
                row += 1
                row += (row & bit) ^ wanted
            merge, wanted, distance = merge // 2, bit, merge - bit
        bit //= 2
