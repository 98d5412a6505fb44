"""Reading an M-Bus meter for a person: its counters, and why it does not answer."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import reduce

from edgecast.meters.diagnosis import Advice, Diagnosis
from edgecast.meters.failures import GarbledError, SilentError
from edgecast.meters.mbus import scanning
from edgecast.meters.mbus.bus import Bus
from edgecast.meters.mbus.device import COOLING, display, gather, joined, place
from edgecast.meters.mbus.settings import MbusSettings, RecordChoice
from edgecast.meters.mbus.telegram import Function, Telegram
from edgecast.meters.reading import MeterError

_ADVICE: Advice = {
    SilentError: [
        "Check the address. Many meters come with 0, and a Multical's is usually the last digits "
        "of its customer number.",
        "Check that the level converter has power, and the two wires. Some battery meters answer "
        "only a number of times a day.",
    ],
    GarbledError: [
        "Something answers, garbled. Two meters may share this address, or the speed is wrong. "
        "A converter over TCP needs 8 data bits, even parity and 1 stop bit."
    ],
}


def diagnose(settings: MbusSettings, counter: str | None) -> Diagnosis:
    found, choice = Diagnosis(), settings.record or counter
    try:
        with closing(Bus(settings)) as bus:
            telegrams = bus.read(settings, _all_of)
        found.table = [["", "record", "value"], *_rows(reduce(joined, telegrams))]
        found.show(display(gather(iter(telegrams), choice), choice))
    except MeterError as error:
        found.fail(error, _ADVICE)
        if isinstance(error, SilentError | GarbledError):
            with suppress(MeterError):
                _look_around(found, settings)
        return found
    if choice is None and telegrams[0].medium in COOLING:
        found.advice.append("This is a cooling meter, so give it 'profile: cooling'.")
    return found


def _all_of(telegrams: Iterator[Telegram]) -> list[Telegram]:
    taken = [next(telegrams)]
    with suppress(MeterError):
        for telegram in telegrams:
            if telegram.records == taken[0].records:  # it has come round
                break
            taken.append(telegram)
    return taken


def _rows(telegram: Telegram) -> Iterator[list[str]]:
    yield ["meter", "", scanning.describe(telegram)]
    for record in dict.fromkeys(telegram.records):
        meaning, where = record.meaning, place(record)
        is_current = record.function in (Function.CURRENT, Function.DURING_ERROR)
        if meaning and is_current and not record.storage:
            shown = "no value"
            if record.number is not None and record.value is not None:
                shown = f"{float(record.number.scaleb(meaning.exponent)):.12g} {meaning.unit}"
            yield [meaning.quantity, "" if where == RecordChoice() else str(where), shown]


def _look_around(found: Diagnosis, named: MbusSettings) -> None:
    """Find out who is on the bus, and at which speed."""
    for line in scanning.lines(named):
        line = replace(
            line, timeout_seconds=min(named.timeout_seconds, scanning.scan_seconds(line))
        )
        if not (meters := list(scanning.meters_on(line, None)) if scanning.answers(line) else []):
            continue
        listed = [f"{meter.description} answers at {meter.settings.meter}." for meter in meters]
        if line.baudrate != named.baudrate:
            found.explain(
                "wrong_speed", f"The bus answers with --baudrate {line.baudrate}.", *listed
            )
        elif found.cause != "garbled":
            if all(meter.settings.meter != named.meter for meter in meters):
                found.explain("wrong_address", "No meter answers at this address.", *listed)
        elif len(meters) > 1 and all(meter.settings.meter != named.meter for meter in meters):
            found.explain("collision", "Several meters answer at once. Name one of them.", *listed)
        return
