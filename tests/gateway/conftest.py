import pytest

from tests.gateway.rig import Rig


@pytest.fixture
def rig(tmp_path, broker):
    with Rig(tmp_path, broker) as built:
        yield built
