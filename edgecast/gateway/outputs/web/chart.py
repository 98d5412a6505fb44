"""Hourly series as SVG. Labels are placed in percent, so that a chart fits any width."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from edgecast.gateway.outputs.web.layers import HEIGHT, Layer
from edgecast.gateway.outputs.web.markup import Markup, tag
from edgecast.gateway.outputs.web.view import View
from edgecast.series import HOUR

_MOST_INTERVALS = {"tall": 6, "middle": 4, "low": 3}


@dataclass(frozen=True)
class Panel:
    unit: str
    size: Literal["tall", "middle", "low"]
    layers: Sequence[Layer]  # later ones are drawn on top
    title: str = ""
    reach: Sequence[float] = ()  # what the axis takes in, whatever the values


def chart(view: View, hours: range, *panels: Panel, halves: Sequence[str] = ()) -> Markup:
    """Panels over one time axis. One with no value is left out, and with none there is no chart.

    `halves` names the times before and after now, of which the first is then shaded.
    """
    known = (
        replace(panel, layers=[one for one in panel.layers if np.isfinite(one.values).any()])
        for panel in panels
    )
    if not (drawn := [panel for panel in known if panel.layers]):
        return Markup()
    lines, labels = _time_axis(view, hours)
    shade, mark, heading = _now(view, hours, halves)
    boxes = []
    for panel in drawn:
        behind = [shade, *lines, *(labels if panel is drawn[-1] else ())]
        above = heading if panel is drawn[0] else Markup()
        plot = _plot(panel, hours, behind, mark)
        boxes.append(tag("div", f"panel {panel.size}", _legend(panel), above, plot))
    return tag("figure", "", *boxes, _grid("strips", hours, *_readings(view, hours, drawn)))


def hour_label(view: View, hour: int) -> str:
    start, end = view.local((hour - 1) * HOUR), view.local(hour * HOUR)
    return f"{start:%a %H:%M}\N{EN DASH}{end:%H:%M}"


def _legend(panel: Panel) -> Markup:
    title = [tag("strong", "", panel.title), " · "] if panel.title else []
    keys = (tag("span", f"key {one.shape} {one.style}", one.label) for one in panel.layers[::-1])
    return tag("p", "legend", tag("span", "unit", *title, panel.unit), *keys)


def _plot(panel: Panel, hours: range, behind: list[Markup], before: Markup) -> Markup:
    bounds = [*panel.reach] if panel.unit == "°C" else [*panel.reach, 0.0]
    values = np.concatenate([*(layer.values for layer in panel.layers), bounds])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    levels = _levels(low, high, _MOST_INTERVALS[panel.size])
    shapes = (
        tag("path", f"{layer.shape} {layer.style}", d=layer.path(levels[0], levels[-1]))
        for layer in panel.layers
    )
    description = f"{', '.join(layer.label for layer in panel.layers)}, in {panel.unit}"
    parts = *behind, *_value_axis(levels), _grid("", hours, *shapes), before
    return tag("svg", "plot", *parts, role="img", aria_label=description)


def _grid(classes: str, hours: range, *children: Markup) -> Markup:
    box = f"0 0 {len(hours)} {HEIGHT}"
    return tag("svg", classes, *children, viewBox=box, preserveAspectRatio="none")


def _levels(low: float, high: float, most_intervals: int) -> list[float]:
    """Round values that span the data."""
    if high - low < 1e-6:
        high = low + 1
    least = (high - low) / most_intervals
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    first, last = math.floor(low / step + 1e-3), math.ceil(high / step - 1e-3)  # not for a hair
    return [step * n for n in range(first, last + 1)]


def _value_axis(levels: Sequence[float]) -> Iterator[Markup]:
    for rank, level in enumerate(levels):
        y = f"{1 - rank / (len(levels) - 1):.2%}"
        text = f"{level / 1000:g}k" if levels[-1] >= 10_000 and level else f"{level:g}"
        yield tag("line", "grid", x1=0, x2="100%", y1=y, y2=y)
        yield tag("text", "value", text.replace("-", "\N{MINUS SIGN}"), x=-8, y=y)


def _time_axis(view: View, hours: range) -> tuple[list[Markup], list[Markup]]:
    """The lines and the labels of local days. A short period also gets the hours between."""
    start, length = (hours.start - 1) * HOUR, len(hours) * HOUR
    has_hours, lines, labels = len(hours) < 100, [], []
    for time in range(start, start + length, HOUR // 4):  # some zones are off by a quarter hour
        local, x = view.local(time), f"{(time - start) / length:.2%}"
        if (local.hour, local.minute) == (0, 0):
            lines.append(tag("line", "grid", x1=x, x2=x, y1=0, y2="100%"))
        if (local.hour, local.minute) == (0 if has_hours else 12, 0):
            labels.append(tag("text", "time day", f"{local:%a}", x=x, y="100%", dy=17))
        elif has_hours and (local.hour % 6, local.minute) == (0, 0):
            rank = "time" if local.hour == 12 else "time minor"
            labels.append(tag("text", rank, f"{local:%H:%M}", x=x, y="100%", dy=17))
    return lines, labels


def _now(view: View, hours: range, halves: Sequence[str]) -> tuple[Markup, Markup, Markup]:
    """What marks the present: behind each panel, in front of each, and above the first."""
    if not hours.start < view.hour < hours.stop:
        return Markup(), Markup(), Markup()
    x = f"{(view.now / HOUR - hours.start + 1) / len(hours):.2%}"
    line = tag("line", "now", x1=x, x2=x, y1=0, y2="100%")
    if not halves:
        return tag("text", "now", "now", x=x, y=13, dx=5), line, Markup()
    words = (
        tag("text", "before", f"\N{LEFTWARDS ARROW} {halves[0]}", x=x, y=10, dx=-24),
        tag("text", "time day", "now", x=x, y=10),
        tag("text", "", f"{halves[1]} \N{RIGHTWARDS ARROW}", x=x, y=10, dx=24),
    )
    return tag("rect", "past", width=x, height="100%"), line, tag("svg", "halves", *words)


def _readings(view: View, hours: range, panels: list[Panel]) -> Iterator[Markup]:
    """A strip over each hour, whose numbers the script shows under the pointer."""
    for row, hour in enumerate(hours):
        known = [
            layer.reading(row, panel.unit)
            for panel in panels
            for layer in reversed(panel.layers)
            if math.isfinite(layer.values[row])
        ]
        if known:
            text = "\n".join([hour_label(view, hour), *known])
            yield tag("rect", "", x=row, width=1, height=HEIGHT, data_tip=text)
