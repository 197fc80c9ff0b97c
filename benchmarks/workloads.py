"""One workload, in a process of its own and under any release: its seconds and its numbers."""

import inspect
import json
import sys
import warnings
from statistics import median

import numpy as np

import powersweep as ps
from measuring import NEEDLEMAN, seconds

study = ps.read_study(NEEDLEMAN)
GRID = {"n": range(100, 900, 50), "shrinkage": [0, 0.25, 0.5, 0.75], "alpha": [0.01, 0.05, 0.1]}


def if_offered(**options: object) -> dict[str, object]:
    return options if options.keys() <= inspect.signature(ps.sweep).parameters.keys() else {}


def genes() -> ps.Study:
    rng = np.random.default_rng(0)
    statistic = rng.standard_t(13, 25_000) + 3 * (rng.random(25_000) < 0.3)
    return ps.Study.from_statistics(statistic, df=13, n=15)


small, many = ps.Study.from_pvalues([0.003, 0.02, 0.2], n=100), genes()
each = {"measure": "marginal"}
# The call, and how often it is timed.
WORKLOADS = {
    "small": (lambda: ps.sweep(small).marginal, 41),
    "exact": (
        lambda: ps.sample_size(study, **each, procedure="bonferroni", **if_offered(exact=True)).n,
        1,
    ),
    "holm": (lambda: ps.sample_size(study, **each, procedure="holm").n, 1),
    "searches": (
        lambda: ps.sample_size(study, shrinkage=GRID["shrinkage"], alpha=GRID["alpha"]).n,
        1,
    ),
    "genes": (
        lambda: (
            ps.sweep(many, n=range(15, 65, 5), procedure="bh", **if_offered(max_se=0.002)).average
        ),
        1,
    ),
    "grid": (lambda: ps.sweep(study, draws=100_000, workers=1, **GRID).marginal, 1),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # These compile or load every kernel that is timed.
    ps.sweep(study, draws=16)
    ps.sample_size(study, **each, test=study.names[0], procedure="holm", rtol=0.03)
    call, repeats = WORKLOADS[sys.argv[1]]
    results = []
    times = [seconds(lambda: results.append(call()), repeats=1)[0] for _ in range(repeats)]
    print(json.dumps({"seconds": median(times), "numbers": results[0].values.ravel().tolist()}))
