"""A tank in the terms of its data sheets: the options, the questions, and the keys they make."""

import argparse
from typing import NamedTuple

from edgecast.cli.init.questions import Values, among, fill, number
from edgecast.errors import InputError
from edgecast.planning.tank import CONTROL_WORDS, ICE_CONTROLS
from edgecast.series import ELECTRIC_PROFILES

_HOT, _CHILLED, _ICE = ("hot-water",), ("chilled-water",), ("ice",)
_WATER = _HOT + _CHILLED
_KINDS = _WATER + _ICE
_SIDES = "machine", "building"


class _Figure(NamedTuple):
    name: str  # of its option, after --tank-
    kinds: tuple[str, ...]
    meaning: str
    low: int
    high: int
    is_needed: bool = True
    after: str | None = None  # the figure without which it has no meaning


_FIGURES = (
    _Figure("litres", _WATER, "Volume in litres", 1, 10**9),
    _Figure("ice_kg", _ICE, "Mass of ice when full, in kg", 1, 10**9),
    _Figure("full", _WATER, "Temperature of the full tank, in °C", -20, 130),
    _Figure("supply", _WATER, "Supply temperature in °C; of a heating curve, at -7 °C", -20, 130),
    _Figure("mild_supply", _HOT, "Supply temperature at +12 °C outdoors", 0, 130, False),
    _Figure(
        "coldest", _HOT, "The curve's coldest point, in °C outdoors", -60, -8, False, "mild_supply"
    ),
    _Figure("coldest_supply", _HOT, "Supply temperature in °C there", 0, 130, True, "coldest"),
    _Figure("loss_watts", _WATER, "Standing loss in W, from the energy label", 0, 10**6, False),
    _Figure("output_kw", _KINDS, "The machine's highest output of heat or cold, in kW", 0, 10**9),
    _Figure("min_output_kw", _KINDS, "Its lowest steady output, in kW", 0, 10**9, False),
    _Figure("chillers", _ICE, "Number of equal chillers that share that output", 1, 16, False),
    _Figure("cop_35", _HOT, "COP at A7/W35, or 1 for direct electric heat", 0, 30),
    _Figure("cop_55", _HOT, "COP at A7/W55", 0, 30, False),
    _Figure("frost_cop", _HOT, "COP at A-7/W35", 0, 30, False),
    _Figure("cop_7", _CHILLED + _ICE, "EER at A35/W7", 0, 30),
    _Figure("cop_18", _CHILLED, "EER at A35/W18", 0, 30, False),
    _Figure("fee", _KINDS, "Grid fee and taxes per kWh, on top of the price", 0, 10**6, False),
)
# Each control's own figure. Only a tank of water has them.
_KELVINS = {
    "sg-ready": _Figure(
        "boost_kelvin", _WATER, "Kelvin that SG-Ready's state 3 adds", 1, 100, False
    ),
    "offset": _Figure(
        "max_offset_kelvin", _WATER, "The largest offset that it takes, in K", 1, 100, False
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a tank to plan, and its heat pump or chiller")
    group.add_argument("--tank", choices=_KINDS, help="default: no tank")
    meaning = "how the machine is led; default: power"
    group.add_argument("--tank-control", choices=CONTROL_WORDS, help=meaning)
    group.add_argument(
        "--tank-meter-side",
        choices=_SIDES,
        help="whether the meter sits before the tank, at the machine, or after it; "
        "default: building, but machine for a meter of electricity",
    )
    for figure in *_FIGURES, *_KELVINS.values():
        kinds = "" if figure.kinds == _KINDS else f" ({', '.join(figure.kinds)})"
        group.add_argument(
            _option(figure.name), type=float, metavar="N", help=figure.meaning + kinds
        )


def ask_tank(values: Values) -> None:
    kind = fill(values, "tank", f"A tank to plan ({', '.join(_KINDS)})", "none", among(*_KINDS))
    if kind is None:
        return
    for figure in _FIGURES:
        _ask(values, figure)
    controls = ICE_CONTROLS if kind in _ICE else tuple(CONTROL_WORDS)
    question = f"How the machine is led ({', '.join(controls)})"
    if (control := fill(values, "tank_control", question, "power", among(*controls))) in _KELVINS:
        _ask(values, _KELVINS[control])
    if values["profile"] not in ELECTRIC_PROFILES and values["tank_meter_side"] is None:
        print("The meter is before the tank, at the machine, or after it, on the building's side.")
        question = f"Where it sits ({', '.join(_SIDES)})"
        fill(values, "tank_meter_side", question, "building", among(*_SIDES))


def _ask(values: Values, figure: _Figure) -> None:
    if values["tank"] in figure.kinds and _has_meaning(values, figure):
        default = None if figure.is_needed else "none"
        check = number(figure.low, figure.high, float)
        fill(values, f"tank_{figure.name}", figure.meaning, default, check)


def _has_meaning(values: Values, figure: _Figure) -> bool:
    return figure.after is None or values.get(f"tank_{figure.after}") is not None


def tank_keys(values: Values) -> Values:
    """For the site file's template, from the options that are given."""
    figures = *_FIGURES, *_KELVINS.values()
    kind, given = values.get("tank"), {f.name: values.get(f"tank_{f.name}") for f in figures}
    for name in "control", "meter_side":
        if values.get(f"tank_{name}") and not kind:
            raise InputError(f"{_option(name)} needs --tank")
    for figure in figures:
        option, has_meaning = _option(figure.name), _has_meaning(values, figure)
        if given[figure.name] is not None and kind not in figure.kinds:
            raise InputError(f"{option} needs --tank {' or '.join(figure.kinds)}")
        if given[figure.name] is not None and not has_meaning:
            raise InputError(f"{option} needs {_option(str(figure.after))}")
        if given[figure.name] is None and kind in figure.kinds and figure.is_needed and has_meaning:
            raise InputError(f"--tank {kind} needs {option}: {figure.meaning}")
    if given["coldest"] is not None and not given["coldest"] < -7:
        raise InputError("--tank-coldest must be below -7, where --tank-supply is")
    frost = {} if given["coldest"] is None else {given["coldest"]: given["coldest_supply"]}
    supply, mild, fee = given["supply"], given["mild_supply"], given["fee"]
    usual_side = "machine" if values["profile"] in ELECTRIC_PROFILES else None
    return _cop_keys(given) | {
        "tank_meter_side": values.get("tank_meter_side", usual_side),
        "tank_max" if kind in _HOT else "tank_min": given["full"],
        "tank_supply": supply if mild is None else frost | {-7: supply, 12: mild},
        "tank_tariff": None if fee is None else [{"price": fee}],
    }


def _cop_keys(given: Values) -> Values:
    cops = {flow: cop for flow in (7, 18, 35, 55) if (cop := given[f"cop_{flow}"]) is not None}
    if given["frost_cop"] is not None and cops[35]:
        # Few data sheets list A-7/W55, so frost is taken to cost the same share at either flow.
        share = given["frost_cop"] / cops[35]
        cops = {flow: {-7: round(share * cop, 2), 7: cop} for flow, cop in cops.items()}
    if len(cops) > 1:
        return {"tank_cop_by_flow": cops}
    return {"tank_cop": next(iter(cops.values()), None)}


def _option(name: str) -> str:
    return f"--tank-{name.replace('_', '-')}"
