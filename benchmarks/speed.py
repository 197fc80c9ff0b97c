"""The cost of `sweep`, warm and end to end, beside its targets and three baselines.

One unit is the time that NumPy's standard_normal takes, in the same run, to fill one value a test.
"""

import compileall
import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import baselines
import powersweep as ps
import powersweep_core
from measuring import NEEDLEMAN, Scorecard, seconds
from powersweep._sweep import Sweep

GRID = {"n": range(100, 900, 50), "shrinkage": [0, 0.25, 0.5, 0.75], "alpha": [0.01, 0.05, 0.1]}
CELLS = 16 * 4 * 3
LIBRARIES = "import numpy, scipy.special, numba, pandas, xarray, dask, distributed, typer"
POWERSWEEP = str(Path(sys.executable).with_name("powersweep"))

study, card = ps.read_study(NEEDLEMAN), Scorecard()
rng = np.random.default_rng(0)
buffer = np.empty(200_000)
normal_seconds = seconds(lambda: rng.standard_normal(out=buffer), repeats=200)[0] / buffer.size


def units(duration: float, draws: int, tests: int = len(study)) -> float:
    return duration / (draws * tests * normal_seconds)


def job(tests: ps.Study = study, workers: int = 1, **options: object) -> partial:
    return partial(ps.sweep, tests, workers=workers, **options)


def process(*command: str, **settings: str) -> partial:
    return partial(
        subprocess.run, command, env=os.environ | settings, capture_output=True, check=True
    )


def many_tests(m: int) -> ps.Study:
    statistic = rng.standard_t(13, m) + 3 * (rng.random(m) < 0.3)
    return ps.Study.from_statistics(statistic, df=13, n=15)


def compare_with_baselines() -> None:
    ours = ps.sweep(study, draws=400_000)
    ways = {
        "the paper's Algorithm 1": (baselines.algorithm_1, 500),
        "a loop over statsmodels (no DP)": (baselines.statsmodels_loop, 150),
        "vectorised NumPy": (baselines.vectorised, 20_000),
    }
    for name, (function, draws) in ways.items():
        for procedure, rejected in function(study, 0.05, draws, rng).items():
            cell, shares = ours.sel(procedure=procedure), rejected.mean(axis=1)
            agrees = abs(shares.mean() - cell.average) < 4.5 * shares.std() / np.sqrt(draws)
            errors = cell.marginal_se * np.sqrt(1 + 400_000 / draws)
            if not (agrees and (abs(rejected.mean(axis=0) - cell.marginal) < 5 * errors).all()):
                sys.exit(f"{name} disagrees with powersweep for {procedure}")
    print("Needleman, one cell; average and marginal powers all agree")
    for name, (function, draws) in ways.items():
        [duration] = seconds(partial(function, study, 0.05, draws, rng), repeats=2)
        card.show(name, units(duration, draws), "units")


def sweeps() -> None:
    draws = 400_000
    one, pooled = seconds(job(draws=draws), job(draws=draws, dp_draws=1000))
    card.show("powersweep", units(one, draws), "units", most=10)
    card.show("powersweep with dp_draws=1000", pooled / one, "times that", most=2)
    card.show("powersweep at the default 10,000 draws", 1000 * seconds(job())[0], "ms")

    print("Needleman, 16 n x 4 shrinkages x 3 alphas, a draw and cell")
    for draws in (10_000, 100_000):
        one, two = seconds(job(draws=draws, **GRID), job(workers=2, draws=draws, **GRID), repeats=5)
        card.show(f"{draws:,} draws", units(one, draws * CELLS), "units", most=1)
        card.show("  speed-up on two workers", one / two, "times", least=1.7)
    variants = [replace(study, df=df) for df in (151, 110 + np.arange(41))]
    shared, own = seconds(*(job(variant, **GRID) for variant in variants))
    card.show("each test its own df, against one df", own / shared, "times", most=2)

    print("Many t-tests, one cell, a draw")
    for m, draws in ((3170, 10_000), (30_000, 2000)):
        [duration] = seconds(job(many_tests(m), draws=draws), repeats=2)
        card.show(f"{m:,} tests", units(duration, draws, m), "units", most=20)
    code = (
        "import re, numpy, powersweep as ps\n"
        "ps.sweep(ps.Study.from_statistics(numpy.ones(30_000), df=13), draws=2000, workers=1)\n"
        "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    kilobytes = int(process(sys.executable, "-c", code)().stdout)
    card.show("30,000 tests, peak memory of the process", kilobytes / 1024**2, "GB", most=1)


def mixtures() -> None:
    print("Prior empirical, against the default")
    many = many_tests(30_000)
    [fitting] = seconds(lambda: ps.fit_prior(many), repeats=1)
    card.show("fitting 30,000 tests", fitting, "s", most=5)
    for name, tests, options in (
        ("Needleman, one cell", study, {"draws": 400_000}),
        ("Needleman, the grid", study, {"draws": 30_000, **GRID}),
        ("30,000 tests, one cell", many, {"draws": 2000}),
    ):
        # power:1 is the default prior, without its quick check against a mixture.
        usual, mixed = seconds(*(job(tests, prior=p, **options) for p in ("power:1", "empirical")))
        card.show(name, mixed / usual, "times", most=2)


def profile() -> None:
    print("Needleman, one cell: where a draw's time goes")
    draws, problem = 400_000, Sweep(study).problem
    with cProfile.Profile() as profiler:
        problem.model.counts(list(problem.scenarios()), problem.rules(), 0, draws)
    times = pstats.Stats(profiler).get_stats_profile().func_profiles
    for name, entry in sorted(times.items(), key=lambda item: -item[1].tottime)[:4]:
        card.show(name, units(entry.tottime, draws), "units")


def processes() -> None:
    print("Whole processes")
    # As pip does for a wheel; an editable install may have no bytecode yet.
    for package in (ps, powersweep_core):
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)
    small = (POWERSWEEP, "sweep", str(NEEDLEMAN))
    helping, numpy, sweeping, importing = seconds(
        process(POWERSWEEP, "--help"),
        process(sys.executable, "-c", "import numpy"),
        process(*small),
        process(sys.executable, "-c", LIBRARIES),
        repeats=7,
    )
    card.show(
        f"--help ({helping:.2f} s), against importing NumPy", helping / numpy, "times", most=1.2
    )
    card.show(
        f"a sweep ({sweeping:.2f} s), against its imports", sweeping / importing, "times", most=1.3
    )
    with tempfile.TemporaryDirectory() as folder:
        [cold] = seconds(process(*small, NUMBA_CACHE_DIR=folder), repeats=1)
    card.show("compiling, on the first run", cold - sweeping, "s", most=15)


if __name__ == "__main__":
    print(f"One unit is {normal_seconds * 1e9:.1f} ns a test")
    compare_with_baselines()
    sweeps()
    mixtures()
    profile()
    processes()
    sys.exit(card.missed > 0)
