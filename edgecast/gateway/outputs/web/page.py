"""The status page. It is whole without its script, which only refreshes it and shows readings."""

from collections.abc import Iterable, Iterator

from edgecast import __version__
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.web import load_cards, overview, plant_cards, site_cards
from edgecast.gateway.outputs.web.markup import Markup, tag
from edgecast.gateway.outputs.web.plan_card import plan_card
from edgecast.gateway.outputs.web.view import View

_ALL = "All meters"


def opening_series(config: Config) -> str | None:
    """None stands for all meters. A tank's demand says more than the meter on its machine."""
    demands = [tank.demand_id for tank in config.tanks if tank.demand_id]
    return [*demands, *config.series][0] if len(config.meters) == 1 else None


def page(view: View, meter: str | None) -> str:
    """Of one meter, or else of all."""
    config = view.config
    main = tag("main", "", *(_one_meter(view, meter) if meter else _all_meters(view)))
    head = tag(
        "head",
        "",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", "", f"{config.site.id} · {meter or _ALL} · edgecast"),
        tag("link", rel="icon", href="icon.svg"),
        tag("link", rel="stylesheet", href="page.css"),
        tag("script", src="page.js", defer=""),
    )
    lost = "The gateway does not answer. This is what it last showed."
    body = tag(
        "body",
        "",
        _header(view, meter),
        tag("p", "card", lost, id="lost", role="alert", hidden=""),
        main,
        _footer(view),
        tag("div", id="tip", hidden=""),
    )
    return "<!doctype html>" + tag("html", "", head, body, lang="en")


def _one_meter(view: View, meter: str) -> list[Markup]:
    tanks = [tank for tank in view.config.tanks if meter in _series_around(view.config, tank)]
    scores = load_cards.accuracy(view, meter), site_cards.inputs(view, meter, tanks)
    return [
        site_cards.alarms(view, meter),
        *_tanks(view, tanks),
        load_cards.reading(view, meter),
        load_cards.tiles(view, meter),
        load_cards.forecast(view, meter),
        site_cards.weather(view),
        tag("div", "behind", load_cards.last_week(view, meter), tag("div", "", *scores)),
        load_cards.hour_by_hour(view, meter),
    ]


def _all_meters(view: View) -> list[Markup]:
    return [site_cards.alarms(view, None), *_tanks(view, view.config.tanks), overview.meters(view)]


def _series_around(config: Config, tank: SiteTank) -> set[str | None]:
    metered = config.metered_by(tank)
    return {tank.demand_id, metered.id, *metered.meters, tank.electricity_meter}


def _tanks(view: View, tanks: Iterable[SiteTank]) -> Iterator[Markup]:
    for tank in tanks:
        yield plan_card(view, tank)
        results = plant_cards.saving, plant_cards.learned, plant_cards.building
        yield tag("div", "results", *(result(view, tank) for result in results))


def _header(view: View, meter: str | None) -> Markup:
    n_alarms, now = len(view.health["alarms"]), view.local(view.now)
    verdict = {0: "All is well", 1: "1 alarm"}.get(n_alarms, f"{n_alarms} alarms")
    state = tag(
        "div",
        "",
        tag("span", "muted", f"{now:%a} {now.day} {now:%b %Y, %H:%M}"),
        tag("span", "pill bad" if n_alarms else "pill good", verdict),
        id="state",
    )
    title = tag("h1", "", tag("img", src="icon.svg", alt=""), view.config.site.id)
    return tag("header", "top", title, _selector(view, meter), state)


def _selector(view: View, meter: str | None) -> Markup:
    if len(view.config.series) == 1:
        return tag("p", "meter", *view.config.series)
    options = [tag("option", "", _ALL, value="")] if len(view.config.meters) > 1 else []
    options += [tag("option", "", one, selected=one == meter and "") for one in view.config.series]
    button = tag("noscript", "", tag("button", "", "Show"))
    return tag("form", "", tag("select", "", *options, name="meter", aria_label="Meter"), button)


def _footer(view: View) -> Markup:
    about = f"edgecast {__version__} · times in {view.config.site.timezone} · "
    health, metrics = (tag("a", "", name, href=name) for name in ("health", "metrics"))
    return tag("footer", "muted", about, health, " · ", metrics)
