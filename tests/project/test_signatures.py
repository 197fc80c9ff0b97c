"""Each option is the same in the signatures, on the command line and in the manual."""

import inspect
import re
import subprocess
import sys

import pytest

import powersweep as ps
from powersweep import _options
from powersweep._cli.options import COMMANDS, DRY_RUN, OUTPUT, SHOWN, TABLE
from powersweep_core.designs.columns import DESIGN_COLUMNS
from powersweep_core.signatures import keywords
from support import ROOT

FUNCTIONS = {
    "sweep": (ps.sweep, _options.SweepOptions),
    "analyze": (ps.analyze, _options.SweepOptions),
    "size": (ps.sample_size, _options.ReportOptions),
    "report": (ps.report, _options.ReportOptions),
    "max-shrinkage": (ps.max_shrinkage, _options.MaxShrinkageOptions),
    "min-effect": (ps.min_effect, _options.MinEffectOptions),
    "min-alpha": (ps.min_alpha, _options.MinAlphaOptions),
    "optimal-weights": (ps.optimal_weights, _options.WeightOptions),
}


def keywords_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p for p in parameters if p.kind == p.KEYWORD_ONLY and p.name != "command"}


@pytest.mark.parametrize("command", FUNCTIONS)
def test_a_signature_has_the_stated_types_and_defaults(command):
    function, stated = FUNCTIONS[command]
    offered = keywords_of(function)
    if command == "optimal-weights":
        assert offered.pop("measure").default == "average"
    assert offered == {keyword.name: keyword for keyword in keywords(stated)}


@pytest.mark.parametrize("command", FUNCTIONS)
def test_the_command_line_offers_every_option_and_states_its_default(command):
    in_python = keywords_of(FUNCTIONS[command][0])
    own = (*TABLE, *OUTPUT, *DRY_RUN, *SHOWN)
    offered = {o.name: o for o in COMMANDS[command][1] if o not in own and o.name != "out"}
    renamed = {"scheduler", "tls_ca_file", "tls_cert", "tls_key", "weights"}
    assert offered.keys() - renamed == in_python.keys() - {"client", "security"}
    for name, option in offered.items():
        stated = re.search(r"\(default ([\d.]+)\)", option.help)
        if stated and in_python[name].default is not None:
            assert float(stated[1]) == in_python[name].default


def test_every_option_is_explained():
    manual = (ROOT / "docs/reference.md").read_text() + (ROOT / "docs/search.md").read_text()
    for function in (ps.sweep, ps.sample_size):
        for name in keywords_of(function):
            assert re.search(rf"\b{name}\b", ps.sweep.__doc__ + function.__doc__)
            assert f"`{name}`" in manual


def test_from_effects_takes_every_column_of_a_design():
    assert keywords_of(ps.Study.from_effects).keys() >= DESIGN_COLUMNS.keys()


def test_a_type_checker_sees_every_argument(tmp_path):
    calls = {
        "ps.sample_size(study, {})": ("alpha=[0.05]", "alpha=None", "n=3"),
        "ps.max_shrinkage(study, {})": ("n=range(9), rtol=0.1", "rtol='a'", "shrinkage=0"),
        "ps.min_alpha(study, {})": ("prior=['conditional']", "seed=0.5", "alpha=0.1"),
        "ps.analyze(study, {})": ("correlation=ps.LKJ(2)", "online=1.5", "drows=1"),
        "ps.report(study, 'a.html', {})": ("step=2", "target=None", "draws=1"),
        "ps.Study.from_statistics([1], {})": ("df=[3], null=['a']", "names=3", "ratio=2"),
        "ps.Study.from_pvalues([1], {})": ("n={'a': 3}", "alternative=3", "nn=1"),
        "ps.Study.from_estimates([1], [1], {})": ("weights=[1]", "names=3", "sign=1"),
        "ps.Study.from_effects([1], 'paired', {})": ("ratio=[None]", "names=3", "df=2"),
    }
    lines, wrong = ["import powersweep as ps", "study = ps.read_study('a.csv')"], set()
    for call, (good, *bad) in calls.items():
        lines += [call.format(arguments) for arguments in (good, *bad)]
        wrong |= {len(lines) - 1, len(lines)}
    (tmp_path / "user.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert set(map(int, re.findall(r"user\.py:(\d+): error", printed))) == wrong, printed
