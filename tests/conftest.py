import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real measurements and grids, which may not be shipped with the project."""
    folder = os.environ.get("SOLAR_ATLAS_TEST_DATA")
    if not folder:
        pytest.skip("SOLAR_ATLAS_TEST_DATA is not set")
    return Path(folder)
