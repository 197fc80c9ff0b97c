"""The built-in model: a study's effects under a prior, with correlated z or t noise."""

import copy
import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Self

import numpy as np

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
from ..exact.ceilings import Limits
from ..matrices import digest
from ..priors.protocol import Prior
from ..procedures.scans import Scan
from ..procedures.table import PROCEDURES, Rule, normalised
from ..study.null_distributions import NullDistributions
from ..study.pvalues import sides_of
from ..study.record import signs_of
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
        interim: bool,
    ) -> None:
        self.study = study = nulls.study
        self.family = family
        self.priors = {prior.label: prior for prior in priors}
        self.correlations = {correlation.label: correlation for correlation in correlations}
        self.directional = flag("directional", directional)
        self.shared_variance = flag("shared_variance", shared_variance)
        self.scaling = Scaling(study, df_rule, flag("interim", interim))
        self._ladders = nulls.ladders, nulls.ladder_starts
        self._mean = np.where(study.null, 0.0, (1 - study.shrinkage) * study.statistic)
        self._side = sides_of(study.alternative)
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
            # Released checkpoints have no such entry.
            **({"interim": True} if self.scaling.interim else {}),
        }

    def with_prior(self, prior: Prior) -> Self:
        """A copy that knows one more prior."""
        other = copy.copy(self)
        other.priors = self.priors | {prior.label: prior}
        return other

    def counts(
        self, scenarios: Sequence[Scenario], rules: Sequence[Rule], start: int, stop: int
    ) -> Ints:
        counts = self.family.zeros(len(scenarios), len(rules))
        inputs = KernelInputs(self.family, rules)
        runs, first = [], 0
        for _, members in groupby(scenarios, lambda s: (s.prior, s.correlation, s.directional)):
            run = list(members)
            prior, plan = self.priors[run[0].prior], self._plan(run)
            selective = inputs.rules.selective or prior.has_nulls or bool(plan.wanted_sign.any())
            own_rules = inputs.rules._replace(selective=selective)
            correlation = self.correlations[run[0].correlation]
            runs.append((counts[first : first + len(run)], plan, own_rules, prior, correlation))
            first += len(run)
        for stream, dp_bars, pool in inputs.chunks(counts, start, stop):
            variance = self._variance_candidates(stream)
            for tallies, plan, own_rules, prior, correlation in runs:
                numbers = Numbers(
                    stream.seed, stream.first, *prior.draw(stream, correlation), *variance
                )
                tally_scenarios(
                    tallies, plan, numbers, own_rules, inputs.work, dp_bars, pool, stream.draws
                )
        return counts

    def cost(self, scenarios: Sequence[Scenario], rules: int) -> float:
        tests = len(self.study)
        ranking = 0.04 * math.log2(tests + 1) ** 2
        return 1e-9 * (tests + 4) * (25 + len(scenarios) * (6 + ranking + 0.4 * rules))

    def limit(self, scenario: Scenario, rule: Rule) -> Limits | None:
        prior, procedure = self.priors[scenario.prior], PROCEDURES[rule.procedure]
        mean, spread, side = self._effects(scenario)
        effectless = (mean == 0) & (spread == 0) & ~self.study.null & (not prior.has_nulls)
        discrete = self._ladders[0].size > 0
        weights = normalised(self.family.weights)
        # A weighted step-up threshold can pass 1, and so reject an effect on the wrong side.
        boundless = procedure.scan >= Scan.UP and rule.alpha * weights.max() * len(weights) >= 1
        if effectless.any() or discrete or boundless or procedure.scan == Scan.SEQUENCE:
            return None
        # In the limit a real effect is found just when it lies on a side that counts.
        counted, rejected, real = (prior.chances(mean, s) for s in (side, self._side, 0 * side))
        if counted is None or rejected is None or real is None:
            return None
        effects = ~self.study.null
        testable = effects & ((weights > 0) | (not procedure.spends_alpha))
        # How often a null test is rejected depends on the procedure.
        no_nulls = effects.all() and not prior.has_nulls
        return Limits(
            counted * testable,
            prior.independent,
            float((real * effects).sum(axis=1).mean()),
            float((rejected * testable).sum(axis=1).mean()) if no_nulls else None,
        )

    def obstacles(self, scenario: Scenario) -> dict[str, np.ndarray]:
        """For each thing that can cap power, the tests that it applies to."""
        mean, spread, side = self._effects(scenario)
        return {
            "zero weight": self.family.weights == 0,
            "no effect": (mean == 0) & (spread == 0),
            "may be null": np.full(len(mean), self.priors[scenario.prior].has_nulls),
            "wrong sign": side * mean < 0,
            "discrete": np.diff(self._ladders[1])[::2] > 0,
            "predictive ceiling": (side != 0) & (spread > 0),
        }

    def _effects(self, scenario: Scenario) -> tuple[Floats, Floats, Floats]:
        """Each effect's prior mean and sd, and the side on which it counts (0 for either)."""
        side = self._side + self._wanted_sign(scenario)
        return (1 - scenario.shrinkage) * self._mean, self.priors[scenario.prior].spread, side

    def _wanted_sign(self, scenario: Scenario) -> Floats:
        directional = self.directional or scenario.directional
        return np.where((self._side == 0) & directional, signs_of(self.study), 0.0)

    def _plan(self, scenarios: Sequence[Scenario]) -> Scenarios:
        scaled = {n: self.scaling.at(n) for n in {scenario.n for scenario in scenarios}}
        growth, df = (np.array([scaled[s.n][part] for s in scenarios]) for part in (0, 1))
        mean = np.outer([1 - scenario.shrinkage for scenario in scenarios], self._mean)
        tails, rows = fit_tails(df)
        wanted_sign, study = self._wanted_sign(scenarios[0]), self.study
        past = (
            c.copy() if self.scaling.interim else np.empty(0) for c in (study.statistic, study.df)
        )
        return Scenarios(
            mean, growth, df, rows, tails, self._side, wanted_sign, *self._ladders, *past
        )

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
