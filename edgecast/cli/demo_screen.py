"""The demo's screen: what a subscriber has received, as charts in the terminal."""

import sys
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from edgecast.gateway.outputs.fullness import percent_full
from edgecast.gateway.outputs.wording.plant import name_of
from edgecast.simulation.bill import spell_saving
from edgecast.simulation.buildings import TIMEZONE
from edgecast.simulation.controller import Controller
from edgecast.simulation.site import SimulatedSite

_HEIGHT = 9
_MARGIN = 8


def screen(site: SimulatedSite, meter: str, controller: Controller) -> list[str]:
    client, zone = site.client, ZoneInfo(TIMEZONE)
    forecast = client.wait_for(f"forecast/{meter}")
    by_end = {hour["end"]: hour["load_kw"] for hour in client.received[f"load/{meter}"]}
    measured = [by_end[end] for end in sorted(by_end)[-24:]]  # a revised hour comes again
    issued = datetime.fromisoformat(forecast["issued"]).astimezone(zone)
    flags = f"  [{', '.join(forecast['flags'])}]" if forecast["flags"] else ""
    lines = [f"edgecast/demo/forecast/{meter}, {issued:%a %d %b %H:%M}{flags}"]
    lines += _forecast_chart(measured, forecast["hours"], zone)
    plan = client.wait_for(f"plan/{controller.tank.id}")
    lines += _plan_chart(plan, _MARGIN + len(measured))
    if plan["rooms"]:
        lines += _rooms_chart(plan["rooms"], _MARGIN + len(measured))
    lines.append(_accuracy(site.n_hours_passed, client.wait_for("health")["meters"][meter]))
    (planned, following), tank = controller.costs, controller.tank
    baseline = "the plain thermostat" if tank.is_cylinder else "following the load"
    lines.append(
        f"Electricity cost {planned:.2f} by the plan and {following:.2f} by {baseline}: "
        f"a saving of {spell_saving(planned, following)}."
    )
    if rooms := controller.rooms:
        room = rooms[0].room_temperature
        lines.append(
            f"That is at an equal mean room temperature. The room kept within {room.min():.1f} "
            f"to {room.max():.1f} {_glyphs('°C', 'C')}."
        )
    if shares := controller.cold_shares:
        lines.append(
            "Cold water at the taps: {:.1%} by the plan and {:.1%} without.".format(*shares)
        )
    also = ", and by its rooms' setpoint" * tank.has_rooms
    machine = "element" if tank.is_cylinder else "heat pump"
    lines.append(f"The simulated {machine} is led by {tank.led_by}{also}.")
    return lines + _findings(plan)


def _findings(plan: Any) -> list[str]:
    """What the gateway has made of its one meter, which sits at the machine."""
    saved = plan["saved"]
    amount = spell_saving(saved["following_cost"] - saved["amount"], saved["following_cost"])
    learned = [
        f"Its {name_of(value)} was entered as {value['entered']:.4g} {value['unit']}, "
        f"and is learned as {value['learned']:.4g}."
        for value in plan["plant"]
        if value["learned"] is not None
        and abs(value["learned"] - value["entered"]) > 0.03 * abs(value["entered"])
    ]
    return [f"From the meter at the machine, the gateway puts the saving at {amount}.", *learned]


def _accuracy(n_hours: int, health: Any) -> str:
    learned = f"After {n_hours // 24} days"
    if health["rmse_24h_kw"] is None:
        return f"{learned}: no day-ahead forecast has come due yet."
    return (
        f"{learned}: day-ahead RMSE {health['rmse_24h_kw']:.2f} kW over the last week, "
        f"{health['cover90_24h']:.0%} in the band."
    )


def _plan_chart(plan: Any, indent: int) -> list[str]:
    """One line of bars for each series, under the forecast's hours."""
    bars, lines = _glyphs(" ▁▂▃▄▅▆▇█", " ..::||##"), []
    hours = plan["hours"]
    series = {  # with the least value that a full bar stands for
        "price": ([hour["price"] for hour in hours], 1e-9),
        "planned output": ([hour["output_kw"] for hour in hours], 1e-9),
        "tank content": ([percent_full(plan, hour) for hour in hours], 100),
    }
    for label, (values, top) in series.items():
        low, high = min(0, *values), max(top, *values)
        line = "".join(bars[round(8 * (value - low) / (high - low))] for value in values)
        lines.append(f"{label:>{indent}} {line}")
    return lines


def _rooms_chart(rooms: Any, indent: int) -> list[str]:
    """The planned offsets and the room in its band, under the forecast's hours."""
    bars, signs, hours = _glyphs("▁▂▃▄▅▆▇█", "..::||##"), _glyphs("▼·▲", "v.^"), rooms["hours"]

    def in_band(hour: Any) -> str:
        if hour["temperature"] is None or hour["low"] == hour["high"]:
            return " "
        share = (hour["temperature"] - hour["low"]) / (hour["high"] - hour["low"])
        return bars[round(7 * min(max(share, 0), 1))]

    offsets = "".join(signs[1 + (hour["offset"] > 0) - (hour["offset"] < 0)] for hour in hours)
    room = "unknown"
    if rooms["temperature"] is not None:
        room = f"at {rooms['temperature']:.1f} {_glyphs('°C', 'C')}"
    return [
        f"{'room offset':>{indent}} {offsets}",
        f"{'room in its band':>{indent}} {''.join(map(in_band, hours))}".rstrip(),
        f"The room is {room}, and its setpoint is moved by {rooms['offsets'][0]['offset']:+g} K.",
    ]


def _glyphs(fancy: str, plain: str) -> str:
    """The first spelling, unless standard output cannot encode it."""
    try:
        fancy.encode(sys.stdout.encoding or "ascii")
    except UnicodeError:
        return plain
    return fancy


def _forecast_chart(measured: Sequence[float], hours: Sequence[Any], zone: tzinfo) -> list[str]:
    """Measured hours as bars, then the `hours` of a forecast payload as dots in their band."""
    bar, dot, band, rule, tick, line = list(_glyphs("█●░│┴─", "#o:|+-"))
    top: float = max([*measured, *(hour["q95"] for hour in hours), 1e-3])

    def level(load_kw: float) -> int:
        return round(load_kw / top * _HEIGHT)

    def ahead(hour: Any, row: int) -> str:
        if level(hour["load_kw"]) == row:
            return dot
        return band if level(hour["q05"]) <= row <= level(hour["q95"]) else " "

    lines = []
    for row in range(_HEIGHT, -1, -1):
        label = f"{top * row / _HEIGHT:.1f}" if row % 3 == 0 else ""
        past = "".join(bar if level(load_kw) >= row else " " for load_kw in measured)
        future = "".join(ahead(hour, row) for hour in hours)
        lines.append(f"{label:>{_MARGIN - 1}} {past}{rule}{future}".rstrip())

    axis, labels = line * len(measured) + tick, ""
    for hour in hours:
        start = datetime.fromisoformat(hour["start"]).astimezone(zone)
        if start.hour % 12 == 0:
            labels = labels.ljust(len(axis)) + f"{start:%a %H:%M}"
        axis += line if start.hour % 12 else tick
    legend = f"{bar} measured   {dot} forecast   {band} 90 % band"
    margin = " " * _MARGIN
    return [*lines, f"{'kW':>{_MARGIN - 1}} {axis}", margin + labels, margin + legend]
