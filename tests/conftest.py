import json
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from callsim.cli import main

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

TIME_LIMIT = 300  # seconds for each test: ample on a loaded machine, and still an end to a hang


def pytest_collection_modifyitems(items):
    """Here and not in the configuration, which the far longer benchmarks share."""
    for item in items:
        if Path(__file__).parent in item.path.parents and not item.get_closest_marker("timeout"):
            item.add_marker(pytest.mark.timeout(TIME_LIMIT))


@pytest.fixture(autouse=True)
def ctrl_c_interrupts():
    """A run in the background of a script inherits an ignored SIGINT, and the tests that send one would never end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def inputs():
    return Path(__file__).parent / "inputs"


@pytest.fixture
def real_data():
    """Finds a file of other people's data, which is not part of the project."""

    def find(name):
        path = Path(os.environ.get("CALLSIM_DATA", Path(__file__).parents[2] / "shared" / "data")) / name
        if not path.exists():
            pytest.skip(f"{name} is not here; set CALLSIM_DATA to its folder")
        return path

    return find


@pytest.fixture
def write(tmp_path):
    def write_file(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write_file


@pytest.fixture
def callsim_command(capfd):
    """Runs the command in this process. What the solver itself prints is captured too."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        record = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=exit.value.code, out=out, err=err, json=record)

    return run
