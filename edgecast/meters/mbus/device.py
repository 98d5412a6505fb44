"""One poll of an M-Bus meter: which of its records are the counter, the power and its state."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import islice

from edgecast.meters.display import (
    Count,
    Display,
    Effect,
    ErrorState,
    counted_one_way,
    counted_while,
)
from edgecast.meters.floats import float_step
from edgecast.meters.kamstrup import info_errors
from edgecast.meters.mbus.bus import Bus
from edgecast.meters.mbus.quantities import Quantity
from edgecast.meters.mbus.settings import MbusSettings, RecordChoice
from edgecast.meters.mbus.telegram import Function, Record, Telegram
from edgecast.meters.reading import MeterError, Reading

ELECTRICITY, COOLING, COMBINED = (0x02,), (0x0A, 0x0B), (0x0D,)  # media

_MAIN, _BACKWARD = RecordChoice(), RecordChoice(backward=True)
_COOLING_SUBUNITS = {"KAM": 3, "APA": 1}
_MOST_TELEGRAMS_FOR_POWER = 3  # after the counter's; each costs the battery
_MEASURED: tuple[Quantity, ...] = ("power", "flow", "flow temperature", "return temperature")
_BELIEVABLE_CELSIUS = -40, 200
_ERROR_FLAGS, _KAMSTRUP_INFO_BITS = b"\xfd\x17", b"\xff\x22"
_STATES = {1: "busy", 2: "application error", 3: "abnormal condition"}
_STATUS_BITS = {
    0x04: ErrorState("low power", Effect.NONE),
    0x08: ErrorState("permanent error", Effect.MAY_STOP),
    0x10: ErrorState("temporary error", Effect.MAY_STOP),
}


def read_meter(bus: Bus, settings: MbusSettings, counter: str | None) -> Reading:
    choice = settings.record or counter
    return display(bus.read(settings, partial(gather, choice=choice)), choice).reading()


def gather(telegrams: Iterator[Telegram], choice: RecordChoice | str | None) -> Telegram:
    """As few telegrams as hold the counter and the power, joined into one."""
    whole = next(telegrams)
    while _counter(whole, choice) is None and (telegram := next(telegrams, None)):
        whole = joined(whole, telegram)
    with suppress(MeterError):  # the counter is worth having without the power
        later = islice(telegrams, _MOST_TELEGRAMS_FOR_POWER)
        while _find(whole.records, "power", _MAIN) is None and (telegram := next(later, None)):
            whole = joined(whole, telegram)
    return whole


def joined(first: Telegram, second: Telegram) -> Telegram:
    if second.id != first.id:
        raise MeterError(f"the meters {first.id} and {second.id} both answer")
    return replace(first, records=first.records + second.records)


def display(telegram: Telegram, choice: RecordChoice | str | None) -> Display:
    """`choice` is a record, 'heat', 'cooling', or None for the meter's main counter."""
    counter, cooling = _counter(telegram, choice), _cooling_counter(telegram)
    measured = _measured(telegram, counter.subunit if counter else 0)
    power_kw, flow_m3h, inlet, outlet = map(_value, measured.values())
    if counter is None or not (counter is cooling or place(counter) == _MAIN):
        counted_kw = None  # the power may run into another of its counters
    elif counter is cooling and telegram.medium in COOLING and None in (inlet, outlet):
        counted_kw = power_kw and abs(power_kw)
    elif counter is cooling:
        counted_kw = counted_while(power_kw, outlet, inlet)
    elif inlet is not None and outlet is not None and inlet < outlet:
        counted_kw = power_kw and 0.0  # many meters show cooling as a positive power
    else:
        counted_kw = counted_one_way(power_kw)
    reported = _reported_errors(telegram)
    return Display(
        count=_count(counter) if counter else _no_counter(telegram, choice),
        cooling_kwh=_value(cooling),
        power_kw=power_kw,
        counted_kw=counted_kw,
        flow_m3h=flow_m3h,
        flow_temperature=inlet,
        return_temperature=outlet,
        errors=(*reported, *_value_errors(measured, is_suspect=bool(reported))),
    )


def place(record: Record) -> RecordChoice:
    is_backward = bool(record.meaning and record.meaning.is_backward)
    return RecordChoice(record.tariff, record.subunit, record.storage, is_backward)


def _value(record: Record | None) -> float | None:
    return record.value if record else None


def _find(records: Sequence[Record], quantity: Quantity, where: RecordChoice) -> Record | None:
    """The first current value, or else the first that the meter sends during an error."""
    found = [
        record
        for record in records
        if record.meaning and record.meaning.quantity == quantity and place(record) == where
        if record.function in (Function.CURRENT, Function.DURING_ERROR)
    ]
    return min(found, key=lambda record: record.function, default=None)


def _counter(telegram: Telegram, choice: RecordChoice | str | None) -> Record | None:
    if isinstance(choice, RecordChoice):
        return _find(telegram.records, "energy", choice)
    if telegram.medium in COOLING:
        return None if choice == "heat" else _cooling_counter(telegram)
    if choice == "cooling" and telegram.medium not in ELECTRICITY:  # which may feed a chiller
        return _cooling_counter(telegram)
    return _find(telegram.records, "energy", _MAIN)


def _cooling_counter(telegram: Telegram) -> Record | None:
    """The standard has a form for it, but many makers have one of their own."""
    places = [] if telegram.medium in ELECTRICITY else [_BACKWARD]
    if telegram.medium in COOLING:
        places.append(_MAIN)
    if subunit := _COOLING_SUBUNITS.get(telegram.maker):
        places.append(RecordChoice(subunit=subunit))
    elif telegram.medium in COMBINED:
        places.append(RecordChoice(tariff=1))
    return next(filter(None, (_find(telegram.records, "energy", where) for where in places)), None)


def _measured(telegram: Telegram, subunit: int) -> dict[Quantity, Record | None]:
    """Those of the counter's own subunit where it has any, since that may be another circuit."""
    own, main = (
        {name: _find(telegram.records, name, where) for name in _MEASURED}
        for where in (RecordChoice(subunit=subunit), _MAIN)
    )
    return own if any(own.values()) else main


def _count(record: Record) -> Count | MeterError:
    energy_kwh, number, meaning = record.value, record.number, record.meaning
    if energy_kwh is None or number is None or meaning is None or energy_kwh < 0:
        return MeterError(f"the energy record holds no valid counter ({record.data.hex(' ')})")
    kwh_per_count = meaning.convert(Decimal(1)) or 0.0
    if record.limit is None:
        step = float_step(number, Decimal(repr(kwh_per_count)), len(record.data))
        return Count(energy_kwh, meaning.convert(step) or 0.0, None)
    return Count(energy_kwh, kwh_per_count, meaning.convert(Decimal(record.limit)))


def _no_counter(telegram: Telegram, choice: RecordChoice | str | None) -> MeterError:
    if isinstance(choice, RecordChoice):
        return MeterError(f"the meter sends no energy record {choice}")
    if _counter(telegram, None):
        return MeterError(f"the meter sends no {choice} counter; set 'counter', or name a 'record'")
    for where in map(place, telegram.records):
        if not where.storage and _find(telegram.records, "energy", where):
            return MeterError(f"the meter sends no main counter; name one, as in 'record: {where}'")
    return MeterError("the meter sends no current energy record in a known unit")


def _reported_errors(telegram: Telegram) -> list[ErrorState]:
    errors = [error for bit, error in _STATUS_BITS.items() if telegram.status & bit]
    if state := _STATES.get(telegram.status & 0x03):
        errors.append(ErrorState(state, Effect.NONE if state == "busy" else Effect.MAY_STOP))
    for record in telegram.records:
        flags = int.from_bytes(record.data, "little")
        if flags and place(record) == _MAIN:
            if record.vif == _ERROR_FLAGS:
                errors.append(ErrorState(f"error flags {flags:#x}", Effect.MAY_STOP))
            elif record.vif == _KAMSTRUP_INFO_BITS and telegram.maker == "KAM":
                errors += info_errors(flags)
    return list(dict.fromkeys(errors))


def _value_errors(measured: dict[Quantity, Record | None], is_suspect: bool) -> list[ErrorState]:
    """Strange temperatures count only if the meter reports an error: some never measure them."""
    values = {name: record.value for name, record in measured.items() if record and record.data}
    texts = [f"no valid {name}" for name, value in values.items() if value is None]
    celsius = {name: values.get(name) for name in _MEASURED[2:]}
    low, high = _BELIEVABLE_CELSIUS
    if is_suspect:
        texts += [
            f"{name} of {value:g} °C"
            for name, value in celsius.items()
            if value is not None and (not low <= value <= high or set(celsius.values()) == {0})
        ]
    # A power that is shown means that the meter measures, whatever else it cannot show.
    effect = Effect.NONE if values.get("power") else Effect.STOPS
    return [ErrorState(text, effect) for text in texts]
