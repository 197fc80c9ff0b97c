"""A cluster-randomised trial with three skewed outcomes, whose power no formula gives.

Wards of 20 patients are randomised. Each outcome is log-normal with a ward effect, the outcomes
are correlated, and each is analysed by a t-test on the wards' raw means.
"""

import numpy as np
from scipy import stats

import powersweep as ps

OUTCOMES = ["length of stay", "cost", "days on antibiotics"]
WARD_SIZE = 20
# Treatment multiplies the medians by these.
RATIOS = np.array([0.80, 0.85, 0.75])


def simulate(rng, size, n, icc=0.05):
    """The p-values of `size` trials, each of n patients in all."""
    wards = n // WARD_SIZE // 2

    # Wards come first, so a larger trial extends a smaller one and the power curve is smooth.
    normals = rng.standard_normal((wards, 2, size, 1 + WARD_SIZE, 4))
    effects = np.sqrt(0.6) * normals[..., :3] + np.sqrt(0.4) * normals[..., 3:]
    ward, patient = effects[..., :1, :], effects[..., 1:, :]
    means = np.exp(0.8 * (np.sqrt(icc) * ward + np.sqrt(1 - icc) * patient)).mean(axis=-2)
    return stats.ttest_ind(means[:, 0], means[:, 1] * RATIOS, axis=0).pvalue


if __name__ == "__main__":
    trial = ps.Simulator(simulate, tests=OUTCOMES)
    sizes = ps.sample_size(
        trial,
        target=0.8,
        procedure="holm",
        params={"icc": [0.02, 0.1]},
        n_min=4 * WARD_SIZE,
        step=2 * WARD_SIZE,
    )
    print(sizes[["n", "n_low", "n_high", "power", "status"]].to_dataframe())
