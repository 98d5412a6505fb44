from datetime import datetime
from typing import get_args
from zoneinfo import ZoneInfo

import pytest

from edgecast.gateway.outputs.wording import cylinder, plant, rooms
from edgecast.gateway.outputs.wording.orders import advice, next_change
from edgecast.planning.rooms.comfort import Cause
from edgecast.planning.tank import Tank
from tests.gateway.test_web_cylinder import CYLINDER
from tests.gateway.test_web_rooms import ALONE, LEARNED
from tests.plans import ICE, RADIATORS

NOW = datetime(2026, 1, 5, 0, 30, tzinfo=ZoneInfo("Europe/Copenhagen"))
CHANGE = {"start": "2026-01-05T01:00:00Z", "at": "2026-01-05T05:00:00Z", "price_ratio": None}


def said(action, reason, **keys):
    return next_change({"next_change": CHANGE | {"action": action, "reason": reason} | keys}, NOW)


@pytest.mark.parametrize(
    ("action", "ratio", "words"),
    [
        ("charge", 1.35, "rises by 35 %"),
        ("charge", 2.01, "doubles"),
        ("charge", 3.24, "is 3.2 times as high"),
        ("charge", 1.001, "rises"),
        ("charge", None, "rises"),
        ("discharge", 0.6, "falls by 40 %"),
        ("discharge", None, "falls"),
    ],
)
def test_a_price_as_the_reason(action, ratio, words):
    assert said(action, "price", price_ratio=ratio).endswith(
        f"02:00, as the price {words} at 06:00"
    )


@pytest.mark.parametrize(
    ("action", "reason", "words"),
    [
        ("charge", "efficiency", "as the machine is more efficient then than at 06:00"),
        ("discharge", "efficiency", "as the machine is less efficient then than at 06:00"),
        ("charge", "solar", "as there is solar power to spare"),
        ("discharge", "solar", "as solar power comes at 06:00"),
        ("charge", "blocked", "as the grid operator stops the machine at 06:00"),
        ("charge", "peak", "at 06:00 is more than the machine or the import limit can meet"),
        ("follow", "full", "follows the load from 02:00, as the tank is full by then"),
        ("follow", "empty", "as the tank is empty by then"),
        ("follow", "no_gain", "as using the tank would gain nothing"),
        ("discharge", "of_a_later_release", "it draws on the tank from 02:00"),
    ],
)
def test_the_other_reasons(action, reason, words):
    assert said(action, reason).endswith(words)


@pytest.mark.parametrize(
    ("start", "at", "words"),
    [
        ("05T22:00", "06T05:00", "from 23:00, as the price rises at 06:00 tomorrow"),
        ("05T23:00", "06T05:00", "from 00:00 tomorrow, as the price rises at 06:00"),
        ("06T22:00", "07T05:00", "from 23:00 tomorrow, as the price rises at 06:00 on Wednesday"),
        ("05T01:00", None, "from 02:00, as the price rises later"),
    ],
)
def test_a_local_day_is_named_when_it_changes(start, at, words):
    times = {"start": f"2026-01-{start}:00Z", "at": at and f"2026-01-{at}:00Z"}
    assert said("charge", "price", **times) == f"it charges {words}"


def test_no_change_is_not_the_same_as_an_older_plan():
    assert next_change({"next_change": None}, NOW) == "no change is planned"
    assert next_change({}, NOW) is None


@pytest.mark.parametrize(
    ("keys", "name", "unit", "key"),
    [
        (RADIATORS, "size", "l", "volume_litres"),
        (RADIATORS, "loss", "W", "standing_loss_watts"),
        (RADIATORS, "supply_temperature", "°C", "supply_temperature"),
        (RADIATORS, "max_output", "kW", "max_output_kw"),
        (RADIATORS, "cop", "", "cop_by_flow"),
        (ICE, "size", "kWh", "capacity_kwh"),
        (ICE, "loss", "%/h", "loss_per_hour"),
        (ICE, "cop", "", "cop"),
    ],
)
def test_a_value_that_is_far_off_names_the_key_that_gave_it(keys, name, unit, key):
    assert key in keys
    assert f"check `{key}` in" in plant.far_off({"name": name, "unit": unit}, Tank(**keys))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"action": "charge", "duty": "hygiene", "target_temperature": 60}, "hygiene run: heat"),
        ({"action": "follow", "duty": None}, "leave it to its thermostat"),
        ({"action": "discharge", "duty": "away"}, "away: hold the heater off"),
    ],
)
def test_a_cylinder_s_order_names_its_duty_and_no_power(keys, words):
    setpoint = {"control": "temperature", "target_temperature": 50, "power_kw": 2} | keys
    assert advice(setpoint, Tank(**CYLINDER), "{} {}".format) == (
        f"{words}, with a target of {setpoint['target_temperature']} °C"
    )


@pytest.mark.parametrize(
    ("action", "reason", "words"),
    [
        ("charge", "price", "it heats from 02:00, as the price rises at 06:00"),
        ("charge", "hot_by", "it heats from 02:00, as it must be hot by a set time"),
        ("follow", "hygiene", "it is left to its thermostat from 02:00, as a hygiene run is due"),
        ("discharge", "away", "it is held off from 02:00, as nobody is there"),
    ],
)
def test_a_cylinder_s_next_change(action, reason, words):
    change = CHANGE | {"action": action, "reason": reason}
    assert next_change({"next_change": change, "cylinder": {"boost": False}}, NOW) == words


def test_hygiene_that_is_overdue_is_told_in_local_time():
    days = {"last": "2025-12-28T12:00Z", "due": "2026-01-04T12:00Z", "run": "2026-01-04T23:00Z"}
    assert cylinder.times({"hot_by": None, "hygiene": days}, NOW) == [
        ("hygiene last met", "Sun 28 Dec 13:00"),
        ("hygiene overdue since", "yesterday 13:00"),
        ("hygiene run from", "today 00:00"),
    ]


@pytest.mark.parametrize(
    ("kind", "offset", "words"),
    [
        ("hot-water", -1, "lowered by 1 K, to draw on the building's heat"),
        ("chilled-water", -0.5, "lowered by 0.5 K, to store cold in the building"),
        ("chilled-water", 1, "raised by 1 K, to draw on the building's cold"),
    ],
)
def test_cooling_stores_by_a_lower_setpoint(kind, offset, words):
    assert rooms.advice({"room_offset": offset}, Tank(**ALONE | {"kind": kind})).endswith(words)


def test_an_offset_ends_in_local_time():
    offsets = [{"offset": 1}, {"start": "2026-01-05T23:15:00Z", "offset": 0}]
    assert rooms.next_change({"offsets": offsets}, NOW) == "the offset ends at 00:15 tomorrow"


def test_every_cause_that_holds_the_rooms_back_has_words_and_a_later_one_is_named():
    for cause in *get_args(Cause), "season":
        assert "held back" not in rooms.held_back({"held_back": cause, "temperature": None})
    assert rooms.held_back({"held_back": "window"}) == "the offsets are held back: window"


def test_only_a_heat_pump_has_a_cop_to_lose():
    def last(**keys):
        its = {"learned": LEARNED | {"is_cop_cost_measured": True}}
        return list(rooms.learned(its, Tank(**ALONE | keys), "{} {}".format))[-1]

    assert last(kind="chilled-water") == ("COP lost in an hour at 1 K cooler", "5.2 %, measured")
    assert last(cop=1) == ("time constant", "6.8 h")


@pytest.mark.parametrize(
    ("entered", "learned", "is_shown"), [(0, None, False), (0, 0, True), (10, None, True)]
)
def test_the_gain_at_part_load_is_shown_once_it_is_entered_or_learned(entered, learned, is_shown):
    row = {"name": "part_load_gain", "entered": entered, "learned": learned}
    assert plant.worth_showing({"plant": [row]}) == [row] * is_shown
    assert plant.why_unknown(row, Tank(**ALONE)) == plant.COP_NEEDS


def test_a_cylinder_is_told_as_a_heat_pump_only_if_it_is_planned_as_one():
    assert "with an element" in next(cylinder.description(Tank(**CYLINDER | {"cop": 1.1})))
