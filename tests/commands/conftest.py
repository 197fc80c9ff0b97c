import shlex
import shutil
from typing import NamedTuple

import pytest

from powersweep._cli import run
from support import EXAMPLES


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds study.csv."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES, "examples")
    (tmp_path / "study.csv").write_text(
        "name,statistic,df,n\na,2.5,38,40\nb,-1.5,38,40\nc,3,38,40\n"
    )

    def call(line):
        status = run(shlex.split(line))
        return Ran(status, *capsys.readouterr())

    return call
