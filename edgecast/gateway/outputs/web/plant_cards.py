"""What has come of planning a tank: the saving, and what is known of plant and building."""

from datetime import date
from functools import partial

from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.web.markup import (
    Markup,
    capital,
    card,
    empty,
    number,
    prose,
    table,
    tag,
)
from edgecast.gateway.outputs.web.view import View
from edgecast.gateway.outputs.wording import plant, rooms, savings

_BASES = {
    "measured": "Measured by the electricity meter",
    "estimated": "Estimated, not metered",
}
_MONTHS_IN_VIEW = 3
_money = partial(number, decimals=2)


def saving(view: View, tank: SiteTank) -> Markup:
    plan, currency = view.payload("plan", tank.id), view.config.prices.currency or ""
    if not (saved := plan.get("saved")):
        return Markup()
    if not savings.is_counted(saved):
        return card("saving", "Saving", "", empty(f"{capital(savings.NOT_OBEYED)}."))
    rest = [f"± {_money(saved['uncertainty'])}"] if "uncertainty" in saved else []
    rest += [currency, savings.outcome(saved)]
    figure = tag("p", "figure", _money(abs(saved["amount"])), " ", tag("small", "", " ".join(rest)))
    against = savings.against(plan, view.local(view.now))
    if (share := savings.percent(saved)) is not None:
        against = f"{number(abs(share), '%')} {against}"
    parts = [figure, tag("p", "", f"{capital(against)}.")]
    if saved.get("leads_less"):
        parts.append(prose("notice", f"{capital(savings.LEADS_LESS)}."))
    if months := saved.get("months", [])[::-1]:
        parts.append(_months(months[:_MONTHS_IN_VIEW], currency, tank))
    if earlier := months[_MONTHS_IN_VIEW:]:
        folded = tag("summary", "muted", "Earlier months"), _months(earlier, currency, tank)
        parts.append(tag("details", "", *folded, id=f"months-{tank.id}"))
    parts.append(prose("muted", f"`edgecast reset saving {tank.id}` starts the count again."))
    basis = _BASES.get(saved.get("basis"), "Estimated")
    return card("saving", "Saving", basis, *parts)


def learned(view: View, tank: SiteTank) -> Markup:
    if not (values := plant.worth_showing(view.payload("plan", tank.id))):
        return Markup()
    rows = table(["", "Entered", "Learned"], (_learned_row(value, tank) for value in values))
    notices = (
        prose("notice", f"{capital(plant.far_off(value, tank))}.")
        for value in values
        if value["is_far_off"]
    )
    return card("plant", "The plant", "The site file against the meters", rows, *notices)


def building(view: View, tank: SiteTank) -> Markup:
    if not (its := view.payload("plan", tank.id).get("rooms")):
        return Markup()
    rows = [
        [capital(label), tag("strong", "", text)]
        for label, text in rooms.learned(its, tank, number)
    ]
    shown = table(["", "Learned"], rows) if rows else empty(f"{capital(rooms.STILL_LEARNING)}.")
    return card("building", "The building", "As it has answered the offsets", shown)


def _months(months: list[Payload], currency: str, tank: SiteTank) -> Markup:
    def row(month: Payload) -> list[str]:
        margin = tag("span", "muted", f"± {_money(month['uncertainty'])}")
        return [
            f"{date.fromisoformat(month['month'] + '-01'):%b %Y}",
            tag("span", "", _money(month["amount"]), " ", margin),
            number(savings.percent(month), "%"),
            _money(month["following_cost"]),
        ]

    unit = f", {currency}" if currency else ""
    other = "Thermostat" if tank.is_cylinder else "Following"
    return table(["Month", f"Saved{unit}", "Share", f"{other}{unit}"], map(row, months))


def _learned_row(value: Payload, tank: SiteTank) -> list[str]:
    name = tag(
        "span", "", capital(plant.name_of(value)), " ", tag("span", "muted", plant.condition(value))
    )
    if value["learned"] is None:
        shown = tag("span", "muted", plant.why_unknown(value, tank))
    else:
        mark = tag("span", "far", "far off") if value["is_far_off"] else ""
        figure = tag("strong", "", number(value["learned"], value["unit"]))
        shown = tag("span", "", mark, " ", figure)
    return [name, number(value["entered"], value["unit"]), shown]
