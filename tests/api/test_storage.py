import io
import json
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import powersweep as ps

NAMES = ["=1+1", "@cmd", "-x", "Größe, cm", "<b>", "'quoted'", "1"]


@pytest.fixture(scope="module")
def study(mixed):
    return replace(mixed, names=NAMES, null=np.arange(7) == 4, weights=np.arange(7) / 30)


@pytest.fixture(scope="module")
def power(study):
    return ps.sweep(
        study,
        n=[30, 60],
        prior=["conditional", ps.CovariancePrior(np.eye(7) + 1)],
        correlation=np.where(np.eye(7), 1, 0.3),
        null_distribution={"1": np.linspace(-3, 3, 50), "@cmd": stats.t(df=4, scale=2)},
        directional=True,
        online=True,
        dp_draws=10,
        dp_rate=2,
        draws=2500,
        seed=2**63 - 1,
    )


def test_every_kind_of_result_round_trips(power, study, tmp_path):
    simulator = ps.Simulator(lambda rng, size, n, x, y: rng.random((size, 1)), tests=1)
    results = [
        power,
        power.sel(procedure="dp", test="1"),
        ps.analyze(study, draws=10),
        ps.sample_size(study, measure="marginal", procedure="holm", rtol=0.3),
        ps.sample_size(study, procedure="holm", rtol=0.3),
        ps.min_alpha(study, rtol=0.3),
        ps.sweep(ps.Study.from_pvalues([0.5], null=True), draws=10),
        ps.sweep(simulator, n=5, params={"x": [True, False], "y": "text"}, draws=10),
    ]
    for result in results:
        ps.save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(ps.load(tmp_path / "result.nc"), result)
        ps.save(result, tmp_path / "result.csv")
        ps.save(result, tmp_path / "result.json")
        rows = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)[
            "rows"
        ]
        assert len(rows) == len(pd.read_csv(tmp_path / "result.csv")) > 0


def test_the_attributes_repeat_a_sweep(power, tmp_path):
    ps.save(power, tmp_path / "power.nc")
    attributes = ps.load(tmp_path / "power.nc").attrs
    again = ps.sweep(ps.Study.from_json(attributes["study"]), **json.loads(attributes["arguments"]))
    xr.testing.assert_identical(again, power)


def test_longer_labels_survive_a_second_save(power, tmp_path):
    ps.save(power, tmp_path / "a.nc")
    longer = ps.load(tmp_path / "a.nc").assign_coords(procedure=[c * 40 for c in "abcd"])
    ps.save(longer, tmp_path / "a.nc")
    xr.testing.assert_identical(ps.load(tmp_path / "a.nc"), longer)


def test_csv_has_one_row_a_value_and_names_stay_text(power, tmp_path):
    ps.save(power, tmp_path / "power.csv")
    table = pd.read_csv(
        io.StringIO((tmp_path / "power.csv").read_text("utf-8-sig")), dtype={"test": str}
    )
    assert len(table) == sum(v.size for name, v in power.items() if not name.endswith("_se"))
    assert list(table.test.dropna().unique()) == ["'=1+1", "'@cmd", "'-x", *NAMES[3:]]
    [row] = table.query(
        "n == 60 and procedure == 'by' and prior == 'conditional' and k == 2"
    ).itertuples()
    cell = power.sel(n=60, procedure="by", prior="conditional", k=2)
    assert (row.measure, row.value, row.se) == (
        "at_least",
        cell.at_least,
        pytest.approx(cell.at_least_se.item()),
    )


def test_a_failed_write_leaves_the_old_file(power, tmp_path, monkeypatch):
    path = tmp_path / "power.nc"
    path.write_text("earlier")

    def full(_):
        raise OSError(28, "full")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ps.RunError, match="No space left"):
        ps.save(power, path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_files_that_cannot_be_loaded(power, tmp_path):
    ps.save(power.assign_attrs(schema_version=99), tmp_path / "newer.nc")
    ps.save(power.drop_attrs(), tmp_path / "foreign.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "newer.nc").read_bytes()[:3000])
    reasons = {
        "newer.nc": "upgrade",
        "foreign.nc": "not a powersweep result",
        "cut.nc": "damaged",
        "absent.nc": "no file",
        "table.csv": "flat export",
    }
    for name, reason in reasons.items():
        with pytest.raises(ps.InputError, match=reason):
            ps.load(tmp_path / name)
