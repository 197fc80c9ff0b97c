"""The built-in model: a study's effects under a prior, with correlated z or t noise."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from scipy import special

from ..checks import Floats, Ints, flag
from ..correlations.structures import Correlation
from ..engine.family import Family
from ..engine.kernel_inputs import KernelInputs
from ..engine.kernels.decisions import tally_scenarios
from ..engine.kernels.evidence import Numbers, Scenarios
from ..engine.kernels.variates import Purpose
from ..engine.streams import Stream
from ..engine.tails import fit_tails
from ..errors import InputError
from ..matrices import digest
from ..priors.normal import Prior
from ..procedures.scans import Scan
from ..procedures.table import PROCEDURES, Rule, normalised
from ..study.null_distributions import NullDistributions
from ..study.pvalues import sides_of
from ..study.scaling import Scaling
from .protocol import Scenario

BLOCK = 1000


class StudyModel:
    shares_draws = True

    def __init__(
        self,
        nulls: NullDistributions,
        family: Family,
        priors: Sequence[Prior],
        correlations: Sequence[Correlation],
        *,
        directional: bool,
        df_rule: str,
        shared_variance: bool,
    ) -> None:
        self.study = study = nulls.study
        self.family = family
        self.priors = {prior.label: prior for prior in priors}
        self.correlations = {correlation.label: correlation for correlation in correlations}
        self.directional = flag("directional", directional)
        self.shared_variance = flag("shared_variance", shared_variance)
        self.scaling = Scaling(study, df_rule)
        self._ladders = nulls.ladders, nulls.ladder_starts
        self._mean = np.where(study.null, 0.0, (1 - study.shrinkage) * study.statistic)
        self._side = sides_of(study.alternative)
        signs = np.where(study.statistic < 0, -1.0, 1.0)
        self._wanted_sign = np.where((self._side == 0) & self.directional, signs, 0.0)
        if self.shared_variance:
            self._check_one_variance()

    @property
    def identity(self) -> Mapping[str, object]:
        study = self.study
        tests = (study.statistic, study.df, self.scaling.sizes, self.scaling.lost, self._side)
        return {
            "study": digest(*tests, study.shrinkage, study.prior_sd, study.se, *self._ladders),
            **self.family.identity,
            "directional": self.directional,
            "df_rule": self.scaling.df_rule,
            "shared_variance": self.shared_variance,
        }

    def counts(
        self, scenarios: Sequence[Scenario], rules: Sequence[Rule], start: int, stop: int
    ) -> Ints:
        counts = self.family.zeros(len(scenarios), len(rules))
        inputs = KernelInputs(self.family, rules, directional=self.directional)
        runs, first = [], 0
        for labels, members in groupby(scenarios, lambda s: (s.prior, s.correlation)):
            run = list(members)
            runs.append((counts[first : first + len(run)], self._plan(run), *labels))
            first += len(run)
        for stream, dp_bars, pool in inputs.chunks(counts, start, stop):
            variance = self._variance_candidates(stream)
            for tallies, plan, prior, correlation in runs:
                effect = self._effect_deviations(stream, self.priors[prior])
                noise = self.correlations[correlation].noise(stream, len(self.study))
                numbers = Numbers(stream.seed, stream.first, effect, noise, *variance)
                tally_scenarios(
                    tallies, plan, numbers, inputs.rules, inputs.work, dp_bars, pool, stream.draws
                )
        return counts

    def cost(self, scenarios: Sequence[Scenario], rules: int) -> float:
        tests = len(self.study)
        ranking = 0.04 * math.log2(tests + 1) ** 2
        return 1e-9 * (tests + 4) * (25 + len(scenarios) * (6 + ranking + 0.4 * rules))

    def limit(self, scenario: Scenario, rule: Rule) -> Floats | None:
        prior, procedure = self.priors[scenario.prior], PROCEDURES[rule.procedure]
        mean, spread, side = self._effects(scenario)
        effectless = (mean == 0) & (spread == 0) & ~self.study.null
        discrete = self._ladders[0].size > 0
        weights = normalised(self.family.weights)
        # A weighted step-up threshold can pass 1, and so reject an effect on the wrong side.
        boundless = procedure.scan >= Scan.UP and rule.alpha * weights.max() * len(weights) >= 1
        chained = procedure.scan == Scan.SEQUENCE or not prior.independent
        if effectless.any() or discrete or boundless or chained:
            return None
        # In the limit a test is rejected just when its effect lies on a side that counts.
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = np.where(side == 0, 1.0, special.ndtr(side * mean / spread))
        testable = (weights > 0) | (not procedure.spends_alpha)
        return np.where(testable & ~self.study.null, chance, 0.0)

    def obstacles(self, scenario: Scenario) -> dict[str, np.ndarray]:
        """For each thing that can cap power, the tests that it applies to."""
        mean, spread, side = self._effects(scenario)
        return {
            "zero weight": self.family.weights == 0,
            "no effect": (mean == 0) & (spread == 0),
            "wrong sign": side * mean < 0,
            "discrete": np.diff(self._ladders[1])[::2] > 0,
            "predictive ceiling": (side != 0) & (spread > 0),
        }

    def _effects(self, scenario: Scenario) -> tuple[Floats, Floats, Floats]:
        """Each effect's prior mean and sd, and the side on which it counts (0 for either)."""
        spread = self._spread(self.priors[scenario.prior])
        return (1 - scenario.shrinkage) * self._mean, spread, self._side + self._wanted_sign

    def _spread(self, prior: Prior) -> Floats:
        return np.where(self.study.null, 0.0, prior.spread(self.study))

    def _plan(self, scenarios: Sequence[Scenario]) -> Scenarios:
        scaled = {n: self.scaling.at(n) for n in {scenario.n for scenario in scenarios}}
        growth, df = (np.array([scaled[s.n][part] for s in scenarios]) for part in (0, 1))
        mean = np.outer([1 - scenario.shrinkage for scenario in scenarios], self._mean)
        tails, rows = fit_tails(df)
        return Scenarios(
            mean, growth, df, rows, tails, self._side, self._wanted_sign, *self._ladders
        )

    def _effect_deviations(self, stream: Stream, prior: Prior) -> Floats:
        spread = self._spread(prior)
        if not spread.any():
            zeros = stream.empty(Purpose.EFFECT, len(spread))
            zeros.fill(0.0)
            return zeros
        deviations = prior.standard_deviates(stream, len(spread))
        if (spread != 1).any():
            deviations *= spread[:, None]
        return deviations

    def _variance_candidates(self, stream: Stream) -> tuple[Floats, Floats]:
        t_tests = np.flatnonzero(np.isfinite(self.study.df))
        rows = 0 if not t_tests.size else 1 if self.shared_variance else int(t_tests[-1]) + 1
        return (
            stream.normals(Purpose.VARIANCE_NORMAL, rows),
            stream.uniforms(Purpose.VARIANCE_UNIFORM, rows),
        )

    def _check_one_variance(self) -> None:
        t_tests = np.isfinite(self.study.df)
        pairs = set(zip(self.study.df[t_tests], self.scaling.sizes[t_tests], strict=True))
        if len(pairs) != 1:
            found = f"{len(pairs)} different pairs of df and n" if pairs else "only z-tests"
            raise InputError(
                f"shared_variance needs t-tests with one df and one n, but the study has {found}; "
                "give each t-test the df of the pooled variance, or leave the option out"
            )
