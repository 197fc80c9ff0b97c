import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import powersweep as ps
from powersweep_core.kernels import decisions
from powersweep_core.version import source_digest


def test_the_cache_is_keyed_on_every_kernel_file():
    kernel = decisions.tally_scenarios
    assert kernel.py_func.__qualname__.endswith(source_digest("kernels"))
    assert kernel.targetoptions["nogil"]


def test_a_later_process_compiles_nothing_and_logs_nothing(mixed):
    ps.sweep(mixed, draws=1)
    code = (
        "import logging; logging.basicConfig()\n"
        "import powersweep as ps; ps.sweep(ps.Study.from_pvalues([.1, .2], df=9), draws=1)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stderr == ""


def test_kernels_run_with_no_writable_cache():
    code = (
        "from powersweep_core.streams import Stream\n"
        "from powersweep_core.kernels.samplers import fill_independent as kernel\n"
        "print(Stream(0, 0, 16).uniforms(0, 1).size, type(kernel._cache).__name__)"
    )
    # The one place that Numba may then use is not set.
    settings = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
    assert printed.split() == [b"16", b"NullCache"]


def peak_bytes(study, draws):
    ps.sweep(study, draws=1, workers=1)
    tracemalloc.start()
    try:
        ps.sweep(study, draws=draws, workers=1)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_draws(needleman):
    assert peak_bytes(needleman, 400_000) == pytest.approx(peak_bytes(needleman, 20_000), rel=0.2)


def test_no_matrix_of_tests_by_tests_is_made():
    m = 20_000
    assert peak_bytes(ps.Study.from_statistics(np.ones(m), df=10), 32) < m * m / 4
