import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.gateway.rig import write_site
from tests.sites import save, simulate


@pytest.fixture
def heat(tmp_path):
    return "--config", write_site(tmp_path), "--meter", "heat"


def contents(folder):
    with closing(sqlite3.connect(folder / "state" / "edgecast.sqlite")) as database:
        return list(database.iterdump())


def test_what_is_imported_is_exported_and_a_second_import_changes_nothing(edgecast, heat, tmp_path):
    history, runs = simulate(100)
    history.load_kw[10], history.estimated[20] = np.nan, True
    path, runs_path = save(tmp_path, history, runs)
    assert "99 hours stored" in edgecast("import", *heat, path, "--weather", runs_path)[1]
    once = contents(tmp_path)
    assert "0 hours stored" in edgecast("import", *heat, path, "--weather", runs_path)[1]
    assert contents(tmp_path) == once
    assert edgecast("export", *heat, "--weather", tmp_path / "out.csv")[1] == path.read_text()
    assert (tmp_path / "out.csv").read_text() == runs_path.read_text()


def test_stored_hours_are_replaced_only_on_request(edgecast, heat, tmp_path):
    history, _ = simulate(30)
    path, _ = save(tmp_path, history, [])
    edgecast("import", *heat, path)
    first = path.read_text()
    save(tmp_path, replace(history, load_kw=2 * history.load_kw), [])
    assert "30 hours were already stored" in edgecast("import", *heat, path)[2]
    assert edgecast("export", *heat)[1] == first
    edgecast("import", *heat, path, "--replace")
    assert edgecast("export", *heat)[1] == path.read_text()


def test_a_failed_import_leaves_nothing_behind(edgecast, heat, tmp_path):
    path, runs_path = save(tmp_path, *simulate(30))
    runs_path.write_text("not,weather\n1,2\n")
    assert edgecast("import", *heat, path, "--weather", runs_path)[0] == 2
    assert not (tmp_path / "state").exists()


def test_an_unknown_meter_names_the_nearest(edgecast, heat):
    status, _, said = edgecast("export", *heat[:-1], "haet")
    assert status == 2
    assert "did you mean 'heat'" in said


def test_a_newer_format_is_refused_and_left_alone(edgecast, heat, tmp_path):
    path, _ = save(tmp_path, *simulate(30))
    edgecast("import", *heat, path)
    file = tmp_path / "state" / "edgecast.sqlite"
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 99")
    before = file.read_bytes()
    for command in ["export", *heat], ["import", *heat, path], ["run", *heat[:2]]:
        status, _, said = edgecast(*command)
        assert status == 2
        assert "newer edgecast" in said
    assert file.read_bytes() == before
