import re
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import powersweep as ps
from powersweep._execution import runner
from powersweep_core.simulator.fingerprint import fingerprint
from support import assert_near


def z_tests(rng, size, n, d=0.3):
    return stats.norm.sf(rng.standard_normal((size, 2)) + np.sqrt(n) * np.array([d, 0]))


def test_it_gets_the_same_grids_and_search():
    simulator = ps.Simulator(z_tests, tests=["effect", "nothing"], null=["nothing"])
    options = {"procedure": "bonferroni", "params": {"d": [0.2, 0.4]}}
    result = ps.sweep(simulator, n=[25, 100], **options)
    assert_near(result, "disjunctive", stats.norm.sf(1.959964 - np.outer([5, 10], [0.2, 0.4])))
    assert_near(result, "fwer", 0.025)
    answer = ps.sample_size(simulator, rtol=0.05, **options)
    assert (answer.n_low <= [197, 50]).all() and (answer.n_high >= [197, 50]).all()
    assert answer.ceiling.isnull().all()
    never = ps.sample_size(simulator, procedure="holm", params={"d": 0})
    assert never.status == "above_maximum" and np.isnan(never.n)


def test_each_value_lands_at_its_own_coordinates():
    def spell(rng, size, n, colour, x, fixed):
        number = n + 10 * ["red", "blue"].index(colour) + 100 * x + fixed
        return np.tile(np.arange(400) >= number, (size, 1)).astype(float)

    params = {"x": [2, 0, 1], "colour": ["blue", "red"], "fixed": 50}
    result = ps.sweep(ps.Simulator(spell, tests=400), n=[3, 1], params=params, draws=3)
    expected = result.n + xr.DataArray([10, 0], dims="colour") + 100 * result.x + result.fixed
    assert result.average.dims == ("n", "procedure", "x", "colour")
    assert (abs(result.average * 400 - expected) < 1e-9).all()


def test_every_draw_comes_from_its_own_block():
    simulator = ps.Simulator(z_tests, tests=2, block=70)
    result = ps.sweep(simulator, n=9, procedure="none", draws=100_001, seed=2**33, workers=2)
    p = np.concatenate([simulator.replay(2**33, block, 9) for block in range(1429)])[:100_001]
    np.testing.assert_array_equal(result.marginal, (p <= 0.05).mean(axis=0))
    assert len(np.unique(p[:, 0])) == 100_001


def raises(p):
    raise KeyError("no\nconvergence")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (raises, "raised KeyError"),
        (lambda p: sys.exit(3), "raised SystemExit"),
        (lambda p: p.T, "shape (2, 100)"),
        (lambda p: None, "object values"),
        (lambda p: p < 0.05, "bool values"),
        (lambda p: p * [1, np.nan], "NaN in row 0 for test 'H2'"),
        (lambda p: np.ma.masked_less(p, 2), "NaN in row 0"),
        (lambda p: p * 0 - 1, "-1, outside [0, 1]"),
    ],
)
def test_a_failure_says_how_to_replay_it(spoil, words):
    def sometimes(rng, size, n, d):
        p = rng.random((size, 2))
        return spoil(p) if n == 20 and p[0, 0] < 0.1 else p

    simulator = ps.Simulator(sometimes, tests=2)
    with pytest.raises(ps.SimulatorError) as raised:
        ps.sweep(simulator, n=[10, 20], params={"d": 0.5}, seed=6)
    message = str(raised.value)
    assert words in message and "\n" not in message
    block = int(re.search(r"replay\(6, (\d+), 20, d=0.5\)", message)[1])
    assert simulator.replay(6, block, 10, d=0.5)[0, 0] < 0.1


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("words", "function", "arguments"),
    [
        ("give the total n", z_tests, {"n": None}),
        ("built-in model", z_tests, {"shrinkage": 0.5}),
        ("cannot be called", z_tests, {"params": {"e": 1}}),
        ("cannot hold 'method'", z_tests, {"params": {"method": "a"}}),
        ("functools.partial", z_tests, {"params": {"d": [[1, 2]]}}),
        ("cannot be sent", lambda rng, size, n: LOCK, {}),
    ],
)
def test_bad_input(words, function, arguments):
    with pytest.raises(ps.InputError, match=words):
        ps.sweep(ps.Simulator(function, tests=2), **{"n": 10} | arguments)


def test_a_changed_function_does_not_resume(tmp_path):
    def run(d, **extra):
        simulator = ps.Simulator(partial(z_tests, d=d), tests=2, **extra)
        return ps.sweep(simulator, n=10, draws=200, checkpoint=tmp_path / "run.db")

    xr.testing.assert_identical(run(0.3), run(0.3))
    for changed in (lambda: run(0.4), lambda: run(0.3, version="2")):
        with pytest.raises(ps.InputError, match="different simulator"):
            changed()


SOURCE = """
import functools
import numpy as np
import pandas as pd
from scipy import stats
import helpers

TABLE = pd.DataFrame({"x": [1.5]})
MEANS = np.array([0.25])
NAMES = {"a", "b", "c"}
NOISE = stats.t(7)

class Scale:
    factor = 11
    def apply(self, x):
        return x * 12

@functools.cache
def inner(x):
    return x + 13

def make(offset):
    def simulate(rng, size, n, d=14):
        import late
        mean = [helpers.shift(m) + inner(offset) for m in MEANS] + Scale().apply(TABLE) + late.K
        return stats.norm.sf(mean + len(NAMES) + NOISE.rvs() + 15)
    return simulate

from powersweep._execution import runner
from powersweep_core.simulator.fingerprint import fingerprint
print(fingerprint(make(16))[0])
"""


def test_the_fingerprint_follows_all_that_a_function_uses(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def digest(old="", new=""):
        (tmp_path / "helpers.py").write_text("def shift(x):\n    return x + 17\n".replace(old, new))
        (tmp_path / "late.py").write_text("K = 18\n".replace(old, new))
        (tmp_path / "trial.py").write_text(SOURCE.replace(old, new))
        try:
            __import__("trial")
        finally:
            del sys.modules["trial"], sys.modules["helpers"]
        return capsys.readouterr().out

    original = digest()
    assert digest("def make", "# a comment\n\ndef make") == original
    elsewhere = subprocess.check_output([sys.executable, "-B", "trial.py"], cwd=tmp_path, text=True)
    assert elsewhere == original
    changes = ["1.5", "0.25", "(7)", *map(str, range(11, 19))]
    digests = {digest(old, old.replace(old.strip("()"), "99")) for old in changes}
    digests |= {digest('"c"', '"d"'), digest("norm.sf", "norm.cdf"), original}
    assert len(digests) == len(changes) + 3


def test_the_fingerprint_survives_recursion():
    def factorial(k):
        return 1 if k < 2 else k * factorial(k - 1)

    assert fingerprint(factorial)[0] != fingerprint(z_tests)[0]


def test_a_function_that_ignores_rng_is_warned_of():
    simulator = ps.Simulator(
        lambda rng, size, n: np.random.default_rng(1).random((size, 1)), tests=1
    )
    with pytest.warns(ps.PowersweepWarning, match="does not use rng"):
        ps.sweep(simulator, n=5, draws=200)


def test_a_task_that_overruns_hands_back_the_rest(monkeypatch, tmp_path):
    simulator = ps.Simulator(z_tests, tests=2)
    options = {"n": [5, 9, 20], "draws": 2050, "dp_draws": 10, "workers": 1}
    whole, steps = ps.sweep(simulator, **options), []
    monkeypatch.setattr(runner, "_OVERRUN", 0)
    options |= {"checkpoint": tmp_path / "run.db", "progress": lambda *step: steps.append(step)}
    recorded, record = [], runner.Checkpoint.record

    def note(self, spans, counts):
        recorded.extend(span.stop - span.start for span in spans)
        record(self, spans, counts)

    monkeypatch.setattr(runner.Checkpoint, "record", note)
    xr.testing.assert_identical(ps.sweep(simulator, **options), whole)
    assert sorted(recorded) == [50] * 3 + [100] * 60 and steps[-1][0] == steps[-1][1]
