"""Priors for the correlation of the test statistics. A new one is a class and a line in PARSERS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..checks import Floats, number, unknown
from ..engine.kernels import samplers
from ..engine.kernels.variates import Purpose
from ..engine.streams import Stream
from ..errors import InputError
from ..matrices import digest, square_root, symmetric_matrix
from ..specs import parse_spec


@runtime_checkable
class Correlation(Protocol):
    @property
    def label(self) -> str:
        """Its name in results; equal labels must mean equal correlations."""

    @property
    def spec(self) -> Any:
        """A JSON value that gives it again."""

    def check(self, tests: int) -> None:
        """Raise InputError if it cannot hold for this many tests."""

    def noise(self, stream: Stream, tests: int) -> Floats:
        """Standard normal noise for each test."""


class _Named:
    label: Any

    @property
    def spec(self) -> str:
        return self.label

    def check(self, tests: int) -> None:
        pass


@dataclass(frozen=True)
class Independent(_Named):
    """Independent test statistics."""

    label = "independent"

    def noise(self, stream: Stream, tests: int) -> Floats:
        return stream.normals(Purpose.NOISE, tests)


@dataclass(frozen=True)
class LKJ(_Named):
    """A random correlation matrix: uniform at `eta=1`, nearer independence as `eta` grows."""

    eta: float = 1.0

    def __post_init__(self) -> None:
        number("the LKJ eta", self.eta, 1e-6, 1e6)

    @property
    def label(self) -> str:
        return "lkj" if self.eta == 1 else f"lkj:{self.eta:.12g}"

    def noise(self, stream: Stream, tests: int) -> Floats:
        if tests == 1:
            return Independent().noise(stream, tests)
        out = stream.empty(Purpose.NOISE, tests)
        samplers.fill_lkj(out, stream.seed, stream.first, tests + 2.0 * self.eta - 1)
        return out


@dataclass(frozen=True)
class _OneParameter(_Named):
    rho: float
    high: float | None = None

    _name = ""

    def __post_init__(self) -> None:
        number(f"the {self._name} rho", self.rho, -1, 1)
        if self.high is not None:
            number(f"the upper end of the {self._name} rho", self.high, self.rho, 1)

    @property
    def label(self) -> str:
        upper = "" if self.high in (None, self.rho) else f"..{self.high:.12g}"
        return f"{self._name}:{self.rho + 0.0:.12g}{upper}"

    def _sample(self, stream: Stream, tests: int, correlate: Callable[..., None]) -> Floats:
        width = 0.0 if self.high is None else self.high - self.rho
        normals = stream.normals(Purpose.NOISE, tests)
        correlate(normals, self.rho + width * stream.uniforms(Purpose.RHO, 1))
        return normals


class Equicorrelated(_OneParameter):
    """One correlation for every pair: `rho`, or uniform from `rho` to `high`."""

    _name = "equi"

    def check(self, tests: int) -> None:
        if 1 + (tests - 1) * self.rho < -1e-9:
            raise InputError(
                f"correlation {self.label!r} is impossible for {tests} tests; "
                f"give a rho of at least {-1 / (tests - 1):.4g}"
            )

    def noise(self, stream: Stream, tests: int) -> Floats:
        return self._sample(stream, tests, samplers.make_equicorrelated)


class AR1(_OneParameter):
    """Correlation rho^|i - j| in table order, with `rho` fixed or uniform from `rho` to `high`."""

    _name = "ar1"

    def noise(self, stream: Stream, tests: int) -> Floats:
        return self._sample(stream, tests, samplers.make_autoregressive)


@dataclass(frozen=True, eq=False)
class _Matrix(_Named):
    label: str
    matrix: Floats = field(repr=False)
    root: Floats = field(repr=False)

    @property
    def spec(self) -> Any:
        return self.matrix.tolist()

    def noise(self, stream: Stream, tests: int) -> Floats:
        return stream.correlated(Purpose.NOISE, self.root)


def _fixed_matrix(given: Any, names: Sequence[str]) -> _Matrix:
    matrix = symmetric_matrix("correlation", given, names)
    for j in np.flatnonzero(np.abs(np.diag(matrix) - 1) > 1e-8)[:1]:
        raise InputError(
            f"the correlation of {names[j]!r} with itself is {matrix[j, j]:g}; "
            "give a correlation matrix, which has 1 on its diagonal"
        )
    return _Matrix(f"matrix:{digest(matrix)[:12]}", matrix, square_root("correlation", matrix))


PARSERS: dict[str, tuple[Callable[..., Correlation], tuple[int, ...]]] = {
    # name: the class, and how many numbers it may take
    "lkj": (LKJ, (0, 1)),
    "independent": (Independent, (0,)),
    "equi": (Equicorrelated, (1, 2)),
    "ar1": (AR1, (1, 2)),
}
_FORMS = ("lkj", "lkj:ETA", "independent", "equi:RHO", "ar1:RHO", "equi:LO..HI", "ar1:LO..HI")


def as_correlation(given: Any, names: Sequence[str]) -> Correlation:
    if isinstance(given, str):
        correlation = parse_spec("correlation", given, PARSERS, _FORMS)
    elif isinstance(given, Correlation) and not isinstance(given, type):
        correlation = given
    elif np.isscalar(given) or given is None or callable(given):
        raise unknown("correlation", given, (*_FORMS, "a matrix"))
    else:
        correlation = _fixed_matrix(given, names)
    correlation.check(len(names))
    return correlation
