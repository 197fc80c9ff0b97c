"""The kernel's p-values against SciPy's."""

import numpy as np
import pytest
from scipy import special, stats

from powersweep_core.engine.kernels.compiler import routine
from powersweep_core.engine.kernels.elementary import quick_log
from powersweep_core.engine.kernels.evidence import tail_factor, tail_parts
from powersweep_core.engine.kernels.lanes import load, reals, store
from powersweep_core.engine.streams import Stream
from powersweep_core.engine.tails import fit_tails


@routine
def _fill(out, t, df, tail):
    for tile in range(len(t)):
        leading, y = tail_parts(load(t, tile), reals(df), df)
        store(out, tile, leading - quick_log(tail_factor(y, tail)))


@pytest.fixture(scope="module")
def evidence():
    import numba

    fill = numba.njit(lambda out, t, df, tail: _fill(out, t, df, tail))

    def compute(t, df):
        stream = Stream(0, 0, len(t))
        out = stream.empty("out", 1)
        fill(out, stream.tiled(t[:, None]), float(df), fit_tails(np.array([float(df)]))[0][0])
        return stream.by_row(out)[0]

    return compute


def test_p_values_are_within_a_millionth_for_every_df(evidence):
    p = np.concatenate([np.logspace(-30, 0, 600), np.linspace(0.01, 1, 100)])
    dfs = [*np.arange(1, 31), 1.01, 1.5, 2.5, *np.logspace(1.5, 13, 60), 1e20, 1e300, np.inf]
    for df in dfs:
        t = stats.t.isf(p / 2, df)
        exact = -np.log(2 * stats.t.sf(t, df))
        assert np.abs(evidence(t, df) - exact).max() < 1e-7, df


def test_evidence_goes_on_where_p_underflows(evidence):
    z = np.array([30, 40, 100, 1e4, 1e30])
    exact = -np.log(2) - special.log_ndtr(-z)
    np.testing.assert_allclose(evidence(z, np.inf), exact, rtol=1e-7)
    t = np.array([1e20, 1e100])
    np.testing.assert_allclose(evidence(t, 1), np.log(t * np.pi / 2), rtol=1e-8)
