"""Simulated meters behind a real Modbus TCP server on loopback."""

import asyncio
import math
import struct
import threading
from collections.abc import Coroutine, Iterable, Mapping, Sequence
from typing import Any, Self, TypeVar, cast

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

Words = Mapping[int, Sequence[int]]  # wire address: the words from there on
T = TypeVar("T")


class RegisterServer:
    """Serves raw words for each unit, by functions 3 and 4, and refuses all other addresses."""

    def __init__(self, units: Mapping[int, Words], port: int = 0) -> None:
        self.port = port  # zero becomes a free one, once entered
        self._devices = [SimDevice(unit, _sim_data(words)) for unit, words in units.items()]

    def __enter__(self) -> Self:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._run(self._listen())
        return self

    def __exit__(self, *_: object) -> None:
        self._run(self._server.shutdown())  # type: ignore[no-untyped-call]
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def write(self, words: Words, *, unit: int = 1) -> None:
        """Change served words, all at once, from any thread. They are visible on return."""
        self._run(self._write(words, unit))

    async def _listen(self) -> None:
        self._server = ModbusTcpServer(self._devices, address=("127.0.0.1", self.port))
        await self._server.serve_forever(background=True)
        self.port = cast(asyncio.Server, self._server.transport).sockets[0].getsockname()[1]

    async def _write(self, words: Words, unit: int) -> None:
        for address, values in words.items():
            await self._server.async_setValues(unit, 16, address, list(values))

    def _run(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()


class SimulatedMultical(RegisterServer):
    """Heat meters in the Multical's default layout, written out apart from the device profile."""

    def __init__(self, step_kwh: float = 1.0, units: Iterable[int] = (1,), port: int = 0) -> None:
        self._step_kwh = step_kwh
        words = {
            4: _float32(0),  # power
            6: _float32(70),  # inlet temperature
            8: _float32(40),  # outlet temperature
            20: _float32(0),  # heat energy
            24: _float32(2**32),  # cooling energy: the marker for "not on this model"
            84: [22, 37, 37],  # units of power and temperatures: kW, °C, °C
            92: [3],  # unit of heat energy: MWh
            94: [0],  # unit of cooling energy: none
        }
        super().__init__(dict.fromkeys(units, words), port)

    def set(self, energy_kwh: float, power_kw: float, *, unit: int = 1) -> None:
        """Show this energy, in whole steps of the counter, and this power."""
        n_steps = math.floor(energy_kwh / self._step_kwh + 1e-6)  # 0.3 / 0.1 falls just short of 3
        energy_mwh = n_steps * self._step_kwh / 1000
        self.write({4: _float32(power_kw), 20: _float32(energy_mwh)}, unit=unit)


class SimulatedEastron(RegisterServer):
    """An SDM630's total power in W and imported energy in kWh."""

    def __init__(self) -> None:
        super().__init__({1: {0x34: _float32(0), 0x48: _float32(0)}})

    def set(self, energy_kwh: float, power_kw: float) -> None:
        self.write({0x34: _float32(1000 * power_kw), 0x48: _float32(round(energy_kwh, 2))})


def _sim_data(words: Words) -> list[SimData]:
    return [
        SimData(address, values=list(values), datatype=DataType.REGISTERS)
        for address, values in words.items()
    ]


def _float32(value: float) -> Sequence[int]:
    return struct.unpack(">2H", struct.pack(">f", value))
