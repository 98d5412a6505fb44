import gc
import logging
import os
from pathlib import Path

import pytest
from hypothesis import settings

from edgecast.cli import main
from tests.brokers import Broker

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would go through every test and all that they import


@pytest.fixture(scope="session")
def real_data():
    """The folder of measured series, which is not part of the project."""
    if not (folder := os.environ.get("EDGECAST_DATA")):
        pytest.skip("EDGECAST_DATA does not name a folder of real data")
    return Path(folder)


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as started:
        yield started


@pytest.fixture
def edgecast(capsys, caplog, monkeypatch):
    """Runs a command, and gives its exit status, its output and all that it said beside that."""
    for handler in logging.getLogger().handlers:  # `run` puts its rate limit on them
        monkeypatch.setattr(handler, "filters", [])

    def run(*arguments):
        caplog.clear()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return status, out, err + caplog.text

    return run
