import json
from pathlib import Path

import pytest
import xarray as xr

import powersweep as ps


def test_a_fitted_prior_serves_another_table(cli, needleman):
    fitted = ps.fit_prior(needleman)
    ran = cli("fit-prior examples/needleman.csv --out prior.csv")
    assert ran.status == 0 and "99% of effects are real" in ran.out
    assert cli("sweep study.csv --prior mixture:prior.csv --out power.nc").status == 0
    expected = ps.sweep(ps.read_study("study.csv"), prior=fitted)
    xr.testing.assert_equal(ps.load("power.nc"), expected)
    printed = json.loads(cli("fit-prior examples/needleman.csv --format json").out)
    assert printed["weights"] == fitted.weights.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "head it 'weight', 'sd'"),
        ("sd,weight\n1,1\n2\n", "row 3"),
        ("sd,weight\n1,2\n", "sum to 1"),
    ],
)
def test_a_bad_mixture_file_is_refused(cli, text, message):
    Path("prior.csv").write_text(text)
    ran = cli("sweep study.csv --prior mixture:prior.csv")
    assert ran.status == 2 and message in ran.err


def test_shrinkage_is_fitted_by_a_command_or_a_plan_and_its_advice_runs(cli):
    Path("again.csv").write_text("name,statistic,n\nc,2.2,80\na,0.4,60\nb,-2.9,90\n")
    expected = ps.fit_shrinkage(ps.read_study("study.csv"), ps.read_study("again.csv"))
    ran = cli("fit-shrinkage study.csv again.csv --out fit.nc")
    xr.testing.assert_identical(ps.load("fit.nc"), expected)
    advice = ran.out.split("To plan with it: ")[1].splitlines()[0]
    assert cli(f"sweep study.csv {advice}").status == 0
    plan = 'command = "fit-shrinkage"\ntable = "study.csv"\nformat = "json"\n'
    Path("plan.toml").write_text(plan)
    assert "needs a line replications" in cli("run plan.toml").err
    Path("plan.toml").write_text(plan + 'replications = "again.csv"')
    assert json.loads(cli("run plan.toml").out)["rows"][0]["shrinkage"] == expected.shrinkage


def test_each_printed_n_has_what_it_buys(cli):
    ran = cli("size study.csv --procedure holm --measure marginal --rtol 0.1 --out n.nc")
    hardest = ps.load("n.nc").sel(test="b")
    bought = [f"{hardest.average:.3f}", f"{hardest.expected_discoveries:.2f}"]
    rows = [line.split() for line in ran.out.splitlines()]
    assert [f"{hardest.n:.0f}", *bought] in rows
    [row] = [row for row in rows if row[:1] == ["b"]]
    assert row[-5:-2] == [f"{hardest.directional_power:.3f}", *bought]
