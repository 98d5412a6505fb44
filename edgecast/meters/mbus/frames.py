"""M-Bus frames: the requests of a master that only reads, and finding the replies."""

from typing import NamedTuple

SELECTED = 253  # the address of the meter that was selected by its secondary address

_ACKNOWLEDGE, _SHORT, _LONG, _STOP = 0xE5, 0x10, 0x68, 0x16
_SND_NKE, _REQ_UD2, _SND_UD, _RSP_UD = 0x40, 0x5B, 0x73, 0x08
_FRAME_COUNT_BIT = 0x20
_REPLY_FLAGS = 0x30
_SELECT = 0x52


class Reply(NamedTuple):
    address: int
    data: bytes  # from the CI field on


def reset(address: int) -> bytes:
    """Takes the meter back to its first telegram, and ends a selection. It clears nothing."""
    return _short(_SND_NKE, address)


def ask_data(address: int, telegram: int) -> bytes:
    """A flipped bit asks for the next telegram. They are counted from 0 after a reset."""
    return _short(_REQ_UD2 | (0 if telegram % 2 else _FRAME_COUNT_BIT), address)


def select(secondary_address: str) -> bytes:
    """The id's digits, then maker, version and medium as on the wire. An F matches anything."""
    wanted = bytes.fromhex(secondary_address.ljust(16, "F"))
    body = bytes([_SND_UD, SELECTED, _SELECT]) + wanted[3::-1] + wanted[4:]
    return bytes([_LONG, len(body), len(body), _LONG, *body, sum(body) % 256, _STOP])


def find_acknowledge(received: bytes) -> bool | None:
    return _ACKNOWLEDGE in received or None


def find_replies(received: bytes) -> list[Reply]:
    """Every whole reply, whatever stands around it."""
    replies, start = [], received.find(_LONG)
    while 0 <= start < len(received) - 1:
        length = received[start + 1]
        body = received[start + 4 : start + 4 + length]
        frame = bytes([_LONG, length, length, _LONG, *body, sum(body) % 256, _STOP])
        is_whole = len(body) == length >= 3 and received.startswith(frame, start)
        if is_whole and body[0] & ~_REPLY_FLAGS == _RSP_UD:
            replies.append(Reply(body[1], body[2:]))
        start = received.find(_LONG, start + (len(frame) if is_whole else 1))
    return replies


def _short(control: int, address: int) -> bytes:
    return bytes([_SHORT, control, address, (control + address) % 256, _STOP])
