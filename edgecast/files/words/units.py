"""Units, spelled in lower case without signs, and their factors to the internal ones."""

import re

_BTU = 1.05505585262 / 3600  # kWh

ENERGY_KWH = {
    "wh": 1e-3,
    "kwh": 1.0,
    "mwh": 1e3,
    "gwh": 1e6,
    **{
        prefix + name: kwh
        for prefix, kwh in (("", 1e-3), ("kilo", 1.0), ("mega", 1e3))
        for name in ("watthour", "watthours", "wattstunde", "wattstunden")
    },
    "j": 1 / 3.6e6,
    "kj": 1 / 3600,
    "mj": 1 / 3.6,
    "gj": 1000 / 3.6,
    "kcal": 1.163e-3,
    "mcal": 1.163,
    "gcal": 1163.0,
    "btu": _BTU,
    "kbtu": 1e3 * _BTU,
    "mmbtu": 1e6 * _BTU,
    "millionbtu": 1e6 * _BTU,
    "therm": 1e5 * _BTU,
    "therms": 1e5 * _BTU,
    **dict.fromkeys(("tonh", "tonhr", "tonhours", "rth"), 12e3 * _BTU),
}
POWER_KW = {
    **dict.fromkeys(("w", "watt", "watts"), 1e-3),
    **dict.fromkeys(("kw", "kwth", "kwe", "kwel", "kilowatt", "kilowatts"), 1.0),
    "mw": 1e3,
    "gw": 1e6,
    "mbh": 1e3 * _BTU,
    **dict.fromkeys(("ton", "tons", "rt"), 12e3 * _BTU),  # of refrigeration
    **{unit + hour: kwh for unit, kwh in ENERGY_KWH.items() for hour in ("h", "hr", "hour")},
}

# For each variable and unit, (zero, factor): the internal value is (value - zero) * factor.
_PERCENT = dict.fromkeys(("%", "pct", "percent"), (0.0, 1.0))
WEATHER_SCALES = {
    "temperature": {
        **dict.fromkeys(("c", "degc", "celsius"), (0.0, 1.0)),
        **dict.fromkeys(("f", "degf", "fahrenheit"), (32.0, 5 / 9)),
        **dict.fromkeys(("k", "kelvin"), (273.15, 1.0)),
    },
    "radiation": {"wm2": (0.0, 1.0), "kwm2": (0.0, 1e3)},
    "wind_speed": {
        **dict.fromkeys(("ms", "mps"), (0.0, 1.0)),
        **dict.fromkeys(("kmh", "kph"), (0.0, 1 / 3.6)),
        **dict.fromkeys(("kn", "kt", "kts", "knots"), (0.0, 1852 / 3600)),
        "mph": (0.0, 0.44704),
    },
    "wind_direction": dict.fromkeys(("deg", "degrees"), (0.0, 1.0)),
    "humidity": _PERCENT,
    "cloud_cover": {**_PERCENT, "okta": (0.0, 12.5), "oktas": (0.0, 12.5)},
}

UNITS = frozenset(ENERGY_KWH).union(POWER_KW, *WEATHER_SCALES.values())


def is_load_unit(unit: str | None) -> bool:
    return unit in POWER_KW or unit in ENERGY_KWH


def is_us_unit(unit: str) -> bool:
    return any(part in unit for part in ("btu", "mbh", "therm", "ton"))


def spell_unit(unit: str) -> str:
    usual = "W kW MW GW Wh kWh MWh GWh J kJ MJ GJ Gcal Btu °C °F K m/s km/h W/m²"
    spellings = {re.sub("[°/]", "", text.lower()).replace("²", "2"): text for text in usual.split()}
    return spellings.get(unit, unit)
