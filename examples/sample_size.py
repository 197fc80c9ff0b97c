"""A sample size for a protocol: a two-arm trial with three outcomes, two of which must succeed."""

import powersweep as ps

trial = ps.Study.from_effects(
    [0.45, 0.35, 0.30],
    "two-sample",
    names=["pain", "function", "sleep"],
    prior_sd=0.1,
    ratio=2,
)
analysis = {"procedure": "holm", "correlation": "equi:0.3..0.6", "directional": True, "seed": 1}

answer = ps.sample_size(trial, target=0.8, measure="at_least", k=2, **analysis)
print(
    f"{answer.status.item()}: {answer.n:.0f} subjects in all "
    f"({answer.n_group1:.0f} + {answer.n_group2:.0f}), "
    f"95% interval {answer.n_low:.0f} to {answer.n_high:.0f}"
)

# Anyone can check it: with the same seed and draws, one step fewer misses the target.
n, step = int(answer.n), answer.attrs["step"]
check = ps.sweep(trial, n=[n - step, n], draws=int(answer.draws), **analysis)
print(check.at_least.sel(k=2).to_series())
