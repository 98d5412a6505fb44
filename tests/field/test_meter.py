from contextlib import closing

import pytest

from edgecast.series import stamp
from edgecast.simulation.counter import SimulatedCounter
from edgecast.store.database import Database
from tests.field.meter import LINK_FAULTS, TCP_FAULTS, TIMEOUT_SECONDS, FieldMeter
from tests.gateway.rig import FORECAST, rows
from tests.gateway.test_service import import_past
from tests.marks import cases
from tests.meters.hours.bench import steady, true_power
from tests.meters.peers import SerialPeer, meters_on_a_line
from tests.meters.words import EM24_E1, EM340, MULTICAL


def on_serial(link, unit=1):
    return {
        "serial": str(link),
        "parity": "none",
        "pause_seconds": 0,
        "unit": unit,
        "timeout_seconds": TIMEOUT_SECONDS,
    }


def outage(field, fault, alarm="meter_silent"):
    field.start()
    field.live(3)
    field.meter.fault = fault
    assert "load_missing" in field.live(2)["flags"]
    if alarm:
        field.alarms(alarm)
    field.meter.fault = None
    field.live(3)
    field.alarms()
    assert field.check_history().estimated.tolist() == [False] * 3 + [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    "fault",
    cases([*LINK_FAULTS, *TCP_FAULTS, "marker"], quick=("silence", "short", "reset", "marker")),
)
def test_a_fault_over_tcp_is_an_outage_and_no_more(field, fault):
    outage(field, fault)


@pytest.mark.parametrize("fault", cases(LINK_FAULTS, quick=("short", "noise")))
def test_a_fault_over_rtu_is_an_outage_and_no_more(field, fault):
    with field.meter.on_serial(field.folder / "adapter"):
        field.configure({"modbus": on_serial(field.folder / "adapter")})
        outage(field, fault)


@pytest.mark.parametrize("fault", ["zero", "spike"])
def test_values_that_the_counter_cannot_have_reached_are_not_booked(field, fault):
    field.start()
    field.live(3)
    field.meter.fault = fault
    field.run_for(0.25)
    field.meter.fault = None
    field.live(2)
    assert not field.check_history().estimated.any()


def test_lasting_zeros_and_a_stuck_value_raise_alarms(field):
    field.start()
    for fault, alarm in ("zero", "meter_implausible"), ("stuck", "meter_stuck"):
        field.live(3)
        field.meter.fault = fault
        field.live(4)
        field.alarms(alarm)
        field.meter.fault = None
    field.live(3)
    field.alarms()
    assert abs(field.history().load_kw.sum() - field.site.load_kw[:17].sum()) <= 1


def test_a_summer_zero_is_a_load_like_any_other(field):
    field.behave(SimulatedCounter(steady(8, 2) + steady(0), power=true_power))
    field.start()
    assert field.live(45)["hours"][5]["load_kw"] < 0.1
    field.alarms()
    measured_kw = field.history().measured_kw.tolist()
    assert measured_kw[:2] == pytest.approx([8, 8], abs=0.5)  # the power tells of part of a step
    assert measured_kw[2:] == [0] * 43


def test_a_counter_that_never_moved_gets_a_forecast_and_an_alarm(field):
    field.behave(SimulatedCounter(steady(10), frozen=[(0, 99)], power=true_power))
    field.start()
    assert field.live(13)["hours"][0]["load_kw"] == 10
    assert "never moved" in field.alarms("meter_stuck")[0]["detail"]
    assert len(field.history()) == 0


@pytest.mark.parametrize("poll_seconds", [300, 3600])
def test_a_register_that_is_refreshed_hourly(field, poll_seconds):
    field.behave(SimulatedCounter(steady(25), refresh_hours=1, refresh_phase=0.3))
    field.configure({"poll_seconds": poll_seconds})
    field.start()
    field.run_for(3)
    assert field.live(4)["hours"][0]["load_kw"] == 25
    field.alarms()
    assert not field.check_history().estimated.any()


def test_revised_hours_reach_the_store_the_topic_and_the_model(field, edgecast):
    import_past(field, edgecast)
    field.behave(SimulatedCounter(steady(4), frozen=[(6, 30)]))
    field.start()
    assert field.live(29)["hours"][0]["load_kw"] < 2
    revised = field.live(4)
    history = field.history()
    assert history.estimated[506:530].all()
    assert history.load_kw[500:].tolist() == [4] * 33
    field.client.wait_for("load/heat", lambda load: load["end"] == stamp(field.clock.now() - 30))
    assert {load["end"]: load["load_kw"] for load in field.client.received["load/heat"]} == {
        stamp(field.site.start + hour * 3600): 4 for hour in range(1, 34)
    }
    field.stop()
    with closing(Database(field.file.parent)) as database:
        database.write(("DELETE FROM snapshots", [()]))
    field.client.received[FORECAST].clear()
    field.start()
    assert field.client.wait_for(FORECAST)["hours"] == revised["hours"]


def test_an_estimate_does_not_overwrite_an_imported_measurement(field, edgecast):
    field.start()
    field.live(2)
    field.meter.fault = "silence"
    field.live(4)
    (logged := field.folder / "log.csv").write_text(
        "time,load_kw\n" + "".join(f"{stamp(field.site.start + h * 3600)},7\n" for h in (2, 4, 5))
    )
    assert (
        edgecast("import", "--config", field.path, "--meter", "heat", logged, "--replace")[0] == 0
    )
    field.meter.fault = None
    field.live(3)
    history = field.history()
    assert history.measured_kw[[1, 3, 4]].tolist() == [7, 7, 7]
    assert history.estimated[[2, 5]].all()


def test_a_daily_meter_gets_a_forecast_of_its_level(field):
    source = {"topic": "edgecast/test/wmbus", "energy_unit": "kWh"}
    field.configure(meters=[{"id": "heat", "mqtt": source}])
    field.start()
    for kwh in 5000, 5240, 5528:
        field.client.publish("wmbus", kwh)
        field.settle()
        field.run_for(23)
        forecast = field.live(1) if kwh > 5000 else field.run_for(1)
    assert forecast["flags"] == ["level_only"]
    assert {round(hour["load_kw"], 1) for hour in forecast["hours"]} == {12}
    field.alarms()


@pytest.mark.parametrize("fault", ["id zero", "power refused"])
def test_quirks_that_cost_nothing(field, fault):
    field.start()
    field.live(2)
    field.meter.fault = fault
    field.live(4)
    assert not field.check_history().estimated.any()


@pytest.mark.parametrize(
    ("first_offset", "change", "alarms"),
    [
        (10**7 - 12_360, {}, []),
        (0, {"unit": (2, 1)}, []),
        (0, {"offset_kwh": -12_000}, ["counter_jumped"]),
        (0, {"offset_kwh": 70_000}, ["counter_jumped"]),
    ],
    ids=["roll-over", "changed unit", "new meter", "old meter"],
)
def test_a_counter_that_starts_over_is_followed(field, first_offset, change, alarms):
    field.meter.offset_kwh = first_offset
    field.clock.skip(0)
    field.start()
    field.live(3)
    vars(field.meter).update(change)
    field.live(6)
    field.alarms(*alarms)
    field.check_history(tolerance_kwh=2)


def test_an_adapter_that_vanishes_is_found_again(field):
    link = field.folder / "adapter"
    field.configure({"modbus": on_serial(link)})
    with field.meter.on_serial(link):
        field.start()
        field.live(2)
    field.live(2)
    assert "plugged in" in field.alarms("meter_silent")[0]["detail"]
    with field.meter.on_serial(link):
        field.live(2)
        field.alarms()
    field.check_history()


def test_a_dead_meter_goes_last_and_is_asked_less_often_on_a_shared_bus(field):
    link = field.folder / "adapter"
    meters = [
        {
            "id": name,
            "device": "kamstrup-multical",
            "poll_seconds": 1,
            "modbus": on_serial(link, unit),
        }
        for unit, name in ((2, "dead"), (1, "heat"))
    ]
    with SerialPeer(link, meters_on_a_line({1: MULTICAL})) as line:
        field.configure(meters=meters)
        field.start()
        field.run_for(2 / 3600)
        line.requests.clear()
        field.run_for(12 / 3600)
        units = "".join(str(request[0]) for request in line.requests).replace("1111", "L")
        field.stop()
    assert units == "LLLLLL2LLLLLL2"


def test_a_meter_that_hangs_delays_none_on_another_link(field):
    with FieldMeter() as hung:
        hung.fault = "silence"
        meters = [
            {
                "id": name,
                "device": "kamstrup-multical",
                "modbus": {"host": "127.0.0.1", "port": meter.port, "timeout_seconds": 60},
            }
            for name, meter in (("hung", hung), ("heat", field.meter))
        ]
        field.configure(meters=meters)
        field.start(settled=False)
        assert field.client.wait_for(FORECAST)["issued"] == stamp(field.site.start)


@pytest.mark.parametrize(("words", "expected"), [(EM340, 0.2334), (EM24_E1, None)])
def test_word_order_and_a_wrong_model(field, words, expected):
    field.clock.on_jump = lambda _: None
    field.meter.words = words
    field.configure({"device": "gavazzi-em340"})
    field.start()
    if expected:
        assert field.client.wait_for(FORECAST)["hours"][0]["load_kw"] == expected
    else:
        assert "does not answer like" in field.alarms("meter_silent")[0]["detail"]


@pytest.mark.parametrize("is_json", [True, False])
def test_readings_over_mqtt(field, is_json):
    fields = {"energy_field": "total.kwh", "power_field": "w", "power_unit": "W"} if is_json else {}
    source = {"topic": "edgecast/test/wmbus", "energy_unit": "kWh"} | fields
    field.configure(meters=[{"id": "heat", "mqtt": source}])
    field.start()
    for quarter in range(13):
        field.clock.run_until(field.site.start + 900 * quarter)
        kwh = round(field.site.energy_kwh(field.clock.now()), 2)
        field.client.publish("wmbus", {"total": {"kwh": kwh}, "w": 4000} if is_json else kwh)
        field.settle()
    field.check_history(tolerance_kwh=0.02)
    field.live(2)
    field.alarms("meter_silent")


def test_sums_and_the_hot_water_split_get_their_own_forecasts(field, edgecast):
    def shower_each_hour(time):
        hours, seconds = divmod(time - field.site.start, 3600)
        field.meter.set(5001 + 90 * hours + seconds // 60 + 30 * (seconds >= 1800), 60)

    field.clock.on_jump = shower_each_hour
    field.clock.skip(0)
    modbus = {"host": "127.0.0.1", "port": field.meter.port}
    meter = {"device": "kamstrup-multical", "modbus": modbus, "poll_seconds": 600}
    meters = [meter | {"id": "heat", "split_hot_water": True}, meter | {"id": "twin"}]
    field.configure(meters=meters, sums=[{"id": "both", "meters": ["heat", "twin"]}])
    field.start()
    field.run_for(5)
    for name, load_kw in {
        "heat": 90,
        "heat-space-heating": 60,
        "heat-hot-water": 30,
        "both": 180,
    }.items():
        forecast = field.client.wait_for(
            f"forecast/{name}", lambda f: f["issued"] == stamp(field.clock.now())
        )
        assert forecast["hours"][0]["load_kw"] == pytest.approx(load_kw, abs=2)
        exported = rows(edgecast("export", "--config", field.path, "--meter", name)[1])
        assert float(exported[-1]["load_kw"]) == pytest.approx(load_kw, abs=2)
