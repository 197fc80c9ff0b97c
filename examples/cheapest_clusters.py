"""The cheapest cluster-randomised trial: how many schools, and how many pupils in each?"""

from pathlib import Path

import powersweep as ps

COST_OF_A_SCHOOL, COST_OF_A_PUPIL = 1500, 50

# A reading programme should add 4 points on a test whose sd is 12. One pupil in ten will be absent.
trial = ps.Study.from_effects([4], "two-sample", names=["reading"], sd=12, dropout=0.1)
sizes = ps.sample_size(
    trial,
    target=0.8,
    procedure="none",
    params={"icc": [0.02, 0.1, 0.2], "cluster_size": [5, 8, 12, 18, 25, 40, 60]},
)
cost = COST_OF_A_SCHOOL * sizes.n_clusters + COST_OF_A_PUPIL * sizes.n
print("Schools needed", sizes.n_clusters.to_pandas().astype(int), sep="\n", end="\n\n")
for icc in sizes.icc.values:
    size = cost.sel(icc=icc).idxmin("cluster_size").item()
    best = {"icc": icc, "cluster_size": size}
    print(
        f"ICC {icc}: the cheapest is {sizes.n_clusters.sel(best):.0f} schools of {size:.0f} "
        f"pupils, "
        f"at {cost.sel(best):,.0f}"
    )

# With too few schools, no number of pupils is enough.
grid = {"icc": 0.1, "n_clusters": [20, 30, 40, 60], "cluster_size": [5, 10, 20, 50, 100, 500]}
power = ps.sweep(trial, procedure="none", params=grid)
Path("output").mkdir(exist_ok=True)
ax = ps.plot.power_curves(power, x="cluster_size", target=0.8)
ax.figure.savefig("output/cluster-sizes.png", dpi=150)
