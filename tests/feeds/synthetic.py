"""Synthetic payloads, written from the providers' descriptions. None is a capture."""

import json
from datetime import datetime


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def encode(document):
    """XML is given as its bytes."""
    return document if isinstance(document, bytes) else json.dumps(document).encode()


T0 = 1767592800
Z0, Z1, Z2 = "2026-01-05T06:00:00Z", "2026-01-05T07:00:00Z", "2026-01-05T08:00:00Z"
L0, L1, L2 = "2026-01-05T07:00:00+01:00", "2026-01-05T08:00:00+01:00", "2026-01-05T09:00:00+01:00"


def _met(time, **details):
    return {"time": time, "data": {"instant": {"details": details}}}


_DMI = {
    "temperature-2m": [273.15, 275.15, 279.15],
    "wind-speed-10m": [4, 6, 4],
    "wind-dir-10m": [80, 100, 120],
    "relative-humidity-2m": [80, 90, 70],
    "fraction-of-cloud-cover": [0.2, 0.4, 1.0],
    "global-radiation-flux": [1_000_000, 1_360_000, 2_080_000],
}


def _rows(times, **columns):
    return [
        (time, {key: cells[i] for key, cells in columns.items()}) for i, time in enumerate(times)
    ]


def smhi(**columns):
    rows = [{"time": time, "data": data} for time, data in _rows((Z0, Z1, Z2), **columns)]
    return {"createdTime": "2026-01-05T04:00:00Z", "timeSeries": rows}


def one_call(**columns):
    rows = [{"dt": time} | row for time, row in _rows((T0, T0 + 3600, T0 + 7200), **columns)]
    return {"timezone_offset": -18000, "hourly": rows}


def layer(unit, *rows):
    return {"uom": f"wmoUnit:{unit}", "values": [{"validTime": t, "value": v} for t, v in rows]}


def fmi(times=(T0, T0 + 3600, T0 + 7200), **columns):
    positions = " ".join(f"60.2 24.9 {time}" for time in times)
    cells = "\n".join(" ".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    fields = "".join(f'<swe:field name="{name}"/>' for name in columns)
    return f"""<wfs:FeatureCollection><wfs:member><om:resultTime><gml:TimeInstant>
        <gml:timePosition>2026-01-05T04:00:00Z</gml:timePosition></gml:TimeInstant></om:resultTime>
        <gmlcov:MultiPointCoverage><gmlcov:positions>{positions}</gmlcov:positions>
        <gml:doubleOrNilReasonTupleList>{cells}</gml:doubleOrNilReasonTupleList>{fields}
        </gmlcov:MultiPointCoverage></wfs:member></wfs:FeatureCollection>""".encode()


def series(points, step="PT60M", curve="A03", area="10YDK-1--------W", period=(Z0, Z2), **tags):
    """One of ENTSO-E's time series, from a price for each position."""
    names = {
        "sequence": "classificationSequence_AttributeInstanceComponent.position",
        "contract": "contract_MarketAgreement.type",
    }
    more = "".join(f"<{names[key]}>{text}</{names[key]}>" for key, text in tags.items())
    rows = "".join(
        f"<Point><position>{n}</position><price.amount>{price}</price.amount></Point>"
        for n, price in points.items()
    )
    return f"""<TimeSeries><in_Domain.mRID>{area}</in_Domain.mRID>{more}
        <currency_Unit.name>EUR</currency_Unit.name><curveType>{curve}</curveType>
        <price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period>
        <timeInterval><start>{period[0]}</start><end>{period[1]}</end></timeInterval>
        <resolution>{step}</resolution>{rows}</Period></TimeSeries>"""


def entsoe(*all_series, kind="A44"):
    root, body = "Publication_MarketDocument", "".join(all_series)
    return f'<?xml version="1.0"?><{root} xmlns="urn:x"><type>{kind}</type>{body}</{root}>'.encode()


def tibber(first, second, **keys):
    days = {"tomorrow": [{"startsAt": L1, "total": second} | keys]}
    days["today"] = [{"startsAt": L0, "total": first} | keys]
    return {"currentSubscription": {"priceInfo": days}}


# Every one covers the two hours from T0, with mean temperatures of 1 and 4 °C.
WEATHER = {
    "native": {
        "issued": "2026-01-05T04:00:00Z",
        "hours": [
            {"time": Z1, "temperature": 1, "radiation": 100, "wind_speed": 5},
            {"time": Z2, "temperature": 4, "radiation": 200, "wind_speed": 5},
        ],
    },
    "open-meteo": {
        "utc_offset_seconds": 3600,
        "hourly_units": {"temperature_2m": "°C", "wind_speed_10m": "km/h"},
        "hourly": {
            "time": ["2026-01-05T07:00", "2026-01-05T08:00", "2026-01-05T09:00"],
            "temperature_2m": [0, 2, 6],
            "wind_speed_10m": [14.4, 21.6, 14.4],
            "shortwave_radiation": [50, 100, 200],
        },
    },
    "open-meteo, old names": [
        {
            "utc_offset_seconds": -18000,
            "hourly_units": {"temperature_2m": "°F", "windspeed_10m": "m/s"},
            "hourly": {
                "time": [T0, T0 + 3600, T0 + 7200],
                "temperature_2m": [32, 35.6, 42.8],
                "windspeed_10m": [4, 6, 4],
                "winddirection_10m": [80, 100, 120],
                "relativehumidity_2m": [80, 90, 70],
                "cloudcover": [20, 40, 100],
                "direct_radiation": [0, 60, 150],
                "diffuse_radiation": [0, 40, 50],
            },
        }
    ],
    "met norway": {
        "type": "Feature",
        "properties": {
            "meta": {
                "updated_at": "2026-01-05T04:00:00Z",
                "units": {"air_temperature": "celsius", "wind_speed": "m/s"},
            },
            "timeseries": [
                _met(Z0, air_temperature=0, wind_speed=4, cloud_area_fraction=20),
                _met(Z1, air_temperature=2, wind_speed=6, cloud_area_fraction=40),
                _met(Z2, air_temperature=6, wind_speed=4, cloud_area_fraction=100),
            ],
        },
    },
    "bright sky": {
        "weather": [
            {"timestamp": L0, "temperature": 0, "wind_speed": 90, "solar": 0.05},
            {"timestamp": L1, "temperature": 2, "wind_speed": 18, "solar": 0.1},
            {"timestamp": L2, "temperature": 6, "wind_speed": 18, "solar": 0.2},
        ],
        "sources": [],
    },
    "bright sky, si": {
        "weather": [
            {"timestamp": L0, "temperature": 273.15, "wind_speed": 25, "solar": 0},
            {"timestamp": L1, "temperature": 275.15, "wind_speed": 5, "solar": 360_000},
            {"timestamp": L2, "temperature": 279.15, "wind_speed": 5, "solar": 720_000},
        ]
    },
    "dmi, coverage": {
        "domain": {"axes": {"t": {"values": [z.replace("Z", ".000Z") for z in (Z0, Z1, Z2)]}}},
        "ranges": {name: {"values": values} for name, values in _DMI.items()},
    },
    "dmi, geojson": {
        "features": [
            {"properties": {"step": time} | {name: values[i] for name, values in _DMI.items()}}
            for i, time in [(2, Z2), (0, Z0), (1, Z1)]
        ]
    },
    "smhi": smhi(air_temperature=[0, 2, 6], wind_speed=[4, 6, 4], cloud_area_fraction=[0, 4, 8]),
    "fmi": fmi(
        Pressure=[1000, "NaN", 1000],
        temperature=[0, 2, 6],
        WindUMS=[-4, -6, -4],
        WindVMS=[0, 0, 0],
        RadiationGlobal=["NaN", 100, 200],
    ),
    "nws": {
        "properties": {
            "updateTime": "2026-01-05T04:00:00+00:00",
            "temperature": layer("degC", (f"{Z0}/PT1H", 1), (f"{Z1}/PT1H", 4)),
            "windSpeed": layer("km_h-1", ("2026-01-04T06:00:00+00:00/P1DT2H", 18)),
            "skyCover": {"values": []},
        }
    },
    "openweathermap": one_call(temp=[0, 2, 6], wind_speed=[4, 6, 4], clouds=[20, 40, 100]),
    "home assistant": {
        "weather.home": {
            "forecast": [
                {"datetime": Z0, "temperature": 0, "wind_speed": 14.4, "wind_bearing": "ENE"},
                {"datetime": Z1, "temperature": 2, "wind_speed": 21.6, "wind_bearing": 112.5},
                {"datetime": Z2, "temperature": 6, "wind_speed": 14.4, "wind_bearing": "ESE"},
            ]
        }
    },
}


def slots(key, first, second, start="start", end="end", times=(L0, L1, L2)):
    return [
        {start: times[0], end: times[1], key: first},
        {start: times[1], end: times[2], key: second},
    ]


_RATES = slots("value", 0.25, -0.01)
_NORD_POOL = slots("entryPerArea", {"DK1": 250}, {"DK1": -10}, "deliveryStart", "deliveryEnd")
_MILLISECONDS = [1000 * T0, 1000 * (T0 + 3600), 1000 * (T0 + 7200)]
_AWATTAR = slots("marketprice", 250, -10, "start_timestamp", "end_timestamp", _MILLISECONDS)

# Every one covers the two hours from T0, at 0.25 and -0.01 per kWh.
PRICES = {
    "native": {"prices": slots("price", 0.25, -0.01)},
    "native, starts": {"prices": [{"start": Z0, "price": 0.25}, {"start": Z1, "price": -0.01}]},
    "native, ends": {"prices": [{"time": Z2, "price": -0.01}, {"time": Z1, "price": 0.25}]},
    "native, per MWh": {
        "hours": [{"time": Z1, "price_eur_mwh": 250}, {"time": Z2, "price_eur_mwh": -10}]
    },
    "nord pool sensor": {"unit": "kWh", "currency": "EUR", "raw_today": _RATES, "raw_tomorrow": []},
    "nord pool sensor, cents": {
        "state": "25",
        "attributes": {
            "unit": "kWh",
            "price_in_cents": True,
            "raw_today": slots("value", 25, -1)[:1],
            "raw_tomorrow": slots("value", None, -1),
        },
    },
    "nord pool sensor, MWh": {"unit": "MWh", "raw_today": slots("value", 250, -10)},
    "nord pool action": {"DK1": slots("price", 250, -10)},
    "nord pool areas": {"currency": "EUR", "multiAreaEntries": _NORD_POOL},
    "nord pool indices": {"currency": "EUR", "multiIndexEntries": _NORD_POOL},
    "energi data service": {
        "dataset": "Elspotprices",
        "records": [
            {"HourUTC": Z1[:-1], "PriceArea": "DK1", "SpotPriceEUR": -10, "SpotPriceDKK": -75},
            {"HourUTC": Z0[:-1], "PriceArea": "DK1", "SpotPriceEUR": 250, "SpotPriceDKK": 1865},
        ],
    },
    "energi data service sensor": {
        "unit": "kWh",
        "use_cent": True,
        "raw_today": [{"hour": L0, "price": 25}, {"hour": L1, "price": -1}],
        "raw_tomorrow": None,
    },
    "awattar": {"object": "list", "data": [row | {"unit": "Eur/MWh"} for row in _AWATTAR]},
    "energy-charts": {"unix_seconds": [T0, T0 + 3600], "price": [250, -10], "unit": "EUR/MWh"},
    "entso-e": entsoe(series({1: 250, 2: -10})),
    "entso-e sensor": {
        "prices_today": [{"time": L0, "price": 0.25}],
        "prices_tomorrow": None,
        "prices": [{"time": L0, "price": 0.25}, {"time": L1, "price": -0.01}],
    },
    "entso-e sensor, MWh": {
        "attributes": {
            "attribution": "Data provided by ENTSO-e Transparency Platform",
            "unit_of_measurement": "€/MWh",
            "prices": [{"time": L0, "price": 250}, {"time": L1, "price": -10}],
        }
    },
    "tibber": {"data": {"viewer": {"home": tibber(0.25, -0.01)}}},
    "tibber, homes": {
        "viewer": {"homes": [{"currentSubscription": None}, tibber(0.25, -0.01, currency="EUR")]}
    },
    "evcc": {"rates": _RATES},
    "evcc, old": {"result": {"rates": slots("price", 0.25, -0.01)}},
    "evcc state": {"currency": "EUR", "grid": {"power": 500}, "forecast": {"grid": _RATES}},
    "evcc forecast": {"grid": _RATES, "feedin": slots("value", 0.08, 0.08)},
    "evcc list": _RATES,
    "evcc triples": [[T0, T0 + 3600, 0.25], [T0 + 3600, T0 + 7200, -0.01]],
}

OCTOPUS = {"next": None, "results": slots("value_inc_vat", 25, -1, "valid_from", "valid_to")[::-1]}

OBSERVATION = {"time": Z0, "temperature": -1.5, "humidity": "81", "battery": 97}
READING = {"media": "heat", "total_energy_consumption_kwh": 11051, "now": {"power": [3200]}}
