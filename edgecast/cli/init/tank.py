"""A tank in the terms of its data sheets: the options, the questions, and the keys they make."""

import argparse
from itertools import chain

from edgecast.cli.init import cylinder, rooms
from edgecast.cli.init.figures import FIGURES, HOT, ICE, KINDS, OF_CONTROL, TAP, Figure
from edgecast.cli.init.questions import Values, among, fill
from edgecast.errors import InputError
from edgecast.planning.tank import CONTROL_WORDS
from edgecast.planning.tank_checks import ICE_CONTROLS, TAP_CONTROLS
from edgecast.series import ELECTRIC_PROFILES

_SIDES = "machine", "building"
_ALL_FIGURES = *FIGURES, *chain(*OF_CONTROL.values())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a tank to plan, and its heat pump, element or chiller")
    group.add_argument(
        "--tank",
        choices=KINDS,
        help="tap-water is a cylinder. For a machine with no tank, give hot-water or chilled-water "
        "with --tank-room-band-kelvin and no --tank-litres; default: nothing is planned",
    )
    meaning = "how the machine is led; default: power, but relay for a cylinder"
    group.add_argument("--tank-control", choices=CONTROL_WORDS, help=meaning)
    group.add_argument(
        "--tank-meter-side",
        choices=_SIDES,
        help="whether the meter sits before the tank, at the machine, or after it; "
        "default: building, but machine for a meter of electricity",
    )
    for figure in _ALL_FIGURES:
        kinds = "" if figure.kinds == KINDS else f" ({', '.join(figure.kinds)})"
        default = "" if figure.default in (None, "none") else f"; default: {figure.default}"
        group.add_argument(
            _option(figure.name),
            type=str if callable(figure.form) else float,
            metavar="TEXT" if callable(figure.form) else "N",
            help=figure.meaning + kinds + default,
        )


def ask_tank(values: Values) -> None:
    if values["tank"] is None:
        print(rooms.HINT)
    kind = fill(values, "tank", f"A tank to plan ({', '.join(KINDS)})", "none", among(*KINDS))
    if kind is None:
        return
    for figure in FIGURES:
        _ask(values, figure)
    if rooms.lacks_tank(values):  # so it has no control, and its meter no side
        return
    controls = _controls(kind)
    question = f"How the machine is led ({', '.join(controls)})"
    control = fill(values, "tank_control", question, controls[0], among(*controls))
    for figure in OF_CONTROL.get(control, ()):
        _ask(values, figure)
    if values["profile"] not in ELECTRIC_PROFILES and values["tank_meter_side"] is None:
        print("The meter is before the tank, at the machine, or after it, on the building's side.")
        question = f"Where it sits ({', '.join(_SIDES)})"
        fill(values, "tank_meter_side", question, "building", among(*_SIDES))


def _controls(kind: str) -> tuple[str, ...]:
    """The usual one comes first."""
    return ICE_CONTROLS if kind in ICE else TAP_CONTROLS if kind in TAP else tuple(CONTROL_WORDS)


def _ask(values: Values, figure: Figure) -> None:
    if not _objection(values, figure):
        figure = _fitted(values, figure)
        fill(values, figure.key, figure.meaning, figure.default, figure.check)


def _fitted(values: Values, figure: Figure) -> Figure:
    name = figure.name
    return figure._replace(**cylinder.amendments(name, values), **rooms.amendments(name, values))


def _objection(values: Values, figure: Figure) -> str | None:
    """Why the figure has no meaning beside the others."""
    if values.get("tank") not in figure.kinds:
        return f"needs --tank {' or '.join(figure.kinds)}"
    if figure.after and values.get(f"tank_{figure.after}") is None:
        return f"needs {_option(figure.after)}"
    if figure.unless and values.get(f"tank_{figure.unless}") is not None:
        return f"does not go with {_option(figure.unless)}"
    return None


def tank_keys(values: Values) -> Values:
    """For the site file's template, from the options that are given."""
    kind = values.get("tank")
    for name in "control", "meter_side":
        if values.get(f"tank_{name}") and not kind:
            raise InputError(f"{_option(name)} needs --tank")
    if values.get("tank_control") and rooms.lacks_tank(values):
        raise InputError("--tank-control needs --tank-litres")
    given = {figure.name: _read(values, figure) for figure in _ALL_FIGURES}
    if kind in TAP and values.get("tank_control") != "temperature":
        for figure in OF_CONTROL["temperature"]:
            if given[figure.name] is not None:
                raise InputError(f"{_option(figure.name)} needs --tank-control temperature")
    usual_side = "machine" if values["profile"] in ELECTRIC_PROFILES else None
    keys = {f"tank_{name}": value for name, value in given.items()} | {
        "tank_meter_side": values.get("tank_meter_side", usual_side),
        "tank_tariff": None if given["fee"] is None else [{"price": given["fee"]}],
        "tank_room": None if given["room_topic"] is None else {"topic": given["room_topic"]},
        "lacks_tank": rooms.lacks_tank(values),
    }
    if kind in TAP:
        control = values.get("tank_control", TAP_CONTROLS[0])
        return keys | cylinder.cylinder_keys(given) | {"tank_control": control}
    full = {"tank_max" if kind in HOT else "tank_min": given["full"]}
    return keys | full | _supply_keys(given) | _cop_keys(given)


def _read(values: Values, figure: Figure) -> object:
    """Its value or its default. The site file checks the numbers of other tanks than cylinders."""
    option, value = _option(figure.name), values.get(figure.key)
    if objection := _objection(values, figure):
        if value is not None:
            raise InputError(f"{option} {objection}")
        return None
    figure = _fitted(values, figure)
    if value is None and (value := figure.default) is None:
        other = f"{_option(figure.unless)} or " if figure.unless else ""
        raise InputError(f"--tank {values['tank']} needs {other}{option}: {figure.meaning}")
    if value == figure.default == "none":
        return None
    try:
        read = figure.check(str(value)) if values["tank"] in TAP else None
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    return value if read is None else read


def _supply_keys(given: Values) -> Values:
    if given["coldest"] is not None and not given["coldest"] < -7:
        raise InputError("--tank-coldest must be below -7, where --tank-supply is")
    frost = {} if given["coldest"] is None else {given["coldest"]: given["coldest_supply"]}
    supply, mild = given["supply"], given["mild_supply"]
    return {"tank_supply": supply if mild is None else frost | {-7: supply, 12: mild}}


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
