"""These tests need a real Home Assistant. `make home-assistant` installs one and runs them."""

import os

import pytest

from tests.brokers import Broker
from tests.home_assistant.house import HeatPump, HomeAssistant


@pytest.fixture(scope="session")
def house(tmp_path_factory):
    if not (python := os.environ.get("HOME_ASSISTANT_PYTHON")):
        pytest.skip("this is for `make home-assistant`")
    folder = tmp_path_factory.mktemp("house")
    with Broker(folder) as broker, HomeAssistant(python, folder / "config", broker.port) as home:
        yield broker, home


@pytest.fixture
def broker(house):
    return house[0]


@pytest.fixture
def home(house):
    """A test fails if Home Assistant logs an error during it."""
    _, home = house
    yield home
    home.use()
    home.move_clock(-home.ahead)
    home.call("persistent_notification.dismiss_all")
    home.call("test.configure", unit_system="metric", time_zone="Europe/Copenhagen")
    assert home.complaints() == []


@pytest.fixture
def pump(broker, home):
    with HeatPump(broker.port, home) as pump:
        pump.reset()
        yield pump
