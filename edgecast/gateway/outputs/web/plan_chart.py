"""Price, demand, output, the tank and the rooms on one time axis: the last day, and the plan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.fullness import percent_full
from edgecast.gateway.outputs.web.chart import Panel, chart
from edgecast.gateway.outputs.web.layers import Layer
from edgecast.gateway.outputs.web.markup import Markup
from edgecast.gateway.outputs.web.view import View, aligned, column
from edgecast.planning.tariff import by_quarter
from edgecast.series import Floats
from edgecast.store import prices as stored_prices

_MARGIN_KELVIN = 0.1
_Column = Callable[[str], Floats]  # one key of the plan's rows, at the chart's hours


def plan_chart(view: View, tank: SiteTank, plan: Payload, is_in_force: bool) -> Markup:
    """The past is grey and the plan in colour. Of a plan that is not in force, only its past."""
    hours = range(view.hour - 24, view.ahead.stop)
    past = partial(column, _with_percent(plan, "past"), hours=hours)
    planned = _with_percent(plan, "hours") if is_in_force else {}

    def coming(payload: Payload, name: str) -> Floats:
        """Just after the hour, the newest plan still begins with the hour that is over."""
        return aligned(column(payload if planned else {}, name, view.ahead), view.hour, hours)

    ahead = partial(coming, planned)
    # The plan's load has the rooms' offsets in it, and so would hide what they store.
    demand = view.payload("forecast", view.config.series_of(tank).id) if tank.has_rooms else planned
    panels = [
        _prices(view, tank, hours, past, ahead),
        _flows(tank, past, ahead, coming(demand, "load_kw")),
    ]
    if tank.has_store:
        panels.append(_contents(past, ahead, percent_full(plan) if planned else np.nan))
    if rooms := plan.get("rooms"):
        panels += _rooms(tank, past, partial(coming, rooms))
    return chart(view, hours, *panels, halves=("As it went", "Planned" if planned else "No plan"))


def _with_percent(plan: Payload, key: str) -> Payload:
    def percent(hour: Payload) -> float | None:
        is_gap = None in (hour["content_kwh"], hour.get("capacity_kwh", 0))
        return None if is_gap else percent_full(plan, hour)

    return {"hours": [hour | {"percent": percent(hour)} for hour in plan.get(key, ())]}


def _prices(view: View, tank: SiteTank, hours: range, past: _Column, ahead: _Column) -> Panel:
    """Where the plan has none, they are the ones that the site knows."""
    is_past, is_estimate = np.array(hours) < view.hour, ahead("price_known") == 0
    price = np.where(is_past, past("price"), ahead("price"))
    price = np.where(np.isnan(price), _known_prices(view, tank, hours), price)
    layers = [
        Layer("bars", style, label, np.where(is_its, price, np.nan))
        for style, label, is_its in (
            ("violet faint", "Estimated price", is_estimate),
            ("violet", "Known price", ~is_past & ~is_estimate),
            ("grey", "Past price", is_past),
        )
    ]
    title = "Price, with the grid tariff" if tank.grid_tariff else "Price"
    return Panel(f"{view.config.prices.currency or ''} per kWh".lstrip(), "middle", layers, title)


def _known_prices(view: View, tank: SiteTank, hours: range) -> Floats:
    quarters = range(4 * (hours.start - 1), 4 * (hours.stop - 1))
    if fixed := view.config.prices.fixed:
        market = by_quarter(fixed, view.calendar, quarters)
    else:
        market = stored_prices.read(view.database, quarters)
    price = market + by_quarter(tank.grid_tariff, view.calendar, quarters)
    return np.asarray(price.reshape(-1, 4).mean(axis=1))


def _flows(tank: SiteTank, past: _Column, ahead: _Column, demand: Floats) -> Panel:
    output, unmet = ahead("output_kw"), ahead("unmet_kw")
    other = ahead("heater_kw") + ahead("backup_kw")
    layers = [  # each bar stands behind the next
        Layer("bars", style, label, np.where(part > 1e-6, total, np.nan))
        for style, label, part, total in (
            ("red", "With unmet demand", unmet, output + other + unmet),
            ("amber", "With heater and backup", other, output + other),
        )
    ]
    layers += [
        Layer("bars", "green", "Planned output", output),
        Layer("bars", "grey", "Output", past("output_kw")),
        Layer("line", "blue", "Forecast demand", demand),
        Layer("line", "ink", "Demand", past("load_kw")),
    ]
    return Panel("kW", "middle", layers, "Heat" if tank.sign > 0 else "Cold")


def _contents(past: _Column, ahead: _Column, now: float) -> Panel:
    layers = [
        Layer("level", "green", "Planned content", ahead("percent"), start=now),
        Layer("level", "grey", "Content", past("percent")),
    ]
    return Panel("%", "low", layers, "In the tank", reach=[100])


def _rooms(tank: SiteTank, past: _Column, ahead: _Column) -> list[Panel]:
    # A band that filled the panel would have no edges to be seen.
    reach = [*np.append(past("room_low"), ahead("low")) - _MARGIN_KELVIN]
    reach += [*np.append(past("room_high"), ahead("high")) + _MARGIN_KELVIN]
    temperatures = [
        Layer("band", "green faint", "Band", ahead("high"), ahead("low")),
        Layer("band", "grey faint", "Past band", past("room_high"), past("room_low")),
        Layer("line", "green", "Expected temperature", ahead("temperature")),
        Layer("line", "ink", "Temperature", past("room_temperature")),
    ]
    offsets = [
        Layer("bars", "green", "Planned offset", ahead("offset")),
        Layer("bars", "grey", "Offset", past("room_offset")),
    ]
    return [
        Panel("°C", "middle", temperatures, "In the room", reach),
        Panel("K", "low", offsets, "Room offset", reach=[-tank.widest_band, tank.widest_band]),
    ]
