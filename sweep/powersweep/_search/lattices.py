"""The values that a search may return, numbered so that power grows with the index."""

import math
from dataclasses import dataclass
from typing import Protocol, Self

from .._grid import rounded


class Lattice(Protocol):
    @property
    def first(self) -> int: ...

    @property
    def last(self) -> int: ...

    def value(self, index: int) -> float:
        """The n, shrinkage or alpha."""

    def position(self, index: int) -> float:
        """Its place on a scale along which power is roughly straight."""

    def index(self, position: float) -> float:
        """The inverse of `position`, unrounded."""

    def reach(self, index: int, rtol: float) -> int:
        """How many steps, at least one, an interval may extend on either side."""

    def ladder(self) -> list[int]:
        """A few indices from first to last, among which to look for a bracket."""


@dataclass(frozen=True)
class Sizes:
    """Multiples of `step`."""

    first: int
    last: int
    step: int

    def limits(self) -> dict[str, int]:
        return {"n_min": self.first * self.step, "n_max": self.last * self.step, "step": self.step}

    def value(self, index: int) -> float:
        return index * self.step

    def position(self, index: int) -> float:
        return math.log(index)

    def index(self, position: float) -> float:
        return math.exp(min(position, 50))

    def reach(self, index: int, rtol: float) -> int:
        return max(1, int(rtol * index))

    def ladder(self) -> list[int]:
        doublings = (2**power for power in range(self.last.bit_length()))
        return sorted({self.first, self.last, *(i for i in doublings if i > self.first)})


class Shrinkages:
    """From a shrinkage of 1 down to 0 in thousandths. Tolerance is a share of the full effects."""

    first, last = 0, 1000

    def value(self, index: int) -> float:
        return (self.last - index) / self.last

    def position(self, index: int) -> float:
        return index

    def index(self, position: float) -> float:
        return position

    def reach(self, index: int, rtol: float) -> int:
        return max(1, int(rtol * self.last + 1e-9))

    def ladder(self) -> list[int]:
        return list(range(self.first, self.last + 1, 125))


class Alphas:
    """Every alpha of three significant digits from 1e-12 to 0.999."""

    _PER_DECADE = 900
    first, last = 0, 12 * _PER_DECADE - 1

    def value(self, index: int) -> float:
        decade, digits = divmod(index, self._PER_DECADE)
        return rounded((100 + digits) * 10.0 ** (decade - 14))

    def position(self, index: int) -> float:
        return math.log10(self.value(index))

    def index(self, position: float) -> float:
        decade, fraction = divmod(position + 12, 1)
        return decade * self._PER_DECADE + 100 * 10**fraction - 100

    def reach(self, index: int, rtol: float) -> int:
        alpha = self.value(index)
        up = self.index(math.log10(alpha * (1 + rtol))) - index
        down = index - self.index(math.log10(alpha * (1 - rtol)))
        return max(1, int(min(up, down) + 1e-6))

    def ladder(self) -> list[int]:
        return [*range(self.first, self.last, self._PER_DECADE), self.last]


@dataclass(frozen=True)
class Scales:
    """Factors on the effects, from 0.0001 up in steps of about 0.1%."""

    last: int

    first = 0
    _PER_DECADE, _DECADES_BELOW_1 = 2000, 4
    one = _PER_DECADE * _DECADES_BELOW_1

    @classmethod
    def up_to(cls, largest: float) -> Self:
        return cls(max(cls.one, math.floor(cls(0).index(math.log(largest)))))

    def value(self, index: int) -> float:
        return float(f"{math.exp(self.position(index)):.6g}")

    def position(self, index: int) -> float:
        return (index - self.one) * math.log(10) / self._PER_DECADE

    def index(self, position: float) -> float:
        return self.one + position * self._PER_DECADE / math.log(10)

    def reach(self, index: int, rtol: float) -> int:
        return max(1, int(self.index(math.log1p(rtol)) - self.one))

    def ladder(self) -> list[int]:
        return [*range(self.first, self.last, self._PER_DECADE // 4), self.last]
