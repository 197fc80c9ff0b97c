"""The priors by name. A new one is a class, and its line in _PARSERS."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..checks import unknown
from ..specs import parse_spec
from ..study import Study
from .empirical import Empirical
from .mixture import MixturePrior
from .normal import Correlated, CovariancePrior, Joint, Normal, heterogeneous, power_prior
from .posterior import cochrane, given_mixture
from .protocol import Prior

_PARSERS: dict[str, tuple[Callable[..., Prior], tuple[int, ...]]] = {
    # name: what makes it from the study, and how many numbers that may take
    "predictive": (lambda study: Normal(study, "predictive"), (0,)),
    "conditional": (lambda study: Normal(study, "conditional", 0.0), (0,)),
    "correlated": (Correlated, (0,)),
    "empirical": (Empirical, (0,)),
    "cochrane": (cochrane, (0,)),
    "power": (power_prior, (1,)),
    "heterogeneity": (heterogeneous, (1,)),
}
_FORMS = (*(name for name in _PARSERS if _PARSERS[name][1] == (0,)), "power:A0", "heterogeneity:H")


def as_prior(given: Any, study: Study) -> Prior:
    if isinstance(given, str):
        parsers = {name: (partial(make, study), n) for name, (make, n) in _PARSERS.items()}
        return parse_spec("prior", given, parsers, _FORMS)
    if isinstance(given, dict) and given.keys() == {"covariance"}:
        given = CovariancePrior(**given)
    elif isinstance(given, dict) and given.keys() == {"weights", "sds"}:
        given = MixturePrior(**given)
    if isinstance(given, CovariancePrior):
        return Joint(study, given.covariance)
    if isinstance(given, MixturePrior):
        return given_mixture(study, given)
    raise unknown(
        "prior", given, (*_FORMS, "CovariancePrior(matrix)", "MixturePrior(weights, sds)")
    )
