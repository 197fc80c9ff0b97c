"""A user's own simulation of p-values, in place of the built-in model."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import shown, whole_number
from ..columns import MAX_TESTS, checked_names, checked_nulls, checked_weights
from ..errors import InputError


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
        return self.function(generator(seed, block), self.block, n, **params)

    def __repr__(self) -> str:
        return f"<Simulator {name_of(self.function)} of {len(self.names)} tests>"


def name_of(function: Callable[..., Any]) -> str:
    inner = function.func if isinstance(function, partial) else function
    return getattr(inner, "__qualname__", type(inner).__qualname__)


def generator(seed: int, block: int) -> np.random.Generator:
    # The block comes first because it always fits one 32-bit word; a seed may take two.
    return np.random.default_rng([block, seed])
