"""The headline's forecast beside that of the other kind of prior."""

from dataclasses import dataclass

import xarray as xr

from powersweep_core.priors.empirical import learned_prior
from powersweep_core.priors.posterior import Mixture

from .._sweep import Sweep
from .curves import Curves
from .headline import Headline
from .sensitivity import Sensitivity, search_again


@dataclass(frozen=True)
class Forecast:
    title: str
    shrinkage: float
    answer: xr.Dataset
    # Every measure at the headline's n, if there is one.
    at_headline: xr.Dataset | None


@dataclass(frozen=True)
class Forecasts:
    rows: list[Forecast]
    mixture: Mixture


def compare_priors(
    headline: Headline, sensitivity: Sensitivity, curves: Curves
) -> Forecasts | None:
    """A prior can learn only from observed z- and t-tests."""
    if headline.study.design or headline.model.shaping.omnibus.any():
        return None
    own, shrinkage = headline.prior, headline.first["shrinkage"]
    learned = own if isinstance(own, Mixture) else learned_prior(headline.model.study)
    # A mixture does its own shrinking.
    prior, shrunk = ("predictive", shrinkage) if learned is own else (learned.label, 0.0)
    other = {"prior": prior, "shrinkage": shrunk}
    answer = search_again(headline, sensitivity, **other)

    power = None
    if headline.n is not None:
        arguments = headline.sweep_arguments(n=headline.n, **other)
        power = Sweep(headline.study, draws=curves.draws, **arguments).run(second_opinion=False)
    rows = [
        Forecast(own.title, shrinkage, headline.answer, curves.at_answer),
        Forecast(prior, shrunk, answer, power),
    ]
    return Forecasts(rows, learned)
