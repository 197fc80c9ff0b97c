"""The case study of Karabatsos (2026), arXiv:2603.07312: 41 tests of the effects of lead exposure.

Prints the paper's Table 1, average powers and shrinkage study, and saves its figures in output/.
"""

from pathlib import Path

import powersweep as ps

DRAWS = 20_000
SHRINKAGES = [0, 0.25, 0.5, 0.75]

study = ps.read_study(Path(__file__).with_name("needleman.csv"))
analysis = ps.analyze(study, shrinkage=SHRINKAGES, draws=DRAWS)
unshrunk = analysis.sel(shrinkage=0)


def show(title, result, columns):
    frame = result.to_dataframe()[columns]
    print(f"{title}\n{frame.to_string(float_format='{:.3f}'.format)}\n")


dp = unshrunk.sel(procedure="dp")
table = ["p", "statistic", "marginal", "weight", "significance", "significance_weighted", "chasing"]
show("Table 1: the Dirichlet process procedure", dp[table], table)

print("Its superscripts: the tests that the other procedures reject, by number")
for procedure in ("bonferroni", "holm", "by"):
    for kind, weights in (("unweighted", None), ("weighted", dp.weight)):
        rejected = ps.adjust(study.p, procedure, weights=weights) <= 0.05
        print(f"{procedure}, {kind}: {(rejected.nonzero()[0] + 1).tolist()}")
print()

# For dp, the paper's disjunctive power is the chance that the number of rejections, averaged over
# 1,000 draws of the thresholds, is at least 1. `disjunctive` is the chance of any rejection.
power = ps.sweep(study, shrinkage=SHRINKAGES, draws=DRAWS, dp_draws=1000)
show("Average power of each procedure", power.average.sel(shrinkage=0), ["average"])
measures = ["average", "disjunctive_expected", "disjunctive", "conjunctive"]
show("The Dirichlet process under shrinkage", power.sel(procedure="dp")[measures], measures)

output = Path("output")
output.mkdir(exist_ok=True)
ps.plot.compare_procedures(unshrunk).savefig(output / "compare-procedures.png", dpi=150)
ps.plot.compare_shrinkage(analysis).savefig(output / "compare-shrinkage.png", dpi=150)
print(f"Saved both figures in {output}/")
