"""Reading a Multical's eye for a person."""

from collections.abc import Iterator
from contextlib import closing, suppress

from edgecast.meters.diagnosis import Advice, Diagnosis
from edgecast.meters.failures import GarbledError, SilentError
from edgecast.meters.kmp.codec import Registers
from edgecast.meters.kmp.device import REGISTERS, display
from edgecast.meters.kmp.eye import Eye
from edgecast.meters.kmp.scanning import answers, lines
from edgecast.meters.kmp.settings import KmpSettings
from edgecast.meters.reading import MeterError

_ADVICE: Advice = {
    SilentError: [
        "The eye sleeps unless the head's magnet is near. Turn the head upside down, centre it, "
        "or turn its magnets round.",
        "A key on the meter wakes the eye for about 4 minutes. If that helps, probe again after "
        "10 minutes: only the magnet keeps it awake.",
        "A Multical from before 2006, such as the 66-C, does not speak KMP.",
    ],
    GarbledError: [
        "Something answers, garbled. Centre the head and shade it from light. A converter must "
        "be set to 1200 baud, 8 data bits, no parity and 2 stop bits."
    ],
}


def diagnose(settings: KmpSettings, counter: str | None) -> Diagnosis:
    found = Diagnosis()
    try:
        with closing(Eye(settings)) as eye:
            registers = eye.read(list(REGISTERS.values()))
    except MeterError as error:
        found.fail(error, _ADVICE)
        if isinstance(error, SilentError | GarbledError):
            with suppress(MeterError):
                for line in filter(answers, lines(settings)[1:]):
                    found.explain("wrong_speed", f"It answers with --baudrate {line.baudrate}.")
        return found
    found.table = [["", "register", "value"], *_rows(registers)]
    found.show(display(registers, counter))
    return found


def _rows(registers: Registers) -> Iterator[list[str]]:
    for name, register in REGISTERS.items():
        if value := registers.get(register):
            shown = "no value" if value.number is None else f"{value.number:f} {value.unit}"
            yield [name, str(register), shown.rstrip()]
