"""Signals at a provider's times to one run of hourly means."""

from dataclasses import replace

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.timeline import in_order, is_regular
from edgecast.feeds.weather.signal import MAX_STEP, Signal
from edgecast.series import HOUR, WEATHER_RANGES, Floats, Integers, WeatherRun, stamp

MAX_HOURS = 168


def to_run(signals: list[Signal], received: int) -> WeatherRun:
    """Where several signals hold a variable, each fills the hours that those before it lack."""
    signals = [_cleaned(signal) for signal in signals if not np.isnan(signal.values).all()]
    if not signals:
        raise InputError(f"the forecast has no value for any of {', '.join(WEATHER_RANGES)}")
    running_hour = received // HOUR + 1
    edges = (running_hour - 1 + np.arange(MAX_HOURS + 1)) * HOUR
    values: dict[str, Floats] = {}
    for signal in signals:
        means = _hourly(signal, edges)
        if not np.isnan(means).all():
            better = values.get(signal.variable, means)
            values[signal.variable] = np.where(np.isnan(better), means, better)
    if not values:
        raise InputError(_why_no_hours(signals, received))
    known = np.flatnonzero(~np.isnan(list(values.values())).all(axis=0))
    first, last = int(known[0]), int(known[-1])
    # Adding zero turns -0.0 into 0.0.
    trimmed = {name: means[first : last + 1].round(3) + 0.0 for name, means in values.items()}
    return WeatherRun(received, running_hour + first, trimmed)


def _cleaned(signal: Signal) -> Signal:
    """A few impossible values are markers such as -999; a majority means a wrong unit."""
    low, high = WEATHER_RANGES[signal.variable]
    impossible = (signal.values < low) | (signal.values > high)
    if 2 * impossible.sum() > (~np.isnan(signal.values)).sum():
        raise InputError(
            f"{signal.variable} is mostly outside {low:g} to {high:g}, "
            f"such as {signal.values[impossible][0]:g}; check its unit"
        )
    possible = np.where(impossible, np.nan, signal.values)
    times, values = in_order(signal.times, possible, signal.variable)
    return replace(signal, times=times, values=values)


def _hourly(signal: Signal, edges: Integers) -> Floats:
    if signal.variable != "wind_direction":
        return _means(signal, edges)
    # Averaged as vectors, so that 350° and 10° give north.
    angle = np.radians(signal.values)
    east = _means(replace(signal, values=np.sin(angle)), edges)
    north = _means(replace(signal, values=np.cos(angle)), edges)
    return np.degrees(np.arctan2(east, north)).round(3) % 360


def _means(signal: Signal, edges: Integers) -> Floats:
    """The mean between neighbouring edges, or NaN unless the signal covers all of that hour."""
    times, values = signal.times, signal.values
    # The signal as straight pieces, each from `left` at `start` to `right` at `end`.
    if signal.span:
        start, end = times - signal.span, times
        start[1:] = np.maximum(start[1:], times[:-1])
        left = right = values
    else:
        start, end = times[:-1], times[1:]
        left, right = np.where(is_regular(end - start, MAX_STEP), values[:-1], np.nan), values[1:]
    known = ~np.isnan(left + right)
    if not known.any():
        return np.full(len(edges) - 1, np.nan)
    start, length, left, right = start[known], (end - start)[known], left[known], right[known]

    # Integrate up to each edge: the whole pieces before it, and the part of the one it falls in.
    piece = np.maximum(np.searchsorted(start, edges, side="right") - 1, 0)
    part = np.clip(edges - start[piece], 0, length[piece])
    areas = length * (left + right) / 2
    slopes = (right - left) / length
    area = (np.cumsum(areas) - areas)[piece] + part * (left[piece] + slopes[piece] * part / 2)
    covered = (np.cumsum(length) - length)[piece] + part
    return np.where(np.diff(covered) == HOUR, np.diff(area) / HOUR, np.nan)


def _why_no_hours(signals: list[Signal], received: int) -> str:
    times = np.concatenate([signal.times[~np.isnan(signal.values)] for signal in signals])
    first, last = int(times.min()), int(times.max())
    if last <= received:
        return (
            f"the forecast is wholly in the past: it ends {stamp(last)}, before {stamp(received)}"
        )
    return (
        f"the forecast from {stamp(first)} to {stamp(last)} covers no whole hour of the "
        f"{MAX_HOURS} from {stamp(received)}; it needs steps of at most {MAX_STEP // HOUR} hours"
    )
