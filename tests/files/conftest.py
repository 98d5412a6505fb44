import io
import math

import pytest

from edgecast.files.convert import convert
from edgecast.files.history import read_history
from edgecast.files.options import FileOptions
from edgecast.series import HOUR, stamp


@pytest.fixture
def save(tmp_path):
    def save(content, name="file.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def load(save):
    """The hours of a table in Berlin: the time at which the first starts, and their loads."""

    def load(header, rows, **options):
        options = FileOptions(**{"timezone": "Europe/Berlin"} | options)
        history = read_history(save("\n".join([header, *rows])), options)
        loads = [None if math.isnan(kw) else round(kw, 6) for kw in history.load_kw.tolist()]
        return stamp((history.first_hour - 1) * HOUR)[5:13], loads

    return load


@pytest.fixture
def clean(save):
    """The clean form of a file's content."""

    def clean(content, **options):
        out = io.StringIO()
        convert(save(content), FileOptions(**options), out)
        return out.getvalue()

    return clean
