import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of measured series, which is not part of the project."""
    if not (folder := os.environ.get("EDGECAST_DATA")):
        pytest.skip("EDGECAST_DATA does not name a folder of real data")
    return Path(folder)
