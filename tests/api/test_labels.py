"""Whatever carries the tests' names is matched by name, never by position."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import powersweep as ps


def test_columns_of_a_study():
    estimate, se = pd.Series({"a": 1.0, "b": 10.0}), pd.Series({"b": 5.0, "a": 0.5})
    study = ps.Study.from_estimates(
        estimate,
        se,
        df={"b": 10},
        weights=xr.DataArray([0.9, 0.1], {"test": ["b", "a"]}),
        alternative=pd.Series({"b": "less", "a": "greater"}),
        null=["b"],
    )
    assert (study.names, study.alternative) == (("a", "b"), ("greater", "less"))
    columns = [study.statistic, study.df, study.weights, study.null]
    np.testing.assert_array_equal(columns, [[2, 2], [np.inf, 10], [0.1, 0.9], [0, 1]])
    assert list(ps.Study.from_statistics(estimate, names=["b", "a"]).statistic) == [10, 1]
    assert list(ps.Study.from_statistics(estimate, names=["y", "x"]).statistic) == [1, 10]
    with pytest.raises(ps.InputError, match="unknown test 'b'"):
        ps.Study.from_statistics(estimate, names=["a", "c"])


def test_weights_of_adjust():
    p, weights = pd.Series({"a": 0.01, "b": 0.09}), pd.Series({"b": 0.9, "a": 0.1})
    np.testing.assert_allclose(ps.adjust(p, "bonferroni", weights=weights), [0.1, 0.1])


def test_a_correlation_matrix():
    study, order = ps.Study.from_statistics([2, 1, -3], names=list("abc")), ["c", "a", "b"]
    matrix = np.array([[1, 0.8, 0], [0.8, 1, -0.3], [0, -0.3, 1]])
    table = pd.DataFrame(matrix, list("abc"), list("abc")).loc[order, order]
    expected = ps.sweep(study, correlation=matrix)
    for given in (table, xr.DataArray(table)):
        xr.testing.assert_identical(ps.sweep(study, correlation=given), expected)


def test_a_simulators_table():
    def simulate(rng, size, n):
        return pd.DataFrame({"b": np.ones(size), "a": np.zeros(size)})

    result = ps.sweep(ps.Simulator(simulate, tests=["a", "b"]), n=5, procedure="holm", draws=9)
    assert list(result.marginal) == [1, 0]


def test_a_grid_value_is_found_as_it_was_given(mixed):
    result = ps.sweep(mixed, alpha=[0.05 / 3, 0.05], shrinkage=np.arange(0, 0.4, 0.1), draws=9)
    assert result.sel(alpha=0.05 / 3, shrinkage=0.3).alpha == 0.05 / 3
