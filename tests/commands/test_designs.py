from pathlib import Path

import xarray as xr

import powersweep as ps


def test_params_on_the_command_line_and_in_a_plan(cli):
    Path("trial.csv").write_text("effect,design\n0.4,two-sample\n")
    options = "--procedure none --params icc=0.05:0.1:0.05 --params cluster_size=10"
    ran = cli(f"size trial.csv {options} --out sizes.nc")
    params = {"icc": [0.05, 0.1], "cluster_size": 10}
    expected = ps.sample_size(ps.read_study("trial.csv"), procedure="none", params=params)
    xr.testing.assert_identical(ps.load("sizes.nc"), expected)
    n = int(expected.n[0])
    assert f"0.05 {n} {n // 2} + {n // 2} {n // 10}" in " ".join(ran.out.split())
    Path("plan.toml").write_text(
        'command = "size"\ntable = "trial.csv"\nprocedure = "none"\nout = "planned.nc"\n'
        '[params]\nicc = "0.05,0.1"\ncluster_size = 10\n'
    )
    assert cli("run plan.toml --dry-run").status == cli("run plan.toml").status == 0
    xr.testing.assert_identical(ps.load("planned.nc"), expected)


def test_the_smallest_effects_are_printed_in_their_units(cli):
    command = "min-effect examples/doses.csv --n 600 --procedure holm --rtol 0.05"
    ran = cli(f"{command} --out effects.nc")
    effect = ps.load("effects.nc").effect.sel(test="high dose: pain").item()
    assert f"high dose: pain {effect:.4g}" in " ".join(ran.out.split())
    assert len(cli(f"{command} --format csv").out.splitlines()) == 1 + 4
    assert cli(f"{command} --dry-run").status == 0


def test_events_are_not_called_subjects(cli):
    Path("trial.csv").write_text("effect,design\n-0.693,log-hazard-ratio\n")
    out = cli("size trial.csv --procedure none").out
    assert "Smallest number of events" in out and "total n" not in out and "33 + 33" not in out
