"""The cost of a search, against a one-cell sweep at the search's final number of draws."""

import sys
from statistics import median

import powersweep as ps
from measuring import NEEDLEMAN, Scorecard, seconds

SEEDS = 5
GOALS = {
    "disjunctive 0.9": {"target": 0.9},
    "average 0.8": {"measure": "average"},
    "Reaction Time 2": {"measure": "marginal", "test": "Reaction Time 2"},
    "Performance IQ 5, the flattest": {"measure": "marginal", "test": "Performance IQ 5"},
}

study, card = ps.read_study(NEEDLEMAN), Scorecard()


def cost(goal: dict[str, object], **options: object) -> tuple[float, float]:
    """In sweeps, and in seconds."""
    answers = []
    [searching] = seconds(
        lambda: answers.append(ps.sample_size(study, **goal, **options)), repeats=1
    )
    cell = {"n": int(answers[0].n), "draws": int(answers[0].draws)}
    [sweeping] = seconds(lambda: ps.sweep(study, **cell, **options), repeats=2)
    return searching / sweeping, searching


if __name__ == "__main__":
    ps.sweep(study, draws=1)
    print(f"Needleman: one search, in sweeps; the worst of {SEEDS} seeds")
    for procedure in ("bonferroni", "holm", "dp"):
        for name, goal in GOALS.items():
            costs = [cost(goal, procedure=procedure, seed=seed) for seed in range(SEEDS)]
            sweeps, times = zip(*costs, strict=True)
            usual = f"(median {median(sweeps):.1f}, or {median(times):.2f} s)"
            card.show(f"{procedure}, {name}", max(sweeps), usual, most=5)
    print("All 41 marginal searches, on two workers")
    for procedure in ("bonferroni", "holm", "dp"):
        options = {"measure": "marginal", "procedure": procedure, "workers": 2}
        [duration] = seconds(lambda o=options: ps.sample_size(study, **o), repeats=1)
        card.show(procedure, duration, "s", most=60)
    sys.exit(card.missed > 0)
