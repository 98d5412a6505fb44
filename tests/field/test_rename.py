"""`edgecast rename`, and the alarm that calls for it."""

import json
import re
from contextlib import closing

import numpy as np
import pytest

from edgecast.series import HOUR
from edgecast.store import loads, state
from edgecast.store.database import TABLES, Database
from edgecast.store.ownership import find_unowned
from tests.brokers import eventually
from tests.gateway.rig import write_site
from tests.gateway.test_service import import_past
from tests.store.format2.write import obey, site_keys
from tests.store.test_upgrade import history_of, note, start_after_0_2_0, unpack
from tests.test_docs import ROOT


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "state")) as opened:
        yield opened


@pytest.fixture
def rename(tmp_path, edgecast):
    """The site has the meters `heat` and `a-hot-water`."""
    meters = [
        {"id": id_, "mqtt": {"topic": id_, "energy_unit": "kWh"}} for id_ in ("heat", "a-hot-water")
    ]
    return lambda *words: edgecast(
        "rename", "--config", write_site(tmp_path, meters=meters), *words
    )


def hours_of(database, meter):
    return database.read("SELECT hour, load_kw, estimated FROM loads WHERE meter = ?", meter)


def unowned(database):
    return [history.id for history in find_unowned(database, ["heat", "a-hot-water"])]


def test_a_meter_renamed_in_mid_hour_carries_on_as_if_nothing_had_happened(field, edgecast):
    site = "--config", field.path
    field.relay(meter={"id": "old", "split_hot_water": True})  # so that its hours wait
    field.start(online=False)
    field.run_for(3.5)
    field.stop(online=False)
    period = "--from", "2026-01-05T01:00Z", "--to", "2026-01-05T02:00Z"
    excluded = edgecast("exclude", *site, "--meter", "old", *period)[1]

    field.configure(meter={"split_hot_water": True})
    assert edgecast("rename", *site, "old", "heat")[0] == 0
    assert edgecast("exclude", *site, "--meter", "heat")[1] == excluded
    field.start()
    field.live(3)
    field.alarms()
    history = field.check_history()
    assert np.flatnonzero(history.estimated).tolist() == [1]
    for name in "heat", "heat-space-heating", "heat-hot-water":
        delivered = field.client.received[f"load/{name}"]
        eventually(lambda delivered=delivered: len({load["end"] for load in delivered}) == 6)
        assert {load["meter"] for load in delivered} == {name}
    with closing(Database(field.file.parent)) as database:
        parts = loads.read(database, ["heat-space-heating", "heat-hot-water"], range(10**6))
    assert np.nansum(parts.load_kw) == pytest.approx(history.load_kw.sum())


def test_nothing_that_the_service_stored_names_the_old_id(field, database, edgecast):
    site = "--config", field.path
    field.configure(meter={"split_hot_water": True})
    import_past(field, edgecast)
    edgecast("exclude", *site, "--meter", "heat", "--from", "2026-01-01", "--to", "2026-01-02")
    field.start()
    field.live(3)
    field.meter.offset_kwh = 10**6
    field.live(3)
    field.alarms("counter_jumped")
    field.client.publish("acknowledge", b"counter_jumped")
    field.settle()
    field.stop()

    def rows_with(meter):
        stored = [
            (table, *row) for table in TABLES for row in database.read(f"SELECT * FROM {table}")
        ]
        texts = [[cell for cell in row if isinstance(cell, str)] for row in stored]
        return [row for row in texts if re.search(rf"(?<!-)\b{meter}\b", " ".join(row))]

    before = [row for row in rows_with("heat") if row[0] != "snapshots"]  # a mere cache
    assert {"acknowledged", "kept/heat", "meter/heat"} <= {row[1] for row in before}
    field.configure(meter={"id": "school", "split_hot_water": True})
    assert edgecast("rename", *site, "heat", "school")[0] == 0
    assert (rows_with("heat"), len(rows_with("school"))) == ([], len(before))


def test_every_kind_of_note_in_the_source_goes_with_its_meter(database, rename):
    """Also those that the service above has no cause to write. A tank's id has `tank` in it."""
    sources = [path.read_text() for path in (ROOT / "edgecast").rglob("*.py")]
    text = "".join(source for source in sources if re.search(r"_note\(|INTO notes", source))
    kinds = {kind for kind, id_ in re.findall(r'f"([\w-]+)/\{(.*?)\}', text) if "tank" not in id_}
    assert kinds >= {"meter", "pace", "kept", "retired"}
    database.write(*(state.put_note(f"{kind}/old", 7) for kind in kinds))
    assert rename("old", "heat")[0] == 0
    keys = {key for (key,) in database.read("SELECT key FROM notes WHERE key LIKE '%/%'")}
    assert keys == {f"{kind}/heat" for kind in kinds - {"retired"}}


@pytest.mark.parametrize(("old", "new"), [(9, 0), (9, 10), (10, 9)])
def test_imported_hours_of_both_ids_stay_out_of_the_readings_reach(database, rename, old, new):
    """A part that has such hours is still a part. An earlier rename may have left just the note."""
    for ending in "", "-space-heating":
        database.write(loads.keep_until(f"old{ending}", old))
        if new:
            database.write(loads.keep_until(f"heat{ending}", new))
    assert rename("old", "heat")[0] == 0
    for ending in "", "-space-heating":
        kept = [loads.kept_until(database, meter + ending) for meter in ("old", "heat")]
        assert kept == [0, max(old, new)]


def test_what_is_left_of_a_part_raises_no_alarm(database, rename):
    for meter, part_kw in ("old", 1.0), ("heat", 2.0):
        database.write(loads.put(meter, [(1, 3.0, False)]))
        database.write(loads.put(f"{meter}-hot-water", [(1, part_kw, False)]))
    assert rename("old", "heat")[0] == 0
    assert (hours_of(database, "old-hot-water"), unowned(database)) == ([(1, 1.0, 0)], [])


def test_the_alarm_names_the_command_that_clears_it(field, edgecast):
    import_past(field, edgecast)
    field.start()
    field.live(2)
    field.stop()
    field.configure(meter={"id": "house"})
    field.start()
    field.run_for(3.1)
    (alarm,) = field.alarms("history_unowned")
    assert (alarm["subject"], "`edgecast rename heat NEW_ID`" in alarm["detail"]) == ("heat", True)
    assert "warming_up" in field.client.wait_for("forecast/house")["flags"]
    with closing(Database(field.file.parent)) as database:
        both = hours_of(database, "heat") + hours_of(database, "house")
        assert len(both) >= 504

        assert edgecast("rename", "--config", field.path, "heat", "house")[0] == 0
        assert hours_of(database, "house") == both
    field.run_for(0.1)
    field.alarms()
    field.client.wait_for("forecast/house", lambda forecast: "warming_up" not in forecast["flags"])


@pytest.mark.parametrize("has_restarted", [False, True])
def test_a_tank_with_a_new_id_keeps_its_demand_and_starts_the_rest_anew(
    field, edgecast, has_restarted
):
    command = "rename", "--config", field.path, "buffer-demand", "store-demand"
    unpack("planned", field.file)
    start_after_0_2_0(field, meter_side="machine")
    obey(field, 18)
    field.stop()
    demand = history_of(field, "buffer-demand")
    assert np.nanmax(np.abs(demand.measured_kw - field.history().measured_kw)) > 3
    assert note(field.file, "learned/buffer")["n_hours"]
    assert note(field.file, "account/buffer")["since"]

    field.configure(**site_keys(field, id="store", meter_side="machine"))
    if has_restarted:
        field.start()
        field.run_for(0.1)
        field.client.wait_for("health", lambda health: "rename buffer-demand" in str(health))
        status, _, said = edgecast(*command)
        assert (status, "systemctl stop edgecast" in said) == (2, True)
        field.stop()
    assert edgecast(*command)[0] == 0
    field.start()
    field.run_for(1)
    field.stop()
    moved = history_of(field, "store-demand")
    np.testing.assert_array_equal(moved.measured_kw[:-1], demand.measured_kw)
    assert not len(history_of(field, "buffer-demand"))
    assert not note(field.file, "learned/store")["n_hours"]
    assert not note(field.file, "account/store")["since"]


def test_a_meter_that_was_removed_on_purpose_is_retired_and_kept(field, database, edgecast):
    site, hour = ("--config", field.path), field.site.start // HOUR
    database.write(loads.put("barn", [(hour, 4.0, False)]))
    field.start()
    assert "`edgecast rename barn --retire`" in field.alarms("history_unowned")[0]["detail"]
    assert edgecast("rename", *site, "barn", "--retire")[0] == 0
    field.run_for(0.1)
    field.alarms()
    assert (unowned(database), hours_of(database, "barn")) == ([], [(hour, 4.0, 0)])

    database.write(loads.put("barn", [(hour + 1, 4.0, False)]))  # it came back, and went again
    assert unowned(database) == ["barn"]


def test_hours_that_both_ids_have_cost_no_measurement(database, rename):
    measured, estimated = False, True
    old = [measured, measured, estimated, estimated, measured, measured]
    new = [estimated, measured, estimated, measured, measured, measured]
    database.write(
        loads.put("old", [(hour, 1.0, mark) for hour, mark in enumerate(old)]),
        loads.put("heat", [(hour, 1.0 if hour == 5 else 2.0, m) for hour, m in enumerate(new, 1)]),
    )
    status, _, said = rename("old", "heat")
    assert (status, "measured 1 hours" in said) == (0, True)
    assert hours_of(database, "heat") == [
        (0, 1.0, measured),
        (1, 1.0, measured),
        (2, 2.0, measured),
        (3, 2.0, estimated),
        (4, 2.0, measured),
        (5, 1.0, measured),
        (6, 2.0, measured),
    ]
    assert (hours_of(database, "old"), unowned(database)) == ([(4, 1.0, measured)], [])


@pytest.mark.parametrize("has_begun", [False, True])
def test_the_place_in_the_counter_moves_unless_the_new_id_has_one(database, rename, has_begun):
    columns = [name for _, name, *_ in database.read("PRAGMA table_info(readings)")]
    kinds, insert = ("meter", "pace"), ",".join("?" * len(columns))
    for number, meter in enumerate(["old", "heat"][: 1 + has_begun]):
        reading = [meter if name == "meter" else number for name in columns]
        database.write((f"INSERT INTO readings VALUES ({insert})", [reading]))
        database.write(*(state.put_note(f"{kind}/{meter}", number) for kind in kinds))
    database.write(state.put_note("advice/old", "a tank's"), state.put_note("tank/old", "too"))

    assert rename("old", "heat")[0] == 0
    assert database.read("SELECT time, meter FROM readings") == [(has_begun, "heat")]
    assert [state.read_note(database, f"{kind}/heat") for kind in kinds] == [has_begun] * 2
    left = database.read("SELECT key FROM notes WHERE key LIKE '%/old' ORDER BY key")
    assert left == [("advice/old",), ("tank/old",)]


def test_other_meters_with_similar_ids_are_left_alone(database, rename):
    others = "A", "ba", "a-hot-water", "a-space-heating"
    for meter in "a", *others:
        letter = state.post(f"edgecast/a/load/{meter}", [json.dumps({"meter": meter})])
        database.write(loads.put(meter, [(1, 1.0, False)]), letter)
    database.write(state.put_note("meter/a-space-heating", {}))  # a meter, and no part of `a`
    assert rename("a", "heat")[0] == 0
    assert {meter for (meter,) in database.read("SELECT meter FROM loads")} == {"heat", *others}
    assert [(topic, json.loads(text)) for _, topic, text in state.read_outbox(database, 9)] == [
        (f"edgecast/a/load/{meter}", {"meter": meter}) for meter in ("heat", *others)
    ]


def test_split_parts_are_not_pointed_out_apart_from_their_meter(database):
    for meter in "heat", "heat-hot-water", "old", "old-hot-water", "old-space-heating":
        database.write(loads.put(meter, [(1, 1.0, False)]))
    assert unowned(database) == ["old"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("heat", "house"), "still has 'heat'"),
        (("heat", "--retire"), "still has 'heat'"),
        (("old", "haet"), "did you mean 'heat'?"),
        (("olt", "heat"), "did you mean 'old'?"),
        (("' OR 1 --", "heat"), "nothing is stored under"),
    ],
)
def test_a_mistake_is_named_and_moves_nothing(database, rename, words, message):
    database.write(loads.put("old", [(1, 1.0, False)]), loads.put("heat", [(2, 1.0, False)]))
    status, _, said = rename(*words)
    assert (status, message in said) == (2, True), said
    assert database.read("SELECT hour, meter FROM loads") == [(1, "old"), (2, "heat")]
