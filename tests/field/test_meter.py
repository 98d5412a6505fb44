import pytest

from edgecast.series import stamp
from tests.field.meter import LINK_FAULTS, TCP_FAULTS, TIMEOUT_SECONDS, FieldMeter
from tests.gateway.rig import FORECAST, rows
from tests.meters.peers import SerialPeer, meters_on_a_line
from tests.meters.words import EM24_E1, EM340, MULTICAL


def on_serial(link, unit=1):
    return {"serial": str(link), "parity": "none", "unit": unit, "timeout_seconds": TIMEOUT_SECONDS}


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


@pytest.mark.parametrize("fault", [*LINK_FAULTS, *TCP_FAULTS, "marker"])
def test_a_fault_over_tcp_is_an_outage_and_no_more(field, fault):
    outage(field, fault)


@pytest.mark.parametrize("fault", LINK_FAULTS)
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
    field.clock.on_jump = lambda _: field.meter.set(5000, 0)
    field.clock.skip(0)
    field.start()
    assert field.live(30)["hours"][5]["load_kw"] == 0
    field.alarms()
    assert field.history().measured_kw.tolist() == [0] * 30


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
