"""Scenarios of the built-in model that share their random numbers, ready for the kernels."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..checks import Flags, Floats, Ints
from ..correlations.structures import Noise
from ..engine.kernel_inputs import Chunk, KernelInputs
from ..engine.kernels.decisions import Rules, fill_scenario, tally_scenarios
from ..engine.kernels.evidence import Numbers, Scenarios
from ..engine.kernels.shapes import Shapes
from ..engine.kernels.variates import Purpose
from ..engine.streams import Stream, aligned
from ..priors.protocol import Prior
from ..procedures.joint_null import JointNull
from .shaping import with_numbers

Variance = tuple[Floats, Floats]


def variance_candidates(stream: Stream, rows: int, first_row: int = 0) -> Variance:
    return (
        stream.normals(Purpose.VARIANCE_NORMAL, rows, first_row),
        stream.uniforms(Purpose.VARIANCE_UNIFORM, rows, first_row),
    )


class Run(NamedTuple):
    """Its scenarios differ only in n and shrinkage."""

    plan: Scenarios
    shapes: Shapes | None
    rules: Rules
    prior: Prior
    noise: Noise
    variance_rows: int
    # By scenario: the rules to apply, and the joint null distribution where one needs it.
    wanted: Flags
    nulls: Sequence[JointNull | None]

    def numbers(self, stream: Stream, variance: Variance) -> Numbers:
        drawn = self.prior.draw(stream, self.noise)
        return Numbers(stream.seed, stream.counters, 0, *drawn, *variance)

    def evidence(self, stream: Stream, numbers: Numbers) -> Iterator[tuple[Floats, Floats]]:
        """And the credit, for each scenario in turn."""
        tests, shapes = self.plan.mean.shape[1], with_numbers(self.shapes, stream)
        both = stream.empty("evidence", tests), stream.empty("credit", tests)
        spare = aligned(tests)
        for scenario in range(len(self.nulls)):
            fill_scenario(*both, spare, self.plan, scenario, shapes, numbers)
            yield both

    def tally(self, counts: Ints, inputs: KernelInputs, chunk: Chunk, numbers: Numbers) -> None:
        stream, dp_bars, pool = chunk
        if inputs.fused:
            given = (self.plan, with_numbers(self.shapes, stream), numbers, self.rules, self.wanted)
            tally_scenarios(counts, *given, inputs.work, dp_bars, pool, stream.draws)
            return
        for i, both in enumerate(self.evidence(stream, numbers)):
            inputs.tally(counts[i], *both, chunk, self.rules, self.wanted[i], self.nulls[i])
