"""The simulator behind simulator.db. Any change to its code disowns that checkpoint."""

from scipy import special

import powersweep as ps

NOISE = ps.Equicorrelated(0.3)


def simulate(rng, size, n, shift):
    shared = NOISE.rho**0.5 * rng.standard_normal((size, 1))
    z = shared + (1 - NOISE.rho) ** 0.5 * rng.standard_normal((size, 3))
    p = special.ndtr(-z - [shift * n**0.5, 0.2 * n**0.5, 0])
    p[0] = ps.adjust(p[0], "none")
    return p
