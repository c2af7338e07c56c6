import os
from importlib import metadata

import pytest
from hypothesis import settings

from beamlink import _sionna
from beamlink.cli import main
from beamlink.kinds import temporary_kinds

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _with_a_cache_of_its_own(tmp_path_factory):
    os.environ["BEAMLINK_CACHE"] = str(tmp_path_factory.mktemp("cache"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("sionna") and _sionna.installed_version() is None:
        pytest.skip("Sionna is not installed")
    if item.get_closest_marker("rt") and not any(metadata.distributions(name="sionna-rt")):
        pytest.skip("Sionna RT is not installed")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(autouse=True)
def _without_other_tests_kinds():
    with temporary_kinds():
        yield


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its exit code, output and errors."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return call
