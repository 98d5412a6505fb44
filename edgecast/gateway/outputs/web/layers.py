"""One hourly series of a chart, and its outline on a grid where an hour is 1 wide."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from edgecast.gateway.outputs.web.markup import number
from edgecast.series import Floats

HEIGHT = 1000  # of that grid

Shape = Literal["line", "band", "bars", "level"]  # a level is known at the end of each hour


@dataclass(frozen=True)
class Layer:
    shape: Shape
    style: str  # its classes in page.css
    label: str
    values: Floats
    floor: Floats | None = None  # of a band, if not zero
    start: float = math.nan  # of a level, before its first hour

    def reading(self, row: int, unit: str) -> str:
        low = "" if self.floor is None else f"{number(self.floor[row])} to "
        when = " after the hour" if self.shape == "level" else ""
        return f"{self.label}{when}: {low}{number(self.values[row], unit)}"

    def path(self, low: float, high: float) -> str:
        def heights(values: Floats) -> list[float]:
            return list(HEIGHT * (high - values) / (high - low))

        *tops, start = heights(np.append(self.values, self.start))
        floors = heights(np.zeros(len(tops)) if self.floor is None else self.floor)
        runs = groupby(range(len(tops)), lambda row: math.isfinite(tops[row]))
        path = ""
        for rows in (list(run) for is_known, run in runs if is_known):  # a gap stays a gap
            if self.shape == "bars":
                path += "".join(
                    f"M{r}.1 {floors[r]:.0f}V{tops[r]:.0f}h.8V{floors[r]:.0f}z" for r in rows
                )
            elif self.shape == "level":
                first = tops[rows[0]] if path or math.isnan(start) else start
                ends = " ".join(f"{row + 1},{tops[row]:.0f}" for row in rows)
                path += f"M{rows[0]},{HEIGHT}V{first:.0f}L{ends}V{HEIGHT}z"
            else:
                back = _points(rows, floors)[::-1] if self.shape == "band" else []
                path += "M" + " ".join(_points(rows, tops) + back)
        return path


def _points(rows: list[int], heights: list[float]) -> list[str]:
    """Through the middle of each hour, and level out to both ends."""
    first, last = rows[0], rows[-1]
    middles = (f"{row}.5,{heights[row]:.0f}" for row in rows)
    return [f"{first},{heights[first]:.0f}", *middles, f"{last + 1},{heights[last]:.0f}"]
