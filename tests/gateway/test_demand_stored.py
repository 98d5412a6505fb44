"""The demand's history, and what is kept of the plant over restarts and backups."""

import json
import shutil
from contextlib import closing

import numpy as np
import pytest

from edgecast.planning.observing.learning import Learning
from edgecast.series import DAY, HOUR, QUARTER, History, stamp
from edgecast.store.database import Database
from tests.gateway.bench import BOTH, Bench, Counter
from tests.sites import FIRST_HOUR, save

N_EARLIER = 100
EARLIER = {"first": -N_EARLIER, "last": -1}
SHEET = {"volume_litres": 1050, "supply_temperature": 38}


def import_hours(edgecast, bench, load_kw, *options, meter="heat", n_hours=N_EARLIER):
    """They begin so many hours before the bench does, at 2 °C."""
    outdoor = {"temperature": np.full(n_hours, 2.0)}
    load_kw = load_kw + np.arange(n_hours) % 2 / 1000
    history = History(FIRST_HOUR - N_EARLIER, load_kw, np.zeros(n_hours, bool), outdoor)
    path, _ = save(bench.folder, history, [])
    result = edgecast("import", "--config", bench.path, "--meter", meter, path, *options)
    bench.work()
    return result


def kept(bench):
    return bench.plan["saved"], bench.plan["plant"]


def learned(plant):
    return {row["name"]: row["learned"] for row in plant if row["learned"]}


def write(bench, statement, *values):
    with closing(Database(bench.config.state_dir)) as database:
        database.write((statement, [values]))


@pytest.mark.parametrize(("counts", "cop"), [("produced_kw", 1), ("electricity_kw", 3.7)])
def test_a_cold_start_has_a_forecast_and_a_plan(tmp_path, counts, cop):
    with Bench(tmp_path, {"heat": Counter(counts=counts, has_power=True)}) as bench:
        bench.run(0.75)
        first_kw = bench.latest("forecast/buffer-demand")["hours"][0]["load_kw"]
        assert first_kw == pytest.approx(bench.load_kw[0], rel=0.3)
        assert bench.latest("forecast/heat")["hours"][0]["load_kw"] == pytest.approx(
            first_kw / cop, rel=0.3
        )
        assert bench.latest("setpoint/buffer")["mode"] == "plan"


@pytest.mark.parametrize(
    ("counts", "cop", "n_hours"), [("produced_kw", 1, 0), ("electricity_kw", 3.7, 8)]
)
def test_history_counts_as_demand_whenever_it_is_imported(tmp_path, edgecast, counts, cop, n_hours):
    with Bench(tmp_path, {"heat": Counter(counts=counts)}) as bench:
        bench.run(n_hours)
        assert import_hours(edgecast, bench, 3 / cop)[0] == 0
        bench.run(10.25 - n_hours)
        kw, estimated = bench.stored(**EARLIER)
        assert kw == pytest.approx(3, abs=0.02)
        assert not estimated.any()
        assert np.abs(bench.true_kw("produced_kw") - bench.true_kw()).max() > 4
        assert bench.stored()[0] == pytest.approx(bench.true_kw(), abs=1.5)


def test_a_replaced_history_changes_the_demand_only_until_the_tank_was_led(tmp_path, edgecast):
    with Bench(tmp_path) as bench:
        import_hours(edgecast, bench, 3)
        bench.run(10.25)
        led_kw = bench.stored(first=4)[0]
        assert import_hours(edgecast, bench, 7, "--replace", n_hours=N_EARLIER + 9)[0] == 0
        assert bench.stored("heat", last=9)[0] == pytest.approx(7, abs=0.01)
        assert bench.stored(**EARLIER)[0] == pytest.approx(7, abs=0.01)
        assert bench.stored(first=4)[0].tolist() == led_kw.tolist()
        assert bench.latest("forecast/buffer-demand")["hours"][12]["load_kw"] > 4


def test_nothing_is_imported_into_the_demand(tmp_path, edgecast):
    with Bench(tmp_path) as bench:
        status, _, said = import_hours(edgecast, bench, 3, meter="buffer-demand")
        assert status
        assert "buffer-demand is worked out; import into its meters, heat" in said
        assert np.isnan(bench.stored(**EARLIER)[0]).all()


def test_what_is_excluded_of_the_meter_is_excluded_of_the_demand(tmp_path, edgecast):
    with Bench(tmp_path) as bench:
        import_hours(edgecast, bench, 3)
        bench.run(10.25)
        before = bench.stored(first=-10)
        period = [stamp(bench.start_time + hours * HOUR) for hours in (-5, 7)]
        command = "exclude", "--config", bench.path, "--meter", "heat"
        command += "--from", period[0], "--to", period[1]
        assert edgecast(*command)[0] == 0
        bench.work()
        assert np.flatnonzero(bench.stored(first=-10)[1]).tolist() == list(range(5, 17))
        assert edgecast(*command, "--undo")[0] == 0
        bench.work()
        assert np.array_equal(bench.stored(first=-10), before)


@pytest.mark.parametrize("error", [-3 * DAY, 3 * DAY + 1000, -1500])
def test_hours_that_a_wrong_clock_dated_leave_the_demand(tmp_path, error):
    with Bench(tmp_path, clock_error=error) as bench:
        bench.run(6.5)
        bench.clock.error, bench.clock.has_ntp = 0, True
        bench.run(11.75)
        query = "SELECT min(hour), max(hour) FROM loads WHERE meter = 'buffer-demand'"
        assert bench.database.read(query) == [(FIRST_HOUR, FIRST_HOUR + 17)]
        (kw, estimated), true_kw = bench.stored(), bench.true_kw()
        assert np.isfinite(kw).all()
        assert kw[~estimated] == pytest.approx(true_kw[~estimated], abs=1.2)
        assert not estimated[8:].any()
        saved = bench.plan["saved"]
        assert saved["since"] <= stamp(bench.start_time + 8 * HOUR)
        assert saved["following_cost"] > 1


@pytest.mark.slow
def test_restarts_and_a_restored_backup_lose_nothing(tmp_path, edgecast):
    """Some hours always wait for this counter."""
    keys = BOTH | {"sheet": SHEET}
    keys["meters"] = keys["meters"] | {"heat": Counter(step_kwh=10)}
    results = []
    for name in "steady", "troubled":
        (folder := tmp_path / name).mkdir()
        with Bench(folder, **keys) as bench:
            for _ in range(4):
                bench.run(7.25)
                if name == "troubled":
                    assert edgecast("backup", "--config", bench.path, folder / "copy")[0] == 0
                    bench.stop(cleanly=False)
                    shutil.rmtree(bench.config.state_dir)
                    assert edgecast("restore", "--config", bench.path, folder / "copy")[0] == 0
                    bench.start()
            bench.run(1.25)
            stored = bench.stored()
            bench.silent.add("heat")  # after a day of that, both have booked the same hours
            bench.run(24)
            results.append((*stored, *kept(bench)))
    (kw, estimated, saved, plant), after = results
    assert after[0][~estimated] == pytest.approx(kw[~estimated], rel=0.05)
    assert after[0] == pytest.approx(kw, rel=0.25)  # an estimate is not corrected by less
    assert after[1].tolist() == estimated.tolist()
    assert saved["basis"] == "measured"
    assert saved["following_cost"] > 1
    assert (after[2]["since"], after[2]["basis"]) == (saved["since"], saved["basis"])
    assert after[2]["following_cost"] == pytest.approx(saved["following_cost"], rel=0.03)
    # A restart derives the counter's hours sooner, which can move the ends of its blocks.
    assert abs(after[2]["amount"] - saved["amount"]) < saved["uncertainty"] < saved["amount"] / 2
    assert learned(plant)
    assert learned(after[3]) == pytest.approx(learned(plant), rel=0.05)


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    with Bench(tmp_path_factory.mktemp("day"), sheet=SHEET) as bench:
        bench.run(26.25)
        return bench, bench.stored(), kept(bench)


@pytest.fixture
def stopped(first_day, tmp_path):
    """A copy of a bench that has led its tank for a day."""
    with first_day[0].copy_to(tmp_path) as bench:
        yield bench


def resume(bench):
    bench.start()
    bench.send("tank/buffer", {"temperatures": bench.plant.state().values})
    bench.work()


def test_a_changed_data_sheet_is_learned_again_from_the_journal(first_day, stopped):
    stopped.configure(volume_litres=800, supply_temperature=33)
    resume(stopped)
    saved, plant = kept(stopped)
    assert {row["name"]: row["entered"] for row in plant}["supply_temperature"] == 33
    assert learned(plant)["supply_temperature"] == pytest.approx(35, abs=0.5)
    assert saved["amount"] == pytest.approx(first_day[2][0]["amount"], abs=0.02)


@pytest.mark.parametrize(
    ("note", "value"),
    [
        ("hindsight", "{"),
        ("hindsight", '{"settled_until": "x", "metered": []}'),
        ("hindsight", "{}"),
        ("demand", "{"),
        ("demand", '{"led_from": "x", "owed_kwh": null}'),
        ("learned", '{"estimates": 7}'),
        ("advice", "[1]"),
    ],
)
def test_a_garbled_note_costs_no_demand_saving_or_lesson(first_day, stopped, caplog, note, value):
    _, (kw, estimated), (saved, plant) = first_day
    write(stopped, "UPDATE notes SET value = ? WHERE key = ?", value, f"{note}/buffer")
    stopped.start()
    stopped.run(3)
    assert stopped.stored(last=24)[0].tolist() == kw[:24].tolist()
    assert stopped.stored(last=24)[1].tolist() == estimated[:24].tolist()
    assert stopped.stored(first=27)[0] == pytest.approx(stopped.true_kw()[27:], abs=1.2)
    assert 1 < stopped.plan["saved"]["following_cost"] / saved["following_cost"] < 1.3
    assert learned(stopped.plan["plant"]) == pytest.approx(learned(plant), rel=0.05)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


def test_a_failure_to_observe_raises_an_alarm_and_leaves_the_plan(stopped, monkeypatch):
    def alarms_after(n_hours):
        stopped.run(n_hours)
        assert stopped.latest("setpoint/buffer")["mode"] == "plan"
        return {alarm["name"] for alarm in stopped.latest("health")["alarms"]}

    stopped.start()
    with monkeypatch.context() as patch:
        patch.setattr(Learning, "take", lambda *_: 1 / 0)
        assert all("observing_failed" in alarms_after(n_hours) for n_hours in (3, 2, 1, 1))
    assert "observing_failed" not in alarms_after(25)
    assert np.isfinite(stopped.stored()[0]).all()


def test_garbled_rows_of_the_journal_are_left_out(first_day, stopped, caplog):
    flaws = {"start": "x"}, {"end": 0}, {"advice": None}, {"after": [1]}, {"quantity": 3}
    flaws += {"advice": {"price": None}}, {"made_kw": float("inf")}, {"outdoor": "x"}
    last = int(stopped.clock.now()) // QUARTER - 2
    statement = "UPDATE journal SET record = ? WHERE quarter = ?"
    for i, flaw in enumerate(flaws):
        start = (last - 9 * i) * QUARTER
        record = {"start": start, "end": start + QUARTER, "advice": {}} | flaw
        write(stopped, statement, json.dumps(record), last - 9 * i)
    write(stopped, statement, "[", last - 1)
    write(stopped, "DELETE FROM notes WHERE key = 'learned/buffer'")
    stopped.start()
    stopped.run(3)
    assert learned(stopped.plan["plant"])["supply_temperature"] == pytest.approx(35, abs=0.5)
    assert stopped.stored(first=24)[0] == pytest.approx(stopped.true_kw()[24:], abs=1.2)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@pytest.mark.parametrize("payload", [b"saving", b"saving buffer", b"learned"])
def test_a_reset_outlasts_a_power_cut_and_leaves_the_rest(first_day, stopped, payload):
    resume(stopped)
    saved, plant = kept(stopped)
    assert saved["amount"] > 0
    assert learned(plant)
    stopped.send("reset", payload)
    stopped.work()
    stopped.stop(cleanly=False)
    resume(stopped)
    if payload == b"learned":
        assert (stopped.plan["saved"], learned(stopped.plan["plant"])) == (saved, {})
    else:
        assert stopped.plan["plant"] == plant
        stopped.run(3)
        after = stopped.plan["saved"]
        assert after["since"] == stamp(first_day[0].clock.now())
        assert 0 < after["following_cost"] < 0.15 * saved["following_cost"]


@pytest.mark.parametrize(
    ("payload", "retained"),
    [(b"saving", True), (b"all", False), (b"saving cellar", False), (b"\xff\xfe\xfd", False)],
)
def test_a_retained_or_bad_reset_does_nothing(stopped, payload, retained):
    resume(stopped)
    before = kept(stopped)
    stopped.send("reset", payload, retained=retained)
    n_dropped = stopped.latest("health")["dropped_messages"]
    stopped.send("tank/buffer", {"temperatures": [40]})
    stopped.work()
    assert kept(stopped) == before
    assert stopped.latest("health")["dropped_messages"] == n_dropped + (not retained)
