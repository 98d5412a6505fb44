"""The status page. It is whole without its script, which only refreshes it and shows readings."""

from edgecast import __version__
from edgecast.gateway.outputs.web import load_cards, overview, site_cards
from edgecast.gateway.outputs.web.markup import Markup, tag
from edgecast.gateway.outputs.web.view import View

_ALL = "All meters"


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
    tanks = [tank for tank in view.config.tanks if view.config.series_of(tank).id == meter]
    ahead = [site_cards.weather(view), *(site_cards.prices(view, tank) for tank in tanks[:1])]
    ahead += [site_cards.tank_plan(view, tank) for tank in tanks]
    scores = load_cards.accuracy(view, meter), site_cards.inputs(view, meter, tanks)
    return [
        site_cards.alarms(view, meter),
        load_cards.reading(view, meter),
        load_cards.tiles(view, meter),
        load_cards.forecast(view, meter),
        tag("div", "ahead", *ahead),
        tag("div", "behind", load_cards.last_week(view, meter), tag("div", "", *scores)),
        load_cards.hour_by_hour(view, meter),
    ]


def _all_meters(view: View) -> list[Markup]:
    return [site_cards.alarms(view, None), overview.meters(view)]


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
