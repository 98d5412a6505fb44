"""The parts of the page that tell of the site: alarms, inputs and weather."""

from edgecast.gateway.common.alarms import kind_of
from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.web.chart import Panel, chart
from edgecast.gateway.outputs.web.layers import Layer, Shape
from edgecast.gateway.outputs.web.markup import (
    Markup,
    card,
    empty,
    link_to,
    prose,
    table,
    tag,
    title_of,
)
from edgecast.gateway.outputs.web.view import View, seconds
from edgecast.gateway.outputs.wording.times import span

_ALARMS_IN_VIEW = 4
_WEATHER: dict[str, tuple[str, str, Shape, str]] = {  # the first two that the site has are shown
    "temperature": ("Temperature", "°C", "line", "red"),
    "radiation": ("Sunshine", "W/m²", "band", "amber"),
    "cloud_cover": ("Cloud cover", "%", "band", "ink faint"),
    "wind_speed": ("Wind", "m/s", "line", "green"),
}


def alarms(view: View, meter: str | None) -> Markup:
    """Those of the meter in view come first. Other meters' are folded away, as is a long tail."""
    near, far = list[Markup](), list[Markup]()
    for alarm in sorted(
        view.health["alarms"], key=lambda a: a["subject"] not in ("gateway", meter)
    ):
        is_far = kind_of(alarm["name"]).part in ("meter", "model") and alarm["subject"] != meter
        is_far &= len(view.config.meters) > 1
        (far if is_far or len(near) == _ALARMS_IN_VIEW else near).append(_alarm(view, alarm))
    lists = [tag("ul", "", *near)]
    if far:
        summary = tag("summary", "", f"{len(far)} more" if near else f"{len(far)} on the meters")
        lists.append(tag("details", "", summary, tag("ul", "", *far), id="more-alarms"))
    return card("alarms", "Alarms", "", *lists) if near or far else Markup()


def inputs(view: View, meter: str, tanks: list[SiteTank]) -> Markup:
    health = view.health
    report = health["meters"][meter]  # a live reading has a card of its own
    ages = {} if report["reading"] else {"Meter reading": report["reading_age_seconds"]}
    ages["Weather forecast"] = health["weather_age_seconds"]
    if health["observation_age_seconds"] is not None:
        ages["Weather observation"] = health["observation_age_seconds"]
    for tank in tanks:
        age = health["tanks"][tank.id]["state_age_seconds"]
        if tank.has_store and (age is not None or not tank.may_lack_state):
            ages[f"Tank {tank.id}"] = age
    rows = ([name, "none yet" if age is None else span(age)] for name, age in ages.items())
    checked = f"Checked at {view.local(seconds(health['time'])):%H:%M}"
    return card("inputs", "Inputs", checked, table(["Source", "Age"], rows))


def weather(view: View) -> Markup:
    known = view.weather()
    panels = [
        Panel(unit, "low", [Layer(shape, style, label, known[name])])
        for name, (label, unit, shape, style) in _WEATHER.items()
        if name in known
    ]
    nothing = empty(f"No weather for the coming hours on {view.config.input_topic('weather')}.")
    return card(
        "weather", "Weather", "As forecast", chart(view, view.ahead, *panels[:2]) or nothing
    )


def _alarm(view: View, alarm: Payload) -> Markup:
    subject, since = alarm["subject"], view.local(seconds(alarm["since"]))
    if subject in view.config.series:
        subject = link_to(subject)
    what = tag("p", "", tag("strong", "", title_of(alarm["name"])), " · ", subject)
    when = tag("span", "muted", f"since {since:%a} {since.day} {since:%b %H:%M}")
    detail = tag("p", "detail", alarm["detail"])
    return tag("li", "", what, when, detail, prose("remedy", alarm["remedy"]))
