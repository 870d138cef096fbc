import shlex
from types import SimpleNamespace

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from symrep.cli import main

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=20, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--redraw", action="store_true", help="replace the manual's pictures by those of its examples")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line, without the word symrep, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command
