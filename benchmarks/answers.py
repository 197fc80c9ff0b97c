"""The time to an answer, beside that of release 0.1.0, which is taken from the git history."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from measuring import Scorecard

RELEASE = "dd04048"
# The grid should be level with the release, and a small difference needs more turns to show.
TURNS = {"grid": 10}
ROOT = Path(__file__).parents[1]
# Each workload's title, the speed-up wanted, and how far its numbers may differ from the release's:
# not at all, unless the release simulated what is now exact, or with more draws than are asked for.
TARGETS = {
    "small": ("a second small call", 5, {}),
    "exact": ("41 marginal Bonferroni searches, exact", 30, {"rtol": 0.02}),
    "holm": ("the same under Holm, simulated", 3, {}),
    "searches": ("4 shrinkages x 3 alphas x 4 procedures", 2, {}),
    "genes": ("25,000 tests x 10 sizes, max_se 0.002", 5, {"atol": 0.002}),
    # A time varies this much between runs of the same code.
    "grid": ("the 192-cell grid", 0.95, {}),
}


def run(workload: str, **settings: str) -> dict:
    command = [sys.executable, str(ROOT / "benchmarks/workloads.py"), workload]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    return json.loads(done.stdout)


def best_of_both(workload: str, release: str) -> list[dict]:
    """They take turns, so that a busy moment slows them alike."""
    path = os.pathsep.join(f"{release}/{part}" for part in ("core", "sweep"))
    turns = [(run(workload, PYTHONPATH=path), run(workload)) for _ in range(TURNS.get(workload, 3))]
    return [min(runs, key=lambda own: own["seconds"]) for runs in zip(*turns, strict=True)]


def demo_seconds(cache: str) -> float:
    began = time.perf_counter()
    settings = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(["make", "demo"], cwd=ROOT, env=settings, capture_output=True, check=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "core", "sweep"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        print("Times faster than release 0.1.0")
        for workload in sys.argv[1:] or TARGETS:
            title, least, tolerance = TARGETS[workload]
            old, new = best_of_both(workload, folder)
            if not np.allclose(
                new["numbers"], old["numbers"], **{"rtol": 0, "atol": 0} | tolerance
            ):
                sys.exit(f"{title}: the numbers differ from the release's")
            times = f"{old['seconds']:.3g} s to {new['seconds']:.3g} s"
            card.show(title, old["seconds"] / new["seconds"], times, least=least)
        if not sys.argv[1:]:
            print("The first run after installing")
            subprocess.run(["make", ".venv/.installed"], cwd=ROOT, capture_output=True, check=True)
            cold, warm = (demo_seconds(f"{folder}/cache") for _ in range(2))
            card.show(f"compiling, in a demo of {warm:.1f} s", cold - warm, "s", most=15)
    sys.exit(card.missed > 0)
