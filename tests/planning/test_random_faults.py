"""Days of random faults of the sensors, the prices, the weather and the clock, in closed loop."""

import json
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pytest

from edgecast import InputError, Planner
from edgecast.simulation.tank import SimulatedTank, order_of
from tests.marks import cases
from tests.planning.cases import HEAT_PUMP, START, bands
from tests.planning.loop import NEUTRAL, SETTINGS, changes, is_blocked, most_in_a_day, runs, setting

N_HOURS, CALLS_AN_HOUR = 60, 12
STEP = timedelta(hours=1) / CALLS_AN_HOUR
FAULTS = (
    *("frozen", "one frozen", "85 degrees", "fahrenheit", "open circuit", "no state"),
    *("no weather", "cold snap", "no forecast", "wild prices", "no prices"),
    *("doubtful clock", "clock set", "restart"),
)


class Call(NamedTuple):
    fault: str | None
    outdoor: float
    setpoint: dict
    seconds_valid: float


def make_tank(control, chance):
    keys = HEAT_PUMP | {"control": control, "volume_litres": chance.choice([300, 1000, 4000])}
    keys |= [{}, {"heater_kw": 3}, {"backup_price": 0.15}, {"peak_charge_per_kw": 5}][
        chance.integers(4)
    ]
    return keys | {
        "sg-ready": {"boost_kelvin": chance.choice([5, 20])},
        "relay": {"supply_temperature": 35},
    }.get(control, {})


def spoiled(fault, true, first):
    """The temperatures that are sent. `first` are those at the start of the fault."""
    return {
        "frozen": first,
        "one frozen": [first[0], *true[1:]],
        "85 degrees": [true[0], 85, true[2]],
        "fahrenheit": [32 + 1.8 * value for value in true],
        "open circuit": [*true[:2], -127],
        "no state": [None] * 3,
    }.get(fault, true)


def drive(control, seed):
    """The calls are evenly spaced in true time, whatever the planner's clock says."""
    chance = np.random.default_rng(seed)
    keys, load_kw = make_tank(control, chance), chance.uniform(1, 6, N_HOURS + 12)
    prices = chance.choice([0.02, 0.3, 0.9], N_HOURS + 12).repeat(4)
    planner, error = Planner(keys), timedelta()
    plant = SimulatedTank(planner.tank, load_kw, np.zeros(len(load_kw)), 0.3)
    fault, n_left, calls = None, 0, []
    for call in range(N_HOURS * CALLS_AN_HOUR):
        true, hour = np.round(plant.state().values, 1).tolist(), call // CALLS_AN_HOUR
        if (n_left := n_left - 1) <= 0:
            fault = None if fault else chance.choice(FAULTS)
            n_left, first = chance.choice([1, 3, 12, 48] if fault else [2, 12, 36]), true
            if fault == "clock set":
                error += (step := timedelta(hours=int(chance.integers(-500, 500))))
                planner.shift_clock(step.total_seconds())
            if fault in ("restart", "no prices"):
                planner = Planner(keys, memory=json.loads(json.dumps(planner.memory)))
        now = START + call * STEP + error
        if fault != "no prices":
            ahead = chance.normal(0, 3, 48) if fault == "wild prices" else prices[4 * hour :][:48]
            planner.add_prices(now.replace(minute=0), ahead)

        outdoor = {"no weather": np.nan, "cold snap": -25}.get(fault, 0)
        doubts = {"no forecast": ["no_forecast"], "doubtful clock": ["clock"]}.get(fault, [])
        outlook = load_kw[hour:][:12], bands(load_kw[hour:][:12], 0.5), np.full(12, outdoor)
        try:
            state = {"temperatures": spoiled(fault, true, first)}
            setpoint = planner.update(now, state, *outlook, doubts=doubts)
        except InputError:  # the service then has no state
            setpoint = planner.update(now, None, *outlook)
        json.dumps([setpoint, planner.memory], allow_nan=False)
        valid_for = datetime.fromisoformat(setpoint["valid_until"]) - now
        calls.append(Call(fault, outdoor, setpoint, valid_for.total_seconds()))
        if call % 3 == 0:
            plant.run_quarter(order_of(planner.tank, setpoint))
    return planner.tank, calls


def check_setpoint(tank, call):
    setpoint = call.setpoint
    assert 0 < call.seconds_valid <= 3900
    must_fall_back = "85 degrees", "fahrenheit", "open circuit", "no state", "no forecast"
    if call.fault in (*must_fall_back, "no prices", "doubtful clock"):
        assert setpoint["mode"] == "fallback"
    if setpoint["mode"] == "fallback":
        assert [setpoint[key] for key in NEUTRAL] == [2, None, None, None]
        return
    # Beyond its coldest point the curve may go on in a line, and unknown weather may be there.
    curve = {0: 35.2, -25: 47.2}.get(call.outdoor, 40) if tank.has_heating_curve else 35
    if (target := setpoint["target_temperature"]) is not None:
        assert not np.isnan(call.outdoor)
        assert curve - 0.05 <= target <= tank.max_temperature
    assert 0 <= setpoint["offset_kelvin"] <= tank.max_temperature - curve
    if setpoint["action"] == "follow":
        assert setpoint["offset_kelvin"] == 0


def check_blocks(tank, calls):
    blocked = [is_blocked(call.setpoint) for call in calls]
    most_hours, most_a_day = (6, 6) if tank.control == "relay" else (2, 3)
    begins = np.diff(blocked, prepend=False) & blocked
    assert most_in_a_day(begins, 24 * CALLS_AN_HOUR) <= most_a_day
    spans, first = runs(blocked), 0
    for index, (is_block, length) in enumerate(spans):
        if is_block:
            opening, last = calls[first].setpoint, calls[first + length - 1]
            assert opening["power_kw"] == opening["backup_kw"] == opening["heater_kw"] == 0
            assert (length - 1) * STEP.total_seconds() + last.seconds_valid <= most_hours * 3600
            assert index + 2 >= len(spans) or spans[index + 1][1] >= length
        first += length


def check_changes(tank, calls):
    settings = [NEUTRAL[SETTINGS[tank.control]], *(setting(call.setpoint) for call in calls)]
    is_change = changes(settings)
    if tank.control != "power":
        assert most_in_a_day(is_change, 24 * CALLS_AN_HOUR + 1) <= 12
    for index in np.flatnonzero(is_change[1:]) + 1:
        if is_change[index - 1]:  # within ten minutes, there is only the way back
            assert settings[index + 1] == settings[0]
            is_contact = tank.control in ("power", "sg-ready", "relay")
            assert not is_contact or calls[index].setpoint["mode"] == "fallback"


@pytest.mark.parametrize("control", SETTINGS)
@pytest.mark.parametrize("seed", cases(range(6), quick=[0, 1]))
def test_every_safeguard_holds(control, seed):
    tank, calls = drive(control, seed)
    for call in calls:
        check_setpoint(tank, call)
    check_blocks(tank, calls)
    check_changes(tank, calls)
    # It does not hold them by never leading.
    assert len({setting(call.setpoint) for call in calls}) > 1
    assert np.mean([call.setpoint["mode"] == "plan" for call in calls]) > 0.4
