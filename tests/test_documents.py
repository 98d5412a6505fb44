from dataclasses import dataclass

import pytest

from edgecast import documents
from edgecast.errors import InputError


@dataclass
class Place:
    latitude: float


@pytest.mark.parametrize(
    ("text", "mended"), [("58,4", "58.4"), ("-3,25", "-3.25"), ("'7,0'", "7.0")]
)
@pytest.mark.parametrize("layout", ["latitude: %s", "{latitude: %s}"])
def test_a_decimal_comma_is_named(tmp_path, layout, text, mended):
    (path := tmp_path / "place.yaml").write_text(layout % text)
    with pytest.raises(InputError, match=f"line 1: latitude: .* has a comma: .* as in {mended},"):
        documents.load(Place, path)
