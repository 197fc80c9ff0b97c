"""Timing, and printing figures beside their targets."""

import time
from collections.abc import Callable
from pathlib import Path

NEEDLEMAN = Path(__file__).parents[1] / "examples" / "needleman.csv"


def seconds(*jobs: Callable[[], object], repeats: int = 3) -> list[float]:
    """Each job's best wall time. They take turns, so that a busy moment slows them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for i, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - began)
    return best


class Scorecard:
    def __init__(self) -> None:
        self.missed = 0

    def show(
        self,
        name: str,
        value: float,
        unit: str,
        *,
        most: float | None = None,
        least: float | None = None,
    ) -> None:
        met = (most is None or value <= most) and (least is None or value >= least)
        self.missed += not met
        ends = {"at least": least, "at most": most}
        target = ", ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)
        digits, verdict = 3 if abs(value) < 0.1 else 2, "" if met else "MISSED"
        print(
            f"  {name:48} {value:10,.{digits}f} {unit:12} {target} {verdict}".rstrip(), flush=True
        )
