"""Hourly series as SVG. Labels are placed in percent, so that a chart fits any width."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from edgecast.gateway.outputs.web.markup import Markup, number, tag
from edgecast.gateway.outputs.web.view import View
from edgecast.series import HOUR, Floats

_HEIGHT = 1000  # of the drawing's own grid, on which an hour is 1 wide
_MOST_INTERVALS = {"tall": 6, "low": 3}

_Size = Literal["tall", "low"]
Shape = Literal["line", "band", "bars"]


@dataclass(frozen=True)
class Layer:
    shape: Shape
    style: str  # its classes in page.css
    label: str
    values: Floats
    floor: Floats | None = None  # of a band, if not zero

    def reading(self, row: int, unit: str) -> str:
        low = "" if self.floor is None else f"{number(self.floor[row])} to "
        return f"{self.label}: {low}{number(self.values[row], unit)}"


def chart(view: View, hours: range, unit: str, size: _Size, *layers: Layer) -> Markup:
    """Later layers are drawn on top. With no value at all there is no chart."""
    if not (drawn := [layer for layer in layers if np.isfinite(layer.values).any()]):
        return Markup()
    values = np.concatenate([layer.values for layer in drawn] + [[] if unit == "°C" else [0.0]])
    levels = _levels(float(np.nanmin(values)), float(np.nanmax(values)), _MOST_INTERVALS[size])
    shapes = [tag("path", f"{one.shape} {one.style}", d=_path(one, levels)) for one in drawn]
    grid = f"0 0 {len(hours)} {_HEIGHT}"
    drawing = tag(
        "svg",
        "",
        *shapes,
        *_readings(view, hours, unit, drawn),
        viewBox=grid,
        preserveAspectRatio="none",
    )
    description = f"{', '.join(layer.label for layer in drawn)}, in {unit}"
    axes = *_value_axis(levels), *_time_axis(view, hours)
    keys = (tag("span", f"key {one.shape} {one.style}", one.label) for one in reversed(drawn))
    return tag(
        "figure",
        size,
        tag("figcaption", "", tag("span", "unit", unit), *keys),
        tag("svg", "plot", *axes, drawing, role="img", aria_label=description),
    )


def hour_label(view: View, hour: int) -> str:
    start, end = view.local((hour - 1) * HOUR), view.local(hour * HOUR)
    return f"{start:%a %H:%M}\N{EN DASH}{end:%H:%M}"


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
        yield tag("text", "level", text.replace("-", "\N{MINUS SIGN}"), x=-8, y=y)


def _time_axis(view: View, hours: range) -> Iterator[Markup]:
    """Local days. A short period also gets the hours between, as far as there is room."""
    start, length = (hours.start - 1) * HOUR, len(hours) * HOUR
    has_hours = len(hours) < 100
    for time in range(start, start + length, HOUR // 4):  # some zones are off by a quarter hour
        local, x = view.local(time), f"{(time - start) / length:.2%}"
        if (local.hour, local.minute) == (0, 0):
            yield tag("line", "grid", x1=x, x2=x, y1=0, y2="100%")
        if (local.hour, local.minute) == (0 if has_hours else 12, 0):
            yield tag("text", "time day", f"{local:%a}", x=x, y="100%", dy=17)
        elif has_hours and (local.hour % 6, local.minute) == (0, 0):
            rank = "time" if local.hour == 12 else "time minor"
            yield tag("text", rank, f"{local:%H:%M}", x=x, y="100%", dy=17)
    if hours.start < view.hour < hours.stop:
        x = f"{(view.now - start) / length:.2%}"
        yield tag("line", "now", x1=x, x2=x, y1=0, y2="100%")
        yield tag("text", "now", "now", x=x, y=13, dx=5)


def _path(layer: Layer, levels: Sequence[float]) -> str:
    def heights(values: Floats) -> list[float]:
        return list(_HEIGHT * (levels[-1] - values) / (levels[-1] - levels[0]))

    tops = heights(layer.values)
    floors = heights(np.zeros(len(tops)) if layer.floor is None else layer.floor)
    runs = groupby(range(len(tops)), lambda row: math.isfinite(tops[row]))
    path = ""
    for rows in (list(run) for is_known, run in runs if is_known):  # a gap stays a gap
        if layer.shape == "bars":
            path += "".join(
                f"M{r}.1 {floors[r]:.0f}V{tops[r]:.0f}h.8V{floors[r]:.0f}z" for r in rows
            )
        else:
            back = _points(rows, floors)[::-1] if layer.shape == "band" else []
            path += "M" + " ".join(_points(rows, tops) + back)
    return path


def _points(rows: list[int], heights: list[float]) -> list[str]:
    """Through the middle of each hour, and level out to both ends."""
    first, last = rows[0], rows[-1]
    middles = (f"{row}.5,{heights[row]:.0f}" for row in rows)
    return [f"{first},{heights[first]:.0f}", *middles, f"{last + 1},{heights[last]:.0f}"]


def _readings(view: View, hours: range, unit: str, layers: list[Layer]) -> Iterator[Markup]:
    """A strip over each hour, whose numbers the script shows under the pointer."""
    for row, hour in enumerate(hours):
        known = [one.reading(row, unit) for one in layers[::-1] if math.isfinite(one.values[row])]
        if known:
            text = "\n".join([hour_label(view, hour), *known])
            yield tag("rect", "", x=row, width=1, height=_HEIGHT, data_tip=text)
