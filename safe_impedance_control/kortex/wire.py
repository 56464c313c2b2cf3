"""Kinova's frames and codes. A datagram is one frame; on TCP each has a prefix."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from google.protobuf.message import DecodeError

from ..errors import SafeImpedanceError
from . import schema

TCP_PORT, UDP_PORT = 10000, 10001
JOINTS = 7
PERIOD = 0.001  # s
TORQUE_CONSTANT = np.array([11.0] * 4 + [7.6] * 3)  # N·m/A, as labs use it
PEAK = np.array([56.0] * 4 + [29.0] * 3)  # N·m: where the actuators begin to warn
REQUEST, RESPONSE = 1, 3
SERVO_ENABLE = 1  # a flag of an actuator's command
ACTUATOR_TYPES = (3, 4)  # large, small
_VERSION = 1
_MAGIC = b"\x07xEtRoK\x07"
_PREFIX = len(_MAGIC) + 4
_LONGEST = 2**16  # bytes in a frame


class LinkError(SafeImpedanceError, ConnectionError):
    """The arm does not answer, refuses, or sends what cannot be read."""


class Call(IntEnum):
    """A service's number in the upper 16 bits, and its function's in the lower."""

    CREATE_SESSION = 0x01_0001
    CLOSE_SESSION = 0x01_0002
    KEEP_ALIVE = 0x01_0003
    EMERGENCY_STOP = 0x02_0091
    CLEAR_FAULTS = 0x02_0092
    SET_SERVOING = 0x02_0098
    GET_SERVOING = 0x02_0099
    GET_ACTUATOR_COUNT = 0x02_00AB
    GET_ARM_STATE = 0x02_00AF
    REFRESH = 0x03_0001
    REFRESH_FEEDBACK = 0x03_0003
    GET_FIRMWARE = 0x09_0004
    GET_MODE = 0x0A_0006
    SET_MODE = 0x0A_0007
    READ_DEVICES = 0x17_0001


class Servoing(IntEnum):
    """Who commands the actuators: the arm's base, or a client."""

    SINGLE_LEVEL = 2
    LOW_LEVEL = 3


class Mode(IntEnum):
    """What an actuator obeys."""

    POSITION = 1
    TORQUE = 3
    CURRENT = 4


class ArmState(IntEnum):
    """The state of the arm's base."""

    STARTING = 1
    IDLE = 2
    INITIALIZING = 3
    FAULT = 4
    MAINTENANCE = 5
    LOW_LEVEL = 6
    READY = 7
    PLAYING_A_SEQUENCE = 8
    MANUAL_CONTROL = 9


class Reason(IntEnum):
    """Why a call is refused."""

    INVALID_PARAMETER = 3
    UNKNOWN_SERVICE = 4
    UNKNOWN_METHOD = 5
    INVALID_SESSION = 12
    UNREADABLE_PAYLOAD = 13
    WRONG_PASSWORD = 15
    UNKNOWN_USER = 16
    IN_FAULT = 22
    INVALID_DEVICE = 52
    WRONG_SERVOING_MODE = 75
    NOT_IN_CONTROL = 130


def spell(codes: type[IntEnum], value: int) -> str:
    """Return a code in words. Another firmware may have codes that we do not know."""
    names = {code.value: code.name.lower().replace("_", " ") for code in codes}
    return names.get(value, f"code {value}")


class Refused(LinkError):
    """The arm has answered a call with an error."""

    def __init__(self, call: int, reason: int) -> None:
        super().__init__(f"the arm refused '{spell(Call, call)}': {spell(Reason, reason)}")
        self.reason = reason


class Frame(NamedTuple):
    """One request or reply. A reply repeats its request's number."""

    kind: int
    call: int
    session: int
    number: int
    payload: bytes = b""
    device: int = 0  # the base
    error: int = 0  # 0: none; 1: of the protocol; 3: of a device
    reason: int = 0


def pack(frame: Frame) -> bytes:
    """Return a frame's bytes."""
    message = schema.Frame(payload=frame.payload)
    header, fault = message.header, frame.error << 12 | frame.reason
    header.frame = _VERSION << 28 | frame.kind << 24 | frame.device << 16 | fault
    header.message = frame.session << 16 | frame.number
    header.service, header.length = _VERSION << 28 | frame.call, len(frame.payload)
    return bytes(message.SerializeToString())


def unpack(data: bytes) -> Frame:
    """Read a frame, or raise a LinkError."""
    message = parse(schema.Frame, data)
    header, payload = message.header, message.payload
    info, ids = header.frame, header.message
    if info >> 28 != _VERSION or header.length & 0xFFFFFF != len(payload):
        raise LinkError("a frame is cut short, or is not of Kinova's protocol")
    call, device = header.service & 0xFFFFFFF, info >> 16 & 0xFF
    fault = info >> 12 & 0xF, info & 0xFFF
    return Frame(info >> 24 & 0xF, call, ids >> 16, ids & 0xFFFF, payload, device, *fault)


def parse(kind: Any, data: bytes) -> Any:
    """Read a message of the schema, or raise a LinkError."""
    try:
        return kind.FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise LinkError(f"a {kind.DESCRIPTOR.name} message is garbled") from None


def number(value: int) -> bytes:
    """Return the payload that holds one mode, count or state."""
    return bytes(schema.Number(value=value).SerializeToString())


def is_newer(count: int, than: int) -> bool:
    """Compare two counts that wrap at 16 bits."""
    return 0 < (count - than) & 0xFFFF < 0x8000


def prefixed(frame: bytes) -> bytes:
    """Return a frame as it goes over TCP."""
    return _MAGIC + len(frame).to_bytes(4, "big") + frame


def take_frame(stream: bytearray) -> bytes | None:
    """Take the first frame off a TCP stream if it is whole, or raise a LinkError."""
    if len(stream) < _PREFIX:
        return None
    length = int.from_bytes(stream[len(_MAGIC) : _PREFIX], "big")
    if not stream.startswith(_MAGIC) or length > _LONGEST:
        raise LinkError("what answers does not speak Kinova's protocol")
    if len(stream) < _PREFIX + length:
        return None
    frame = bytes(stream[_PREFIX : _PREFIX + length])
    del stream[: _PREFIX + length]
    return frame
