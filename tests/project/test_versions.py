"""The constraints files pin all that is installed, and the oldest are the package's own floors."""

import re
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def pins(name):
    lines = (ROOT / "constraints" / f"{name}.txt").read_text().splitlines()
    pairs = (re.fullmatch(r"([\w.-]+)==([\w.]+)", line).groups() for line in lines)
    return {canonicalize_name(package): Version(version) for package, version in pairs}


def test_the_oldest_versions_are_the_floors():
    floors = dict(line.split(">=") for line in PROJECT["dependencies"])
    oldest = pins("oldest")
    assert {name: oldest[name] for name in floors} == {k: Version(v) for k, v in floors.items()}


@pytest.mark.parametrize("name", ["tested", "oldest"])
def test_every_requirement_is_pinned_to_a_version_that_meets_it(name):
    pinned = pins(name)
    for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        wanted = Requirement(line)
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


def test_what_the_pinned_packages_need_is_pinned_too():
    pinned = pins("tested")
    for package in metadata.distributions():
        if pinned.get(canonicalize_name(package.name)) == Version(package.version):
            for wanted in map(Requirement, package.requires or ()):
                if not wanted.marker or wanted.marker.evaluate({"extra": ""}):
                    assert canonicalize_name(wanted.name) in pinned
