"""A user's own simulation of p-values, in place of the built-in model."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats, Ints, shown, whole_number
from .columns import MAX_TESTS, checked_names, checked_nulls, checked_weights
from .errors import InputError, SimulatorError, warn
from .family import Family
from .fingerprint import fingerprint
from .given import count_given
from .model import Scenario
from .procedures import Rule
from .streams import Stream


class Simulator:
    """A function that simulates p-values; it stands in for a Study in `sweep` and the searches.

    Parameters
    ----------
    function : called as `function(rng, size, n, **params)`. It returns the p-values of `size`
        studies of total size `n`, with shape `(size, len(tests))`, using only `rng` for chance.
    tests : the tests' names, or their number.
    null : the names of the tests whose null hypothesis is true, or one boolean a test.
    weights : p-value weights.
    block : the `size` of every call. Like the seed, it decides the random numbers.
    version : change this to disown old checkpoints when something that powersweep cannot see has
        changed, such as a data file or a library that the function uses.
    """

    def __init__(
        self,
        function: Callable[..., ArrayLike],
        *,
        tests: Sequence[str] | int,
        null: Sequence[str] | Sequence[bool] | None = None,
        weights: ArrayLike | None = None,
        block: int = 100,
        version: str = "",
    ) -> None:
        if not callable(function):
            raise InputError(
                f"function is {shown(function)}; give function(rng, size, n, **params)"
            )
        if isinstance(tests, str):
            self.names = checked_names([tests], 1)
        elif hasattr(tests, "__len__"):
            self.names = checked_names(tests, len(tests))  # type: ignore[arg-type]
        else:
            self.names = checked_names(None, whole_number("tests", tests, 1, MAX_TESTS))
        self.function = function
        self.null = checked_nulls(null, self.names)
        self.weights = checked_weights(weights, self.names)
        self.block = whole_number("block", block, 1, 100_000)
        self.version = str(version)

    def replay(self, seed: int, block: int, n: int, /, **params: Any) -> Any:
        """Call the function just as a run with this seed does for this block, to debug it."""
        return self.function(_generator(seed, block), self.block, n, **params)

    def __repr__(self) -> str:
        return f"<Simulator {_name_of(self.function)} of {len(self.names)} tests>"


class SimulatorModel:
    shares_draws = False

    def __init__(self, simulator: Simulator, family: Family) -> None:
        self.simulator, self.family = simulator, family
        self.label = _name_of(simulator.function)
        self.fingerprint, self.own_modules = fingerprint((simulator.function, simulator.version))

    @property
    def identity(self) -> Mapping[str, object]:
        return {"simulator": self.fingerprint, **self.family.identity}

    def check_accepts(self, params: Sequence[str]) -> None:
        try:
            inspect.signature(self.simulator.function).bind(None, 1, 1, **dict.fromkeys(params))
        except TypeError as error:
            call = ", ".join(["rng", "size", "n", *(f"{name}=..." for name in params)])
            raise InputError(
                f"the simulator cannot be called as {self.label}({call}): {error}; "
                "make params and its arguments agree"
            ) from None
        except ValueError:  # compiled functions may have no signature
            pass

    def counts(
        self, scenarios: Sequence[Scenario], rules: Sequence[Rule], start: int, stop: int
    ) -> Ints:
        counts = []
        for scenario in scenarios:
            # A run of draws may end inside a block, which the next run must not simulate again.
            simulate = lru_cache(maxsize=1)(partial(self._block, scenario))
            counts.append(
                count_given(self.family, rules, start, stop, partial(self._rows, simulate))
            )
        return np.array(counts)

    def cost(self, scenarios: Sequence[Scenario], rules: int) -> float:
        # Pessimistic, so that the first tasks are single blocks.
        return sum(1e-3 * (100 + (scenario.n or 0)) for scenario in scenarios)

    def limit(self, scenario: Scenario, rule: Rule) -> None:
        return None

    def _rows(self, simulate: Callable[[int], Floats], stream: Stream) -> Floats:
        size = self.family.block
        first, skipped = divmod(stream.first, size)
        last = (stream.first + stream.draws - 1) // size
        rows = np.concatenate([simulate(block) for block in range(first, last + 1)])
        return rows[skipped : skipped + stream.draws]

    def _block(self, scenario: Scenario, block: int) -> Floats:
        seed, n, params = self.family.seed, int(scenario.n or 0), dict(scenario.params)

        def failure(problem: str) -> SimulatorError:
            given = "".join(f", {name}={value!r}" for name, value in params.items())
            return SimulatorError(
                f"the simulator {problem} at n={n}{given} (seed {seed}, block {block}); "
                f"repeat it with simulator.replay({seed}, {block}, {n}{given})"
            )

        rng, names = _generator(seed, block), self.family.names
        try:
            returned = self.simulator.function(rng, self.family.block, n, **params)
        except (Exception, SystemExit) as error:
            reason = " ".join(str(error).split())
            raise failure(f"raised {type(error).__name__}: {reason}") from error
        if sorted(map(str, getattr(returned, "columns", ()))) == sorted(names):
            returned = returned.rename(columns=str)[list(names)]  # type: ignore[union-attr]
        try:
            p = np.asanyarray(returned)
        except ValueError:
            raise failure("returned rows of unequal length") from None
        if p.dtype.kind not in "fiu":
            raise failure(f"returned {p.dtype} values, not p-values,")
        shape = (self.family.block, len(names))
        if p.shape != shape:
            raise failure(f"returned shape {p.shape}, not (size, tests) = {shape},")
        p = np.ma.filled(p.astype(np.float64), np.nan)
        for row, test in np.argwhere(~((p >= 0) & (p <= 1)))[:1]:
            value = "NaN" if np.isnan(p[row, test]) else f"{p[row, test]:g}, outside [0, 1],"
            raise failure(f"returned {value} in row {row} for test {names[test]!r}")
        if block == 0 and _is_unused(rng, seed) and (p != p[0]).any():
            warn(
                "the simulator's p-values vary though it does not use rng, so its results cannot "
                "be repeated or its blocks are all alike; draw every random number from rng"
            )
        return p


def _name_of(function: Callable[..., Any]) -> str:
    inner = function.func if isinstance(function, partial) else function
    return getattr(inner, "__qualname__", type(inner).__qualname__)


def _generator(seed: int, block: int) -> np.random.Generator:
    # The block comes first because it always fits one 32-bit word; a seed may take two.
    return np.random.default_rng([block, seed])


def _is_unused(rng: Any, seed: int) -> bool:
    same_state = rng.bit_generator.state == _generator(seed, 0).bit_generator.state
    return same_state and not rng.bit_generator.seed_seq.n_children_spawned
