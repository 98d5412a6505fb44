"""Fetching a meter's registers in few requests, and turning their words into numbers."""

import math
import struct
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Protocol

from edgecast.meters.failures import RefusedError
from edgecast.meters.floats import shortest_float32
from edgecast.meters.modbus.profile import STRUCT_FORMATS, Register, is_among
from edgecast.meters.reading import MeterError

MAX_WORDS = 32  # in one request; Modbus allows 125, but many meters fewer


class Words(Protocol):
    def read(self, unit: int, function: int, address: int, count: int) -> list[int]: ...


class Snapshot:
    """The words of one poll, each fetched when first needed, along with its wanted neighbours.

    A request never spans a gap, since a meter may refuse addresses that it does not serve.
    """

    def __init__(self, bus: Words, unit: int, function: int, wanted: Iterable[range]) -> None:
        self._bus, self._unit, self._function = bus, unit, function
        self._blocks = _join_adjacent(wanted)
        self._words: dict[int, int] = {}
        self._failure: MeterError | None = None

    def words(self, span: range) -> list[int]:
        if not all(address in self._words for address in span):
            holding = (b for b in self._blocks if b.start <= span.start and span.stop <= b.stop)
            block = next(holding, span)
            try:
                self._fetch(block)
            except RefusedError:
                if block == span:
                    raise
                self._blocks.remove(block)  # a neighbour may be to blame: ask one by one
                self._fetch(span)
        return [self._words[address] for address in span]

    def _fetch(self, span: range) -> None:
        if self._failure:  # a meter that has gone silent costs its bus one timeout, not several
            raise self._failure
        try:
            words = self._bus.read(self._unit, self._function, span.start, len(span))
        except RefusedError:
            raise
        except MeterError as error:
            self._failure = error
            raise
        self._words.update(zip(span, words, strict=True))


def _join_adjacent(spans: Iterable[range]) -> list[range]:
    blocks: list[range] = []
    for span in sorted(spans, key=lambda span: span.start):
        if blocks and span.start <= blocks[-1].stop and span.stop - blocks[-1].start <= MAX_WORDS:
            blocks[-1] = range(blocks[-1].start, max(blocks[-1].stop, span.stop))
        else:
            blocks.append(span)
    return blocks


def decode(register: Register, words: Sequence[int], word_order: str) -> Decimal:
    """The number before scaling. A float becomes its shortest decimal, as on the display."""
    ordered = words if word_order == "high-first" else reversed(words)
    raw = struct.pack(f">{len(words)}H", *ordered)
    (number,) = struct.unpack(STRUCT_FORMATS[register.type], raw)
    if is_among(int.from_bytes(raw), register.invalid) or not math.isfinite(number):
        shown = " ".join(f"{word:04X}" for word in words)
        raise MeterError(f"address {register.address} holds {shown}, which means 'no value'")
    if register.type == "float32":
        return shortest_float32(number)
    return Decimal(repr(number))
