import pytest

from tests.field.site import Field


@pytest.fixture
def field(tmp_path, broker):
    with Field(tmp_path, broker) as built:
        yield built
