"""A long file of runs is read in pieces, which must give what reading it whole does."""

import pytest

from edgecast.errors import InputError
from edgecast.files import weather, weather_pieces
from tests.sites import save, simulate


def outcome(path):
    try:
        runs = weather.read_weather(path)
    except InputError as error:
        return str(error)
    return [(r.issued, r.first_hour, {k: v.tobytes() for k, v in r.values.items()}) for r in runs]


def with_temperature(line, text):
    cells = line.split(",")
    return ",".join([*cells[:2], text, *cells[3:]])


CHANGES = {
    "clean": lambda rows: rows,
    "gaps": lambda rows: [with_temperature(row, "") for row in rows[:900]] + rows[905:],
    "a row out of place": lambda rows: rows[:5] + rows[6:] + rows[5:6],
    "newest first": lambda rows: rows[::-1],
    "hot at the end": lambda rows: rows[:-40] + [with_temperature(r, "58") for r in rows[-40:]],
    "a bad cell": lambda rows: [*rows[:-1], with_temperature(rows[-1], "1.2.3")],
    "cut off": lambda rows: [*rows, rows[-1][:30]],
}


@pytest.mark.parametrize("change", CHANGES)
def test_pieces_give_the_runs_of_the_whole(tmp_path, monkeypatch, change):
    _, path = save(tmp_path, *simulate(200))
    header, *rows = path.read_text().splitlines(keepends=True)
    path.write_text("".join([header, *CHANGES[change](rows)]))
    whole = outcome(path)
    monkeypatch.setattr(weather_pieces, "PIECE_BYTES", 9000)
    if change in ("clean", "gaps"):
        monkeypatch.delattr(weather, "read_table")
    assert outcome(path) == whole
