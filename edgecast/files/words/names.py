"""What a column's name says: its words, its unit and its role."""

import re
import unicodedata
from dataclasses import dataclass

from edgecast.files.words.units import UNITS


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME = _words(
    "time timestamp datetime date ts epoch unix utc datum zeit uhrzeit zeitpunkt zeitstempel "
    "tid tidspunkt dato tijd heure horodatage fecha aika"
)
START = _words(
    "start starts starting begin beginning beginn from von ab fra fran van debut changed"
)
END = _words("end ends ending ende to until bis til till tot slut fin")
ISSUED = _words("issued issue run init reference created published origin analysis")
POWER = _words("power load demand leistung last effekt vermogen puissance potencia teho")
ENERGY = _words("energy consumption usage energie verbrauch energi forbrug verbruik energia")
COUNTER = _words("counter register cumulative accumulated zahlerstand zaehlerstand meterstand")
PRICE = _words(
    "price prices preis pris prijs prix precio hinta tariff spotprice spotpris dayaheadprice"
)
CURRENCY = _words("eur euro dkk sek nok gbp usd chf pln czk kr")
CENTS = _words("c ct cent cents ore p pence rp snt")
UNIT = _words("unit units einheit enhed enhet eenheid unite")

DATE_PARTS = {
    "year": _words("year yr yyyy jahr ar aar jaar annee ano vuosi"),
    "month": _words("month mo monat maned manad maand mois mes kuukausi"),
    "day": _words("day dy dd daymonth dayofmonth tag dag jour dia paiva"),
    "hour": _words("hour hr hh hourday hourofday hourending he stunde time uur heure hora tunti"),
    "minute": _words("minute min minut minuut minuto"),
}

_WEATHER = {
    "temperature": _words(
        "temperature temp temperatur temperatuur temperatura t ta te t2m tout tamb oat drybulb "
        "drybulbtemperature aussentemperatur lufttemperatur udetemperatur utetemperatur "
        "utomhustemperatur buitentemperatuur ulkolampotila"
    ),
    "radiation": _words(
        "radiation solar irradiance irradiation irradiationflux ghi solarradiation "
        "solarirradiance globalstrahlung strahlung solstraling straling rayonnement"
    ),
    "wind_speed": _words("windspeed wind ws windgeschwindigkeit vindhastighed windsnelheid vent"),
    "wind_direction": _words("winddirection winddir wd windrichtung vindretning windrichting"),
    "humidity": _words("humidity humid rh luftfeuchte luftfeuchtigkeit luftfugtighed humidite"),
    "cloud_cover": _words("cloudcover cloudcoverage clouds cloudiness bewolkung skydaekke"),
}
# With any other word, a temperature may be that of the water or of a room.
_WEATHER_QUALIFIERS = _words(
    "outdoor outside out ambient external exterior exterieure ext aussen air global horizontal "
    "shortwave relative rel mean avg average forecast observed in 2m 10m"
)

_SYMBOLS = str.maketrans({"€": " eur ", "£": " gbp ", "$": " usd ", "¢": " ct ", "ø": "o"})
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])(?!(?<=k)W)")
_RUN_TOGETHER = re.compile(  # STARTTIME, spotpriceeur
    r"(start|end|issue|hour|time|price|power|load|energy)(time|date|utc|eur|dkk|[km]wh?)\b"
)


@dataclass(frozen=True)
class Name:
    words: tuple[str, ...]  # in lower case, without accents and without the unit
    unit: str | None  # a key of UNITS

    def has(self, vocabulary: frozenset[str]) -> bool:
        return any(word.rstrip("0123456789") in vocabulary for word in self.words)

    @property
    def joined(self) -> str:
        return "".join(self.words)

    @property
    def weather_variable(self) -> str | None:
        core = "".join(word for word in self.words if word not in _WEATHER_QUALIFIERS)
        return next((variable for variable, names in _WEATHER.items() if core in names), None)


def split_words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", text).replace("º", "°"))
    plain = "".join(c for c in plain if not unicodedata.combining(c)).casefold()
    return re.findall(r"[^\W_]+|%", _RUN_TOGETHER.sub(r"\1 \2", plain.translate(_SYMBOLS)))


def parse_name(text: str) -> Name:
    words = [word for word in split_words(text) if word != "per"]
    for length in (3, 2, 1):  # longest first: W/m² is not W
        for start in range(len(words) - length, -1, -1):
            unit, rest = "".join(words[start : start + length]), words[start + length :]
            if unit in UNITS and not (rest and (len(unit) == 1 or rest[0] == "m2")):
                return Name((*words[:start], *rest), unit)
    return Name(tuple(words), None)


def parse_unit(text: str) -> str | None:
    """The unit that the text spells, if it is nothing else."""
    name = parse_name(text)
    return None if name.words else name.unit
