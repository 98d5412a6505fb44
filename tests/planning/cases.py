"""Tanks and shorthands that the planner's tests share."""

from datetime import UTC, datetime, timedelta

import numpy as np

from edgecast import Planner

START = datetime(2026, 1, 5, tzinfo=UTC)  # a Monday
QUARTER, HOUR = timedelta(minutes=15), timedelta(hours=1)
WATER = {"kind": "hot-water", "capacity_kwh": 100, "max_output_kw": 60, "cop": 3}
ICE = {"kind": "ice", "capacity_kwh": 400, "max_output_kw": 100, "cop": 3}
HEAT_PUMP = {
    "kind": "hot-water",
    "volume_litres": 1000,
    "supply_temperature": {-10: 40, 15: 28},
    "max_temperature": 55,
    "standing_loss_watts": 120,
    "max_output_kw": {-7: 9, 7: 12},
    "min_output_kw": 2.5,
    "cop_by_flow": {35: {-7: 2.8, 7: 4.6}, 55: {-7: 1.9, 7: 2.9}},
}
_Z = np.array([-1.645, -1.282, -0.674, 0, 0.674, 1.282, 1.645])


def bands(load_kw, sigma_kw):
    return np.maximum(np.asarray(load_kw, float)[:, None] + sigma_kw * _Z, 0)


def priced(keys, prices, minutes=60, start=START, **place):
    planner = Planner(keys, **place)
    planner.add_prices(start, prices, minutes=minutes)
    return planner


class Planned:
    """One call. Each column of the plan's slots is an attribute."""

    def __init__(
        self, keys, prices, load_kw, content_kwh=0, *, minutes=60, sigma=0, at=START, **more
    ):
        load_kw = np.full(len(prices) * minutes // 60, load_kw, float)
        planner = priced(keys, prices, minutes, at.replace(minute=0))
        state = {"content_kwh": content_kwh}
        self.setpoint = planner.update(at, state, load_kw, bands(load_kw, sigma), **more)
        self.plan = planner.plan()
        for name in self.plan["slots"][0]:
            setattr(self, name, np.array([slot[name] for slot in self.plan["slots"]]))

    def hourly(self, name):
        return np.array([hour[name] for hour in self.plan["hours"]])
