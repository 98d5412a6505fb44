import io

import pytest

from edgecast.files.convert import convert
from edgecast.files.options import FileOptions


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def clean(save):
    """The clean form of a file's content."""

    def clean(content, **options):
        out = io.StringIO()
        convert(save(content), FileOptions(**options), out)
        return out.getvalue()

    return clean
