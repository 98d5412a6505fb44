"""The parts of the page that tell of one meter: its load, its forecast and how that has fared."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from edgecast.gateway.jobs.record import LEADS, WEEK
from edgecast.gateway.outputs.web.chart import Panel, chart, hour_label
from edgecast.gateway.outputs.web.layers import Layer
from edgecast.gateway.outputs.web.markup import (
    MISSING,
    Markup,
    card,
    empty,
    facts,
    link_to,
    number,
    table,
    tag,
)
from edgecast.gateway.outputs.web.view import HORIZON, View, aligned, column, seconds
from edgecast.gateway.outputs.wording.times import span
from edgecast.series import HOUR

_LATE_SECONDS = HOUR + 600
_FLAGS = {
    "warming_up": "Still learning: under a week has been measured",
    "load_missing": "The last hour was not measured",
    "no_weather": "Made without a weather forecast",
    "weather_incomplete": "The weather forecast has gaps",
    "weather_stale": "The weather forecast is over a day old",
    "clock_behind": "The gateway's clock is behind",
    "radiation_estimated": "Sunshine is estimated from cloud cover",
}


def reading(view: View, meter: str) -> Markup:
    """As on the display of the meter behind the series. A sum has none."""
    source, *others = view.config.series[meter].meters
    if others or not (live := view.health["meters"][source]["reading"]):
        return Markup()
    decimals = len(f"{live['energy_kwh']:.3f}".rstrip("0").partition(".")[2])
    values = {
        "Counter": number(live["energy_kwh"], "kWh", decimals=decimals),
        "Power": number(live["power_kw"], "kW"),
        "Flow": number(live["flow_temperature"], "°C"),
        "Return": number(live["return_temperature"], "°C"),
    }
    shown = facts(pair for pair in values.items() if pair[1] != MISSING)
    age = f"Read {span(view.now - seconds(live['time']))} ago"
    title = "On the meter" if source == meter else f"On the meter {source}"
    return card("reading", title, age, shown)


def tiles(view: View, meter: str) -> Markup:
    ahead = partial(column, view.payload("forecast", meter), hours=view.ahead)
    mean, low, high = ahead("load_kw"), ahead("q05")[0], ahead("q95")[0]
    past = view.history(meter, range(view.hour - 24, view.hour))
    last = "estimated" if past.estimated[-1] else hour_label(view, view.hour - 1)
    band = "" if np.isnan(low) else f"likely {number(low)} to {number(high, 'kW')}"
    before = "" if np.isnan(used := past.load_kw.sum()) else f"last 24 hours: {number(used, 'kWh')}"
    peak = int(mean[:24].argmax())
    peak_at = "" if np.isnan(mean[peak]) else hour_label(view, view.hour + peak)
    return tag(
        "section",
        "tiles",
        _tile("Last hour", past.load_kw[-1], "kW", last),
        _tile("This hour", mean[0], "kW", band),
        _tile("Next 24 hours", mean[:24].sum(), "kWh", before),
        _tile("Coming peak", mean[peak], "kW", peak_at),
    )


def forecast(view: View, meter: str) -> Markup:
    title, payload = f"Next {HORIZON} hours", view.payload("forecast", meter)
    if not payload:
        return card("forecast", title, "", empty("The forecast comes with the first reading."))
    hours, issued = range(view.hour - 24, view.ahead.stop), seconds(payload["issued"])
    ahead = partial(column, payload, hours=hours)
    notes = [_FLAGS.get(flag, flag) for flag in payload["flags"]]
    if view.now - issued > _LATE_SECONDS:
        notes.insert(0, "This forecast is out of date")
    layers = [
        Layer("band", "blue faint", "90 % band", ahead("q95"), ahead("q05")),
        Layer("band", "blue", "50 % band", ahead("q75"), ahead("q25")),
        Layer("line", "blue", "Forecast", ahead("load_kw")),
        *_measured(view, meter, hours),
    ]
    drawn = chart(view, hours, Panel("kW", "tall", layers))
    flags = tag("ul", "flags", *(tag("li", "", note) for note in notes))
    remark = f"Issued {view.local(issued):%a %H:%M}"
    return card("forecast", title, remark, *_origin(view, meter), flags, drawn)


def last_week(view: View, meter: str) -> Markup:
    hours, layers = range(view.hour - WEEK, view.hour), []
    if issue := view.issues.get(meter):
        mean, low, high = (
            aligned(values, issue.hour - WEEK, hours)
            for values in issue.record.against_forecast(24)[1:]
        )
        layers = [
            Layer("band", "blue faint", "90 % band", high, low),
            Layer("line", "blue thin", "Forecast", mean),
        ]
    drawn = chart(view, hours, Panel("kW", "tall", layers + _measured(view, meter, hours, "thin")))
    remark = "Against the forecast of a day before"
    return card("week", "Last week", remark, drawn or empty("No hour has been completed yet."))


def accuracy(view: View, meter: str) -> Markup:
    issue, rows = view.issues.get(meter), []
    for lead in LEADS if issue else ():
        rmse, coverage = view.issues[meter].record.accuracy(lead)
        if coverage is not None:
            ahead = "1 hour" if lead == 1 else f"{lead} hours"
            rows.append([ahead, number(rmse, "kW"), number(100 * coverage, "%")])
    scores = table(["Ahead", "RMS error", "In 90 % band"], rows)
    nothing = empty("No forecast has come due yet.")
    return card("accuracy", "Accuracy", "Over the last week", scores if rows else nothing)


def hour_by_hour(view: View, meter: str) -> Markup:
    if not (payload := view.payload("forecast", meter)):
        return Markup()
    columns = [column(payload, name, view.ahead) for name in ("load_kw", "q05", "q95")]
    rows = (
        [hour_label(view, hour), *map(number, values)]
        for hour, *values in zip(view.ahead, *columns, strict=True)
    )
    numbers = table(["Hour", "Load, kW", "Low, 5 %", "High, 95 %"], rows)
    return tag(
        "details", "card", tag("summary", "", "The forecast in numbers"), numbers, id="numbers"
    )


def _origin(view: View, meter: str) -> Iterator[Markup]:
    """A meter that counts the plan and the demand behind it are easily taken for each other."""
    for tank in view.config.tanks:
        source = view.config.metered_by(tank).id
        is_before_tank = tank.has_store and tank.meter_side == "machine"
        if meter == tank.demand_id:
            unshifted = " as it would be without the rooms' offsets" * tank.has_rooms
            state = "the tank's state and " * is_before_tank
            words = f"This is the demand{unshifted}, from {state}the meter "
            yield tag("p", "muted origin", words, link_to(source), ".")
        elif meter == source and tank.demand_id:
            led = "machine" if tank.meter_side == "machine" else "rooms"
            words = f"This meter counts the {led}, which the plan leads. The demand is "
            yield tag("p", "muted origin", words, link_to(tank.demand_id), ".")


def _tile(label: str, value: float, unit: str, remark: str) -> Markup:
    text = number(value)
    figure = tag("p", "figure", text, tag("small", "", "" if text == MISSING else f" {unit}"))
    return tag("div", "card", tag("h2", "", label), figure, tag("p", "muted", remark))


def _measured(view: View, meter: str, hours: range, style: str = "") -> list[Layer]:
    history = view.history(meter, hours)
    estimated = np.where(history.estimated, history.load_kw, np.nan)
    return [
        Layer("line", f"ink dashed {style}", "Estimated or excluded", estimated),
        Layer("line", f"ink {style}", "Measured", history.measured_kw),
    ]
