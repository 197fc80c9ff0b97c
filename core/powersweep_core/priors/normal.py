"""Priors for the effects. Each says how far an effect may lie from its (shrunk) estimate."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..checks import Floats, number, unknown
from ..engine.kernels.variates import Purpose
from ..engine.streams import Stream
from ..matrices import digest, square_root, symmetric_matrix
from ..specs import parse_spec
from ..study.record import Study


class Prior(Protocol):
    @property
    def label(self) -> str:
        """Its name in results; equal labels must mean equal priors."""

    @property
    def spec(self) -> Any:
        """A JSON value that gives it again."""

    @property
    def independent(self) -> bool:
        """Whether the effects are independent of each other."""

    def spread(self, study: Study) -> Floats:
        """Each effect's prior sd, on the scale of the statistic."""

    def standard_deviates(self, stream: Stream, tests: int) -> Floats:
        """Standard normals, which `spread` scales."""


@dataclass(frozen=True)
class _Scaled:
    """Independent normal effects, with a multiple of each test's own prior variance."""

    label: str
    variance: float

    independent = True

    @property
    def spec(self) -> str:
        return self.label

    def spread(self, study: Study) -> Floats:
        return math.sqrt(self.variance) * study.prior_sd / study.se

    def standard_deviates(self, stream: Stream, tests: int) -> Floats:
        return stream.normals(Purpose.EFFECT, tests)


@dataclass(frozen=True, eq=False)
class CovariancePrior:
    """Jointly normal effects with this covariance matrix, which replaces `prior_sd`.

    It is on the scale of the estimates or effects where the study has them, else of the
    statistics. A DataFrame is matched to the tests by name. A singular matrix is allowed.
    """

    covariance: Any


@dataclass(frozen=True, eq=False)
class _Joint:
    label: str
    covariance: Floats = field(repr=False)
    root: Floats = field(repr=False)

    independent = False

    @property
    def spec(self) -> Any:
        return {"covariance": self.covariance.tolist()}

    def spread(self, study: Study) -> Floats:
        return np.sqrt(np.diag(self.covariance)) / study.se

    def standard_deviates(self, stream: Stream, tests: int) -> Floats:
        return stream.correlated(Purpose.EFFECT, self.root)


def _joint(given: Any, study: Study) -> _Joint:
    covariance = symmetric_matrix("covariance", given, study.names)
    # Factored as correlations, so that effects on very different scales keep their digits.
    sd = np.sqrt(np.abs(np.diag(covariance)))
    sd[sd == 0] = 1
    root = square_root("covariance", covariance / np.outer(sd, sd))
    return _Joint(f"covariance:{digest(covariance)[:12]}", covariance, root)


def _power(a0: float) -> _Scaled:
    return _Scaled(f"power:{a0:.12g}", 1 / number("the power prior's a0", a0, 1e-12, 1))


def _heterogeneity(h: float) -> _Scaled:
    return _Scaled(f"heterogeneity:{h:.12g}", 1 + 2 * number("heterogeneity", h, 0, 1e12))


_PARSERS = {
    "predictive": (lambda: _Scaled("predictive", 1.0), (0,)),
    "conditional": (lambda: _Scaled("conditional", 0.0), (0,)),
    "power": (_power, (1,)),
    "heterogeneity": (_heterogeneity, (1,)),
}
_FORMS = ("predictive", "conditional", "power:A0", "heterogeneity:H")


def as_prior(given: Any, study: Study) -> Prior:
    if isinstance(given, str):
        return parse_spec("prior", given, _PARSERS, _FORMS)
    if isinstance(given, CovariancePrior):
        return _joint(given.covariance, study)
    if isinstance(given, dict) and list(given) == ["covariance"]:
        return _joint(given["covariance"], study)
    raise unknown("prior", given, (*_FORMS, "CovariancePrior(matrix)"))
