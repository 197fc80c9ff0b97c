"""Plots draw the Dataset's own values, under labels that stay text."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import powersweep as ps
from powersweep import plot

STUDY = ps.Study.from_pvalues([0.02, 0.003, 0.2], n=100, names=["A", "B", "C"])
ONE_SIDED = ps.Study.from_pvalues([0.02, 0.003], n=100, names=["A", "B"], alternative="greater")


@pytest.fixture(autouse=True)
def _headless():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def power():
    return ps.sweep(STUDY, n=[200, 50, 100], shrinkage=[0, 0.5], draws=1000)


@pytest.fixture(scope="module")
def sizes():
    grid = {"shrinkage": [0, 0.25, 0.8], "alpha": [0.01, 0.05], "procedure": "holm"}
    return ps.sample_size(
        ONE_SIDED, measure="marginal", target=0.7, rtol=0.1, max_draws=8000, **grid
    )


@pytest.fixture(scope="module")
def analysis():
    return ps.analyze(STUDY, shrinkage=[0.5, 0], draws=1000)


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def rendered_text(ax):
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    texts = ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")
    return [(text.text or "").lstrip("\N{ZERO WIDTH SPACE}") for text in texts]


def test_curves_and_bands_are_the_results_values_in_order_of_n(power):
    ax = Figure().subplots()
    assert plot.power_curves(power, "average", target=0.8, ax=ax) is ax
    cell = power.sel(procedure="holm", shrinkage=0.5).sortby("n")
    line = lines(ax)["Holm, shrinkage 0.5"]
    assert_array_equal(line.get_xydata().T, [[50, 100, 200], cell.average])
    band = ax.collections[list(ax.lines).index(line)].get_paths()[0].vertices
    at = cell.sel(n=100)
    edges = at.average.item() + 1.96 * at.average_se.item() * np.array([-1, 1])
    assert_allclose(np.unique(band[band[:, 0] == 100, 1]), edges)
    assert_array_equal(lines(ax)["target 0.8"].get_ydata(), 0.8)
    assert ax.get_xlabel() == "Total sample size n"


def test_lines_differ_without_colour_and_a_procedure_keeps_its_look(power):
    everything = plot.power_curves(power).lines
    assert len({(line.get_marker(), line.get_linestyle()) for line in everything}) == 8
    drawn = [
        lines(plot.power_curves(power.sel(shrinkage=0, procedure=["dp", "by"])))[
            "Dirichlet process"
        ],
        lines(plot.marginal_power(power.sel(shrinkage=0, n=50)))["Dirichlet process"],
        plot.power_curves(power.sel(shrinkage=0, procedure="dp")).lines[0],
    ]
    assert len({(line.get_color(), line.get_marker()) for line in drawn}) == 1


@pytest.mark.parametrize("x", ["shrinkage", "procedure", "k"])
def test_any_dimension_of_a_loaded_result_can_be_the_axis(power, x, tmp_path):
    ps.save(power, tmp_path / "power.nc")
    fixed = {"n": 100, "shrinkage": 0, "procedure": "holm", "k": 2}
    del fixed[x]
    ax = plot.power_curves(ps.load(tmp_path / "power.nc").sel(fixed), "at_least", x=x)
    assert_array_equal(ax.lines[0].get_ydata(), power.at_least.sel(fixed))


def test_a_simulators_params_become_lines():
    def simulate(rng, size, n, effect, blind):
        return rng.random((size, 2)) / (1 + n * effect * (1 + blind))

    params = {"effect": [0.1, 0.2], "blind": [False, True]}
    simulator = ps.Simulator(simulate, tests=2)
    result = ps.sweep(simulator, n=[10, 40], params=params, procedure="holm", draws=200)
    drawn = lines(plot.power_curves(result))["effect 0.2, blind True"]
    assert_array_equal(drawn.get_ydata(), result.disjunctive.sel(effect=0.2, blind=True))


def test_too_many_lines_name_a_selection_that_works(power):
    with pytest.raises(ps.InputError, match=r"24 series .* \.sel\(test='A'\)$"):
        plot.power_curves(power, "marginal")
    assert len(plot.power_curves(power.sel(test="A"), "marginal").lines) == 8


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda p: plot.power_curves(p.disjunctive), "give the Dataset"),
        (lambda p: plot.power_curves(p, "avrage"), "did you mean 'average'"),
        (lambda p: plot.power_curves(p, "fwer"), "has no 'fwer'"),
        (lambda p: plot.power_curves(p, x="alpha"), "one alpha only"),
        (lambda p: plot.power_curves(p, target=80), "target is 80"),
        (lambda p: plot.power_curves(p, ax="left"), "give one Matplotlib Axes"),
        (lambda p: plot.power_curves(p.isel(n=[])), "no value of n"),
        (lambda p: plot.power_curves(p.isel(n=0, shrinkage=0, procedure=0)), "nothing varies"),
        (plot.marginal_power, r"\.sel\(n=200, shrinkage=0.0\)"),
        (plot.required_n, "from sample_size"),
        (plot.search_path, "from sample_size"),
        (plot.compare_procedures, "from analyze"),
    ],
)
def test_bad_requests_are_refused_before_a_figure_opens(power, draw, message):
    with pytest.raises(ps.InputError, match=message):
        draw(power)
    assert not pyplot.get_fignums()


def test_marginal_power_keeps_each_name_with_its_value(power):
    cell = power.sel(n=100, shrinkage=0, procedure="holm")
    ax = plot.marginal_power(cell)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["B", "A", "C"]
    assert_array_equal(ax.lines[0].get_xdata(), cell.marginal.sel(test=names))
    assert_array_equal(plot.marginal_power(cell, sort=False).lines[0].get_xdata(), cell.marginal)


def test_thousands_of_tests_are_drawn_by_rank():
    study = ps.Study.from_statistics(np.linspace(0, 6, 3000), n=50)
    result = ps.sweep(study, procedure="bh", draws=100)
    ax = plot.marginal_power(result)
    assert_array_equal(ax.lines[0].get_ydata(), np.sort(result.marginal)[::-1])
    assert len(rendered_text(ax)) < 30


def test_names_are_drawn_as_they_are_written():
    names = ["$x^2$ and $\\frac{$", "_hidden", "a\\$b", "<b>&amp;", "start" + "x" * 300 + "end"]
    study = ps.Study.from_pvalues([0.01] * 5, n=50, names=names)
    result = ps.sweep(study, n=[50, 100], procedure="holm", draws=100)
    for ax in (plot.power_curves(result, "marginal"), plot.marginal_power(result)):
        texts = rendered_text(ax)
        assert set(names[:4]) <= set(texts)
        assert [len(t) for t in texts if t.startswith("start") and t.endswith("end")] == [36]


def test_required_n_draws_intervals_and_keeps_unreachable_off_the_scale(sizes):
    cell = sizes.sel(test="A", alpha=0.05)
    assert cell.status.values.tolist() == ["found", "found", "unreachable"]
    ax = plot.required_n(cell)
    curve, marks = ax.lines
    assert_array_equal(curve.get_xydata().T, [cell.shrinkage, cell.n])
    limits = [segment[:, 1] for segment in ax.collections[0].get_segments()[:2]]
    assert_array_equal(np.transpose(limits), [cell.n_low[:2], cell.n_high[:2]])
    assert "unreachable" in rendered_text(ax)
    assert_array_equal(marks.get_xdata(), [0.8])
    x, y = marks.get_transform().transform(marks.get_xydata())[0]
    assert ax.bbox.x0 < x < ax.bbox.x1 and y > ax.bbox.y1


def test_required_n_for_all_tests_against_alpha(sizes):
    cell = sizes.sel(shrinkage=0)
    ax = plot.required_n(cell, x="alpha", all_tests=True)
    assert_array_equal(ax.lines[0].get_xydata().T, [cell.alpha, cell.n_all])


@pytest.mark.parametrize(
    ("search", "unknown"),
    [(ps.sample_size, "n"), (ps.max_shrinkage, "shrinkage"), (ps.min_alpha, "alpha")],
)
def test_search_path_shows_every_evaluation_and_the_answer(search, unknown):
    result = search(STUDY, target=0.6, procedure=["holm"], rtol=0.1)
    one = result.squeeze().dropna("evaluation")
    ax = plot.search_path(result)
    *rounds, target, answer = ax.lines
    drawn = sorted(tuple(point) for line in rounds for point in line.get_xydata())
    evaluated = zip(one[f"evaluated_{unknown}"].values, one.evaluated_power.values, strict=True)
    assert drawn == sorted(evaluated)
    assert (target.get_ydata()[0], answer.get_xdata()[0]) == (0.6, one[unknown])
    [span] = ax.patches
    limits = [one[f"{unknown}_low"], one[f"{unknown}_high"]]
    assert_allclose([span.get_x(), span.get_x() + span.get_width()], limits)
    last = plot.search_path(result, zoom=True).lines[0]
    assert len(last.get_xdata()) == (one.evaluated_draws == one.draws).sum()


def test_search_path_needs_one_search_and_shows_a_ceiling(sizes):
    with pytest.raises(ps.InputError, match=r"one search.*\.sel\(shrinkage=0.0, alpha=0.01, test"):
        plot.search_path(sizes)
    one = sizes.sel(test="A", alpha=0.05, shrinkage=0.8)
    ceiling = plot.search_path(one).lines[-1]
    assert ceiling.get_label().startswith("unreachable")
    assert ceiling.get_ydata()[0] == one.ceiling


def test_procedures_are_compared_with_dp(analysis):
    cell = analysis.sel(shrinkage=0)
    for ax, name in zip(plot.compare_procedures(cell).axes, ["marginal", "chasing"], strict=True):
        assert_array_equal(
            lines(ax)["Holm"].get_xydata().T, cell[name].sel(procedure=["dp", "holm"])
        )
    with pytest.raises(ps.InputError, match=r"\.sel\(shrinkage=0.5\)"):
        plot.compare_procedures(analysis)
    with pytest.raises(ps.InputError, match="baseline is 'bh'"):
        plot.compare_procedures(cell, baseline="bh")


def test_shrinkages_are_compared_with_the_least(analysis):
    panels = plot.compare_shrinkage(analysis).axes
    for ax, name in zip(panels, ["marginal", "weight", "chasing"], strict=True):
        expected = analysis[name].sel(procedure="dp", shrinkage=[0, 0.5])
        assert_array_equal(lines(ax)["shrinkage 0.5"].get_xydata().T, expected)


def test_a_fitted_prior_shows_each_effect_before_and_after():
    study = ps.Study.from_statistics([3.0, -1.0, 0.5], null=["H3"])
    left, right = plot.fitted_prior(study, ps.MixturePrior([0.5, 0.5], [0, 2])).axes
    odds = np.exp(0.4 * study.statistic[:2] ** 2) / 5**0.5
    assert_allclose(right.lines[0].get_xydata().T, [[3, -1], odds / (1 + odds) * [2.4, -0.8]])
    x, density = left.lines[1].get_xydata().T
    assert_allclose(density, np.exp(-(x**2) / 8) / (8 * np.pi) ** 0.5, rtol=1e-4)
    assert "50% of effects are real" in left.get_title("left")
    with pytest.raises(ps.InputError, match="give empirical, cochrane or a MixturePrior"):
        plot.fitted_prior(study, "predictive")


def test_a_count_of_discoveries_is_not_cut_off_at_1(power):
    ax = plot.power_curves(power.sel(shrinkage=0), "expected_discoveries", target=2.5)
    assert ax.get_ylim()[1] > 2.5
    assert max(band.get_paths()[0].vertices[:, 1].max() for band in ax.collections) > 1.5
