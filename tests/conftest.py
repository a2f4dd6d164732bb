import os
from pathlib import Path

import pytest
from hypothesis import settings

import atlas
from atlas.cli import main
from tests.support import ROOT, build_provinces

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real measurements and grids, which may not be shipped with the project."""
    folder = os.environ.get("SOLAR_ATLAS_TEST_DATA")
    if not folder:
        pytest.skip("SOLAR_ATLAS_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def saudi(tmp_path_factory):
    """The shipped Saudi atlas, without its maps."""
    with atlas.build(ROOT / "grids/saudi-arabia.toml", tmp_path_factory.mktemp("saudi"), pdf=False) as built:
        yield built


@pytest.fixture(scope="session")
def provinces(tmp_path_factory):
    """A small atlas with every layer, and with regions."""
    with build_provinces(tmp_path_factory.mktemp("provinces"), layers="all", pdf=False) as built:
        yield built


@pytest.fixture
def run(capsys):
    """Runs the command line; gives its exit status, standard output and standard error."""

    def run_command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run_command
