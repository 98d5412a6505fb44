"""A forecast as a chart in the terminal."""

import sys
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any

_HEIGHT = 12
_MARGIN = 8


def glyphs(fancy: str, plain: str) -> str:
    """The first spelling, unless standard output cannot encode it."""
    try:
        fancy.encode(sys.stdout.encoding or "ascii")
    except UnicodeError:
        return plain
    return fancy


def forecast_chart(measured: Sequence[float], hours: Sequence[Any], zone: tzinfo) -> list[str]:
    """Measured hours as bars, then the `hours` of a forecast payload as dots in their band."""
    bar, dot, band, rule, tick, line = list(glyphs("█●░│┴─", "#o:|+-"))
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
