"""Every meter of the site in one table, with the worst first."""

from collections import defaultdict

from edgecast.gateway.common.alarms import KINDS
from edgecast.gateway.outputs.web.markup import Markup, card, link_to, number, table, tag, title_of
from edgecast.gateway.outputs.web.view import View, seconds
from edgecast.gateway.outputs.wording.times import span

_GRAVITY = {name: rank for rank, name in enumerate(KINDS)}


def meters(view: View) -> Markup:
    """By their gravest alarm, then those with no reading, then by how often the forecast missed."""
    config, reports = view.config, view.health["meters"]
    owners = {tank.id: config.series_of(tank).id for tank in config.tanks}
    alarms = defaultdict[str, list[str]](list)
    for alarm in sorted(view.health["alarms"], key=lambda alarm: _GRAVITY[alarm["name"]]):
        part, subject = KINDS[alarm["name"]].part, alarm["subject"]
        if part in ("meter", "model", "tank"):
            alarms[owners[subject] if part == "tank" else subject].append(alarm["name"])

    def rank(meter: str) -> tuple[int, bool, float]:
        gravity = _GRAVITY[alarms[meter][0]] if alarms[meter] else len(KINDS)
        covered = reports[meter]["cover90_24h"]
        is_read = reports[meter]["reading_age_seconds"] is not None
        return gravity, is_read, 1 if covered is None else covered

    def row(meter: str) -> list[str]:
        reading, covered = reports[meter]["reading"], reports[meter]["cover90_24h"]
        if "meter_silent" in alarms[meter]:
            reading = None  # its last power is not that of now
        if alarms[meter]:
            state = tag("p", "bad", ", ".join(map(title_of, alarms[meter])))
        elif reading:
            state = tag("p", "muted", f"read {span(view.now - seconds(reading['time']))} ago")
        else:
            state = tag("p", "muted", "" if rank(meter)[1] else "no reading yet")
        last = view.history(meter, range(view.hour - 1, view.hour)).load_kw[0]
        return [
            tag("div", "", link_to(meter), state),
            number(reading and reading["power_kw"]),
            number(last),
            number(covered and 100 * covered, "%"),
        ]

    heads = ["Meter", "Now, kW", "Last hour, kW", "In 90 % band"]
    rows = map(row, sorted(config.series, key=rank))
    return card("overview", "Meters", "The worst first", table(heads, rows))
