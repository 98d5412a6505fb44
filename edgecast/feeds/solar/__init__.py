"""Forecasts of solar power as providers send them, recognised by their shape."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import decode
from edgecast.feeds.solar import evcc, forecast_solar, native
from edgecast.series import Floats

__all__ = ["parse_solar"]

_MOST_KW = 1e6


def parse_solar(payload: bytes, hours: range) -> Floats:
    """The mean power in kW in each of the hours, or NaN where the payload does not tell."""
    document = decode(payload)
    for form in native, forecast_solar, evcc:
        if form.matches(document):
            kw: Floats = form.read(document, hours)
            break
    else:
        raise InputError(
            "not a known solar forecast: expected an object with 'hours', "
            "or a response of Forecast.Solar or evcc"
        )
    if np.isnan(kw).all():
        raise InputError(f"the solar forecast has no value for the next {len(hours)} hours")
    if (wrong := (kw < 0) | (kw > _MOST_KW)).any():
        raise InputError(f"solar power must be from 0 to {_MOST_KW:.0f} kW, not {kw[wrong][0]:g}")
    return kw.round(4)
