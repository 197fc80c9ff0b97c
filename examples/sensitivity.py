"""How much does the power of a replication depend on what is assumed?"""

from pathlib import Path

import powersweep as ps

study = ps.read_study(Path(__file__).with_name("needleman.csv"))
power = ps.sweep(
    study,
    n=range(50, 501, 25),
    shrinkage=[0, 0.25, 0.5, 0.75],
    prior=["conditional", "predictive", "correlated"],
    correlation=["lkj", "equi:0.5", "ar1:0.5..0.9"],
    procedure="holm",
)
print("Disjunctive power of Holm's procedure with 200 subjects in all")
print(power.disjunctive.sel(n=200).to_series().unstack("shrinkage").round(2), end="\n\n")

limit = ps.max_shrinkage(study, n=200, procedure="holm", prior="conditional")
print(f"Conditional power stays above 0.8 until the effects shrink by {limit.shrinkage:.0%}.")

output = Path("output")
output.mkdir(exist_ok=True)
curves = power.sel(prior="correlated", shrinkage=[0, 0.5])
ps.plot.power_curves(curves, target=0.8).figure.savefig(output / "sensitivity.png", dpi=150)
ps.save(power, output / "sensitivity.nc")
