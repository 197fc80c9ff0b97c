"""One test's power by quadrature or enumeration, to check an approximation."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..checks import Floats
from .base import Design, Law

# Equally likely quantiles, as a column.
QUANTILES = ((np.arange(100) + 0.5) / 100)[:, None]
_MOST_OUTCOMES = 60_000


def _critical(design: Design, level: float, df: float) -> float:
    tail = level / 2 if design.alternative[0] == "two-sided" else level
    return float(-special.ndtri(tail) if np.isinf(df) else -special.stdtrit(df, tail))


def normal_power(design: Design, law: Callable[[Floats], Law], df: float, level: float) -> float:
    """`law` gives the statistic for a null value. Its rows, if several, are equally likely."""
    scale = np.sqrt(special.chdtri(df, QUANTILES) / df) if np.isfinite(df) else np.ones((1, 1))
    bar = (_critical(design, level, df) * scale)[:, :, None]
    (low, low_sd), (high, high_sd) = law(design.low), law(design.high)
    above, below = special.ndtr((low - bar) / low_sd), special.ndtr((-high - bar) / high_sd)
    chances = {
        "greater": above,
        "less": below,
        "two-sided": above + below,
        "equivalence": np.maximum(above + below - 1, 0),
    }
    return float(chances[design.alternative[0]].mean())


def assumed_power(design: Design, effect: Floats, n: Floats, level: float) -> float:
    """What the engine simulates, for a known effect."""
    return normal_power(
        design, lambda null: design.law(effect, null, n), design.df(n).item(), level
    )


def enumerated_power(
    design: Design,
    counts: list[tuple[Floats, Floats]],
    statistic: Callable[[Floats, Floats, Floats], Floats],
    level: float,
) -> float:
    """`counts` has each group's possible counts, with their chances. A NaN statistic fails."""
    (control, first), (treated, second) = counts
    bar = _critical(design, level, np.inf)
    with np.errstate(all="ignore"):
        above = statistic(control[:, None], treated, design.low) >= bar
        below = statistic(control[:, None], treated, design.high) <= -bar
    rejected = {
        "greater": above,
        "less": below,
        "two-sided": above | below,
        "equivalence": above & below,
    }
    return float(first @ rejected[design.alternative[0]] @ second)


def likely_counts(means: Floats, variances: Floats, most: Floats) -> list[Floats] | None:
    """For two groups; None if they are so many that the normal approximation needs no check."""
    reach = 6 * np.sqrt(variances) + 6
    lows, highs = np.floor(np.maximum(means - reach, 0)), np.minimum(means + reach, most)
    if np.prod(highs - lows + 1) > _MOST_OUTCOMES:
        return None
    return [np.arange(low, np.floor(high) + 1) for low, high in zip(lows, highs, strict=True)]
