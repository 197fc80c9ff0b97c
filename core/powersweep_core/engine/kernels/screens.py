"""Finding the draws in which one test's fate needs the p-values of the others."""

from ...checks import Floats, Ints
from .compiler import kernel
from .lanes import LANES, absolute, count, first_lanes, fma, load, reals, store, where


@kernel
def screen(
    sure: Ints,
    places: Ints,
    evidence: Floats,
    credit: Floats,
    loosest: Floats,
    tightest: Floats,
    scratch: Floats,
    draws: int,
) -> int:
    """Add the sure rejections to sure[scenario, rule]. List the open draws, and give their number.

    The evidence and credit are (scenario, tile, 1, lane).
    """
    found = 0
    for tile in range(evidence.shape[1]):
        live, doubt = first_lanes(draws - tile * LANES), reals(0.0)
        for scenario in range(len(sure)):
            value = where(load(credit[scenario], tile) > 0.0, load(evidence[scenario], tile), -1.0)
            for rule in range(len(loosest)):
                doubt = where(
                    live & (value >= loosest[rule]) & (value < tightest[rule]), 1.0, doubt
                )
        for scenario in range(len(sure)):
            counted = live & (doubt == 0.0) & (load(credit[scenario], tile) > 0.0)
            for rule in range(len(loosest)):
                sure[scenario, rule] += count(
                    counted & (load(evidence[scenario], tile) >= tightest[rule])
                )
        store(scratch, 0, doubt)
        for lane in range(LANES):
            places[found] = tile * LANES + lane
            found += int(scratch[0, lane])
    return found


@kernel
def count_beyond(
    out: Floats,
    limits: Floats,
    effect: Floats,
    noise: Floats,
    kept: Floats,
    mean: Floats,
    growth: Floats,
    side: Floats,
) -> None:
    """How many numerators reach each of two limits[:, scenario, test], as (2, scenario, draw)."""
    tests, mixed = len(side), kept.size > 0
    for tile in range(len(effect)):
        for scenario in range(len(mean)):
            first, second = reals(0.0), reals(0.0)
            for test in range(tests):
                row = tile * tests + test
                share = load(kept, row) if mixed else reals(1.0)
                size = fma(share, mean[scenario, test], load(effect, row))
                z = fma(size, growth[scenario, test], load(noise, row))
                z = absolute(z) if side[test] == 0 else z * side[test]
                first += where(z >= limits[0, scenario, test], 1.0, 0.0)
                second += where(z >= limits[1, scenario, test], 1.0, 0.0)
            store(out, scenario * len(effect) + tile, first)
            store(out, (len(mean) + scenario) * len(effect) + tile, second)
