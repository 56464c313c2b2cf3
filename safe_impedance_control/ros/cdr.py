"""Reads and writes serialised messages in place.

rclpy builds a Python object for every field: 50 ms for 200 markers, and a third of a tick for its
joint state and its plan. Every middleware serialises as CDR, where each number lies at a multiple
of its size after a header of four bytes, and a text or a list begins with its length.
"""

import struct
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

from ..errors import InputError
from ..numerics.arrays import Array

BLANK = -1.2345678912345e300  # marks the numbers of a Form that are filled in later

_HEADER = 4  # bytes
_COUNT, _TIME = struct.Struct("<I"), struct.Struct("<iI")
_MOST_BYTES = 32_000  # of a message that rclpy decodes within a tick


class Cursor:
    """Walks through a message. Beyond its end, it raises a struct.error or a ValueError."""

    __slots__ = ("at", "raw")

    def __init__(self, raw: bytes) -> None:
        if not raw.startswith(b"\x00\x01"):
            raise InputError("it is not in little-endian CDR: send it from another computer")
        self.raw, self.at = raw, _HEADER

    def count(self) -> int:
        """Read a list's length."""
        self.at = (self.at + 3 & -4) + 4
        return int(_COUNT.unpack_from(self.raw, self.at - 4)[0])

    def time(self) -> tuple[int, int]:
        """Read the seconds and nanoseconds of a Time or a Duration."""
        self.at = (self.at + 3 & -4) + 8
        return _TIME.unpack_from(self.raw, self.at - 8)

    def seconds(self) -> float:
        """Read a Time or a Duration."""
        sec, nanosec = self.time()
        return sec + 1e-9 * nanosec

    def text(self) -> str:
        """Read a string."""
        size = self.count()
        self.at += size
        return self.raw[self.at - size : self.at - 1].decode(errors="replace")

    def fields(self, layout: struct.Struct, first: int) -> tuple[Any, ...]:
        """Read numbers that need no padding between them, of which the first has `first` bytes."""
        start = self.at + (_HEADER - self.at) % first
        self.at = start + layout.size
        return layout.unpack_from(self.raw, start)

    def skip(self, item: int, first: int = 1) -> tuple[int, int]:
        """Pass a list with items of `item` bytes. Return how many it has, and where they begin."""
        if count := self.count():
            self.at += (_HEADER - self.at) % first + count * item
        return count, self.at - count * item

    def doubles(self) -> Array:
        """Return a read-only view of a list of float64."""
        return np.frombuffer(self.raw, float, *self.skip(8, 8))


class Form:
    """A message that is serialised once, and then only has its BLANKs and its stamp replaced."""

    def __init__(self, message: Any, tail: int = 0) -> None:
        """The message ends `tail` bytes after its last BLANK."""
        self._raw = raw = bytearray(serialize_message(message))
        self._doubles = np.frombuffer(raw, float, (len(raw) - _HEADER) // 8, _HEADER)
        self._blanks = np.flatnonzero(self._doubles == BLANK)
        # rclpy's buffer can go on with stray bytes, for which a bag's reader refuses the message.
        self._size = _HEADER + 8 * (int(self._blanks.max(initial=-1)) + 1) + tail

    def filled(self, values: Array, stamp: float | None = None) -> bytes:
        """Return what to publish. `values` are in the order of the message's definition."""
        self._doubles[self._blanks] = values
        if stamp is not None:
            _TIME.pack_into(self._raw, _HEADER, *divmod(round(stamp * 1e9), 10**9))
        return bytes(self._raw[: self._size])


def decode(raw: bytes, kind: Any) -> Any:
    """Have rclpy decode a message, or raise an InputError if that would hold up a tick."""
    if len(raw) > _MOST_BYTES:
        raise InputError(f"it has {len(raw):,} bytes: keep it under {_MOST_BYTES:,}")
    return deserialize_message(raw, kind)
