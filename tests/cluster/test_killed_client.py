"""The command line is killed, interrupted or out of disk, and the same command then goes on."""

import random
import signal

import pytest
from dask_processes import wait_until
from launcher import launch, only_message
from ledger import recorded_in
from xarray.testing import assert_identical

import powersweep as ps
from powersweep._cli import run
from support import EXAMPLES

TABLE = str(EXAMPLES / "needleman.csv")
COMMANDS = {
    "sweep": ["sweep", TABLE, "--n", "100:500:100", "--draws", "50500"],
    "search": ["size", TABLE, "--shrinkage", "0,0.5", "--procedure", "holm,dp", "--rtol", "0.02"],
}


@pytest.fixture
def job(tmp_path, computed):
    class Job:
        checkpoint, out = tmp_path / "run.db", tmp_path / "result.nc"

        def __init__(self, name, *venue):
            assert run([*COMMANDS[name], "--out", str(tmp_path / "unbroken.nc")]) == 0
            self.whole = computed()
            files = ["--checkpoint", str(self.checkpoint), "--out", str(self.out)]
            self.command = [*COMMANDS[name], *files, *venue]

        def assert_goes_on(self):
            recorded = recorded_in(self.checkpoint)
            assert recorded and not self.out.exists()
            assert run(self.command) == 0
            assert_identical(ps.load(self.out), ps.load(tmp_path / "unbroken.nc"))
            resumed = computed()
            assert resumed and recorded + resumed <= self.whole

    return Job


@pytest.mark.parametrize("name", COMMANDS)
def test_kill_9_at_random_moments(healthy, job, name):
    killed, chance, kept = job(name, "--scheduler", healthy.address), random.Random(name), []
    for _ in range(3):
        moment = {"write": chance.randint(2, 4), "delay": chance.uniform(0, 0.004)}
        assert launch(*killed.command, signal="SIGKILL", **moment).returncode == -signal.SIGKILL
        kept.append(recorded_in(killed.checkpoint))
    assert kept[0] < kept[1] < kept[2]
    wait_until(lambda: healthy.task_count() == 0, "the dead client's tasks are dropped")
    killed.assert_goes_on()


@pytest.mark.parametrize(("name", "remote"), [("sweep", True), ("search", False)])
def test_ctrl_c(healthy, job, name, remote):
    stopped = job(name, *(["--scheduler", healthy.address] if remote else ["--workers", "2"]))
    ran = launch(*stopped.command, signal="SIGINT", write=3, delay=0.001)
    assert (ran.returncode, ran.stdout) == (130, "")
    line = only_message(ran)
    assert line.startswith("Interrupted")
    stopped.assert_goes_on()


def test_a_full_disk(job):
    stopped = job("search")
    ran = launch(*stopped.command, disk_bytes=30_000)
    assert (ran.returncode, ran.stdout) == (1, "")
    line = only_message(ran)
    assert line.startswith("error: could not write the checkpoint") and "disk space" in line
    stopped.assert_goes_on()
