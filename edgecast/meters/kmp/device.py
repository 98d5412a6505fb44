"""One poll of a Multical: a single request, which spares its battery."""

from collections.abc import Mapping
from decimal import Decimal

from edgecast.meters.display import (
    Count,
    Display,
    Effect,
    ErrorState,
    counted_one_way,
    counted_while,
)
from edgecast.meters.kamstrup import info_errors
from edgecast.meters.kmp.codec import Registers
from edgecast.meters.kmp.eye import Eye
from edgecast.meters.reading import MeterError, Reading
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT

REGISTERS = {
    "heat": 60,
    "cooling": 63,
    "power": 80,
    "flow": 74,
    "inlet": 86,
    "outlet": 87,
    "info code": 99,  # 0 is healthy; other values differ by model
    "info bits": 369,
}
_M3H_PER_UNIT = {"l/h": Decimal("0.001"), "m3/h": Decimal(1)}
_CELSIUS = {"°C": Decimal(1)}
_SHORTED, _OPEN = 0.0, 185.0  # what a broken sensor reads; some models give more when open


def read_meter(eye: Eye, counter: str | None) -> Reading:
    return display(eye.read(list(REGISTERS.values())), counter).reading()


def display(registers: Registers, counter: str | None) -> Display:
    def number(name: str, units: Mapping[str, Decimal]) -> float | None:
        value = registers.get(REGISTERS[name])
        if value is None or value.number is None or value.unit not in units:
            return None
        return float(value.number * units[value.unit])

    power_kw = number("power", KW_PER_UNIT)
    inlet, outlet = number("inlet", _CELSIUS), number("outlet", _CELSIUS)
    if counter == "cooling":
        counted_kw = counted_while(power_kw, outlet, inlet)
    elif inlet is None or outlet is None:
        counted_kw = counted_one_way(power_kw)
    else:
        counted_kw = counted_while(power_kw, inlet, outlet)
    try:
        chosen: Count | MeterError = count(registers, counter or "heat")
    except MeterError as error:
        chosen = error
    return Display(
        count=chosen,
        cooling_kwh=number("cooling", KWH_PER_UNIT),
        power_kw=power_kw,
        counted_kw=counted_kw,
        flow_m3h=number("flow", _M3H_PER_UNIT),
        flow_temperature=inlet,
        return_temperature=outlet,
        errors=tuple(dict.fromkeys(_sensor_errors(inlet, outlet) + reported_errors(registers))),
    )


def count(registers: Registers, counter: str) -> Count:
    register = REGISTERS[counter]
    if (value := registers.get(register)) is None:
        raise MeterError(f"the meter has no {counter} counter (register {register})")
    if value.unit not in KWH_PER_UNIT:
        raise MeterError(f"register {register} has the unit code {value.unit_code}, not of energy")
    if value.number is None or value.number < 0:
        raise MeterError(f"register {register} holds no valid counter ({value.digits[:8].hex()})")
    factor = KWH_PER_UNIT[value.unit]
    step = value.step * factor
    return Count(float(value.number * factor), float(step), float(step * 256 ** len(value.digits)))


def reported_errors(registers: Registers) -> list[ErrorState]:
    code, bits = (
        int.from_bytes(value.digits[:4]) if (value := registers.get(REGISTERS[name])) else 0
        for name in ("info code", "info bits")
    )
    return info_errors(bits) or ([ErrorState(f"info code {code}", Effect.MAY_STOP)] if code else [])


def _sensor_errors(inlet: float | None, outlet: float | None) -> list[ErrorState]:
    return [
        ErrorState(
            f"{name} sensor: {'open or above' if celsius else 'shorted or below'} range",
            Effect.STOPS,
        )
        for name, celsius in (("inlet", inlet), ("outlet", outlet))
        if celsius is not None and (celsius == _SHORTED or celsius >= _OPEN)
    ]
