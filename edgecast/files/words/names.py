"""What a column's name says: its words, its unit and its role."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import yaml

from edgecast.files.words.units import UNITS

_SYMBOLS = str.maketrans({"€": " eur ", "£": " gbp ", "$": " usd ", "¢": " ct ", "ø": "o"})
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])(?!(?<=k)W)")
_RUN_TOGETHER = re.compile(  # STARTTIME, spotpriceeur
    r"(start|end|issue|hour|time|price|power|load|energy)(time|date|utc|eur|dkk|[km]wh?)\b"
)


def split_words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", _CAMEL_HUMP.sub(" ", text).replace("º", "°"))
    plain = "".join(c for c in plain if not unicodedata.combining(c)).casefold()
    return re.findall(r"[^\W_]+|%", _RUN_TOGETHER.sub(r"\1 \2", plain.translate(_SYMBOLS)))


def _words(text: str) -> frozenset[str]:
    return frozenset("".join(split_words(word)) for word in text.split())


def _with_times(words: frozenset[str]) -> frozenset[str]:
    return words | {word + time for word in words for time in TIME}


_LISTS = yaml.safe_load(Path(__file__).with_name("vocabulary.yaml").read_bytes())

TIME = _words(_LISTS["time"])
START = _with_times(_words(_LISTS["start"]))
END = _with_times(_words(_LISTS["end"]))
RANGE = _words(_LISTS["range"]) | _words(_LISTS["end"])
CHANGED = _words(_LISTS["changed"])
STANDARD_TIME = _words(_LISTS["standard_time"])
PERIOD = _words(_LISTS["period"])
ZONE = _words(_LISTS["zone"])
ISSUED = _words(_LISTS["issued"])
POWER = _words(_LISTS["power"])
ENERGY = _words(_LISTS["energy"])
COUNTER = _words(_LISTS["counter"])
VALUE = _words(_LISTS["value"])
PRICE = _words(_LISTS["price"])
TARIFF = _words(_LISTS["tariff"])
CURRENCY = _words(_LISTS["currency"])
CENTS = _words(_LISTS["cents"])
UNIT = _words(_LISTS["unit"])
DIVISOR = _words(_LISTS["divisor"])
IDENTITY = _words(_LISTS["identity"])
NUMBER = _words(_LISTS["number"])
SWITCH = _words(_LISTS["switch"])
NOT_WEATHER = _words(_LISTS["not_weather"])
DATE_PARTS = {part: _words(text) for part, text in _LISTS["date_parts"].items()}
_WEATHER: dict[str, frozenset[str]] = {
    variable: _words(text) for variable, text in _LISTS["weather"].items()
}
_WEATHER_QUALIFIERS = _words(_LISTS["weather_qualifiers"])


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
        core = [word for word in self.words if word not in _WEATHER_QUALIFIERS]
        for variable, names in _WEATHER.items():
            if "".join(core) in names or (core and names.issuperset(core)):
                return variable
        return None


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
