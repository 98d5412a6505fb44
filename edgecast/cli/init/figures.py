"""What is asked of a tank. Each figure is both a question and an option."""

from typing import NamedTuple, get_args

from edgecast.cli.init import cylinder
from edgecast.cli.init.questions import Check, among, number
from edgecast.gateway.config.broker import Topic
from edgecast.planning.cylinder.wishes import Comfort
from edgecast.planning.rooms.band import STEP_KELVIN

HOT, CHILLED, ICE, TAP = ("hot-water",), ("chilled-water",), ("ice",), ("tap-water",)
_WATER = HOT + CHILLED
_BUFFERS = _WATER + ICE
KINDS = _BUFFERS + TAP


class Figure(NamedTuple):
    name: str  # of its option, after --tank-
    kinds: tuple[str, ...]
    meaning: str
    form: tuple[float, float] | Check  # the range of a number, or what checks a text
    default: str | None = None  # None if it is needed
    after: str | None = None  # the figure without which it has no meaning
    unless: str | None = None  # the figure that takes its place

    @property
    def key(self) -> str:
        """Among the values."""
        return f"tank_{self.name}"

    @property
    def check(self) -> Check:
        return self.form if callable(self.form) else number(*self.form, float)


_SIZE, _LOSS = (0, 10**9), (0, 10**6)
FIGURES = (
    Figure(
        "room_band_kelvin",
        _BUFFERS,
        "To use the rooms as a store, the K by which their setpoint may move, such as 1",
        (STEP_KELVIN, 3),
        "none",
    ),
    Figure(
        "room_topic",
        _BUFFERS,
        "The topic of the room's temperature, unless it is the usual one",
        get_args(Topic)[1],
        "none",
        after="room_band_kelvin",
    ),
    Figure("litres", _WATER + TAP, "Volume in litres", (1, 10**9)),
    Figure("ice_kg", ICE, "Mass of ice when full, in kg", (1, 10**9)),
    Figure("full", _WATER, "Temperature of the full tank, in °C", (-20, 130), after="litres"),
    Figure("supply", _WATER, "Supply temperature in °C; of a heating curve, at -7 °C", (-20, 130)),
    Figure(
        "mild_supply",
        HOT,
        "Supply temperature at +12 °C outdoors",
        (0, 130),
        "none",
        after="supply",
    ),
    Figure(
        "coldest",
        HOT,
        "The curve's coldest point, in °C outdoors",
        (-60, -8),
        "none",
        after="mild_supply",
    ),
    Figure("coldest_supply", HOT, "Supply temperature in °C there", (0, 130), after="coldest"),
    Figure(
        "loss_watts",
        _WATER + TAP,
        "Standing loss in W, from the energy label",
        _LOSS,
        "none",
        after="litres",
    ),
    Figure("loss_kwh", TAP, "Standing loss in kWh per 24 h", _LOSS, "none", unless="loss_watts"),
    Figure("output_kw", _BUFFERS, "The machine's highest output of heat or cold, in kW", _SIZE),
    Figure("min_output_kw", _BUFFERS, "Its lowest steady output, in kW", _SIZE, "none"),
    Figure("chillers", ICE, "Number of equal chillers that share that output", (1, 16), "none"),
    Figure("cop_35", HOT, "COP at A7/W35, or 1 for direct electric heat", (0, 30)),
    Figure("cop_55", HOT, "COP at A7/W55", (0, 30), "none", after="supply"),
    Figure("frost_cop", HOT, "COP at A-7/W35", (0, 30), "none"),
    Figure("cop_7", CHILLED + ICE, "EER at A35/W7", (0, 30)),
    Figure("cop_18", CHILLED, "EER at A35/W18", (0, 30), "none", after="supply"),
    Figure("pump_kw", TAP, "If a heat pump heats it, its output of heat in kW", _SIZE, "none"),
    Figure("element_kw", TAP, "The element's power in kW", _SIZE, unless="pump_kw"),
    Figure(
        "cop",
        TAP,
        "The heat pump's COP, such as 3.2, or by the water's °C, such as 35:4.1,55:2.6",
        cylinder.read_cop,
        after="pump_kw",
    ),
    Figure("heater_kw", TAP, "Its backup element's power in kW", _SIZE, "none", after="pump_kw"),
    Figure(
        "shared",
        TAP,
        "Whether it heats the building too (yes, no)",
        among("yes", "no", "y", "n"),
        "no",
        after="pump_kw",
    ),
    Figure("thermostat", TAP, "The thermostat's setting in °C", (41, 95)),
    Figure(
        "sensors",
        TAP,
        "Its sensors, in the order that they are sent (top, middle, bottom, or a height of 0 to 1)",
        cylinder.read_sensors,
        "none",
    ),
    Figure("comfort", TAP, "Comfort (saving, normal, high)", among(*get_args(Comfort)), "normal"),
    Figure("hygiene", TAP, "Temperature of a hygiene run in °C, such as 60", (45, 90), "none"),
    Figure("hygiene_days", TAP, "Once in how many days", number(1, 31, int), "7", after="hygiene"),
    Figure(
        "hot_by",
        TAP,
        "Times at which it must be hot, such as '6:30 workdays, 8 sat sun'",
        cylinder.read_times,
        "none",
    ),
    Figure("fee", KINDS, "Grid fee and taxes per kWh, on top of the price", (0, 10**6), "none"),
)
# Each control's own figures.
OF_CONTROL = {
    "sg-ready": (
        Figure(
            "boost_kelvin",
            _WATER,
            "Kelvin that SG-Ready's state 3 adds",
            (1, 100),
            "none",
            after="litres",
        ),
    ),
    "offset": (
        Figure(
            "max_offset_kelvin",
            _WATER,
            "The largest offset that it takes, in K",
            (1, 100),
            "none",
            after="litres",
        ),
    ),
    "temperature": (
        Figure(
            "lowest",
            TAP,
            "The lowest target in °C; under 50 °C, legionella can grow",
            (30, 95),
            "none",
        ),
        Figure("highest", TAP, "The highest target that it takes, in °C", (41, 95), "none"),
    ),
}
