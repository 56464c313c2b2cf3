"""The arm's base: sessions, servoing modes, faults, and the answer to each call."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from ...errors import InputError
from ...kortex import FACTORY_LOGIN, schema, wire
from ...kortex.health import BASE_BITS
from ...kortex.wire import JOINTS, ArmState, Call, Frame, LinkError, Mode, Reason, Refused, Servoing
from ...numerics.arrays import Array
from ..plant import STEP
from .actuators import Actuators

_OFF, _STARTING = 1.0, 1.0  # s of a reboot without power, and then without actuators
_CLEARING = 0.2  # s
_WATCHDOG = 0.1  # s
_SERVICES = {call >> 16 for call in Call}
_SESSION_SERVICE, _CYCLIC_SERVICE = Call.KEEP_ALIVE >> 16, Call.REFRESH >> 16
_OF_THE_PROTOCOL = (Reason.UNKNOWN_SERVICE, Reason.UNKNOWN_METHOD, Reason.INVALID_SESSION)
_FIRMWARE = 0x02080000  # a byte for each part of the version


def _one_of(meaning: str, *choices: str) -> Any:
    return field(default=choices[0], metadata={"help": meaning, "choices": choices})


@dataclass(frozen=True)
class Unknowns:
    """What nobody has published of the firmware. Each default is the least forgiving."""

    silence: str = _one_of(
        "when the commands stop: keep the last, hold or fault after 0.1 s, or hold once the "
        "connection times out",
        *("keep", "hold", "fault", "timeout"),
    )
    others: str = _one_of("the other joints, when one faults", "keep", "hold")
    overtaken: str = _one_of("a command that arrives after a newer one", "obey", "drop")
    modes_in_fault: str = _one_of("a change of an actuator's mode in a fault", "refuse", "accept")

    def __post_init__(self) -> None:
        for entry in fields(self):
            if getattr(self, entry.name) not in (choices := entry.metadata["choices"]):
                raise InputError(f"{entry.name} must be one of {', '.join(choices)}")


@dataclass
class _Session:
    number: int
    timeout: float  # s
    connection_timeout: float
    heard_at: float


class Firmware:
    """Refuses whatever comes out of order.

    Attributes:
        time: Simulated seconds.
        low_level: Whether a client commands the actuators.
        calls: The call, the device and the payload of each that changed a mode or a fault.
    """

    def __init__(self, actuators: Actuators, unknowns: Unknowns) -> None:
        self.actuators, self._unknowns = actuators, unknowns
        self.password, self.calls = FACTORY_LOGIN, list[tuple[Call, int, bytes]]()
        self._sessions, self._logins = dict[object, _Session](), 0
        self._streamer: _Session | None = None
        self._owner: _Session | None = None  # the one that last set the servoing mode
        self._ousted: _Session | None = None
        self.low_level, self._faults, self._frame_id = False, 0, 0
        self.time, self._commanded_at, self._powered_at = 0.0, 0.0, -math.inf
        self._cleared_at = math.inf

    @property
    def powered(self) -> bool:
        """Whether it answers at all."""
        return self.time >= self._powered_at

    @property
    def state(self) -> ArmState:
        """The state that it reports."""
        if self.time < self._powered_at + _STARTING:
            return ArmState.STARTING
        if self._faults:
            return ArmState.FAULT
        return ArmState.LOW_LEVEL if self.low_level else ArmState.READY

    def trip(self, name: str) -> None:
        """Raise one of the base's faults. Every joint holds, unless one of them is the cause."""
        self._faults |= 1 << BASE_BITS.index(name)
        self.low_level, self._streamer = False, None
        if name != "joint fault" or self._unknowns.others == "hold":
            self.actuators.stop()

    def reboot(self) -> None:
        """Cut the power for a moment, as the red button does."""
        self._sessions.clear()
        self.low_level, self._streamer, self._faults = False, None, 0
        self._powered_at = self.time + _OFF

    def forget(self, client: object) -> None:
        """End a client's session."""
        self._sessions.pop(client, None)

    def step(self, push: Array) -> None:
        """Advance 1 ms, with the wrench `push` on the tool."""
        actuators, was_powered = self.actuators, self.powered
        actuators.step(push, was_powered)
        self.time += STEP
        if self.powered and not was_powered:
            actuators.restart()
        if self.time > self._cleared_at:
            self._cleared_at, self._faults = math.inf, 0
            actuators.clear_faults()
        if self.powered and actuators.faults.any():
            self.trip("joint fault")
        if self._streamer and (silence := self._unknowns.silence) != "keep":
            patience = self._streamer.connection_timeout if silence == "timeout" else _WATCHDOG
            if self.time - self._commanded_at > patience and silence == "fault":
                self.trip("cyclic jitter")
            elif self.time - self._commanded_at > patience:
                actuators.stop()
                actuators.clear_faults()
                self.low_level, self._streamer = False, None

    def answer(self, client: object, data: bytes, on_udp: bool) -> bytes | None:
        """Return the reply to a frame. What is no request gets none."""
        try:
            request = wire.unpack(data)
        except LinkError:
            return None
        if request.kind != wire.REQUEST:
            return None
        payload, error, reason = b"", 0, 0
        try:
            payload = self._serve(client, request, on_udp)
        except LinkError as refusal:
            reason = refusal.reason if isinstance(refusal, Refused) else Reason.UNREADABLE_PAYLOAD
            error = 1 if reason in _OF_THE_PROTOCOL else 3
            said = schema.Error(code=error, sub_code=reason, text=wire.spell(Reason, reason))
            payload = said.SerializeToString()
        session = self._sessions[client].number if client in self._sessions else 0
        head = wire.RESPONSE, request.call, session, request.number
        return wire.pack(Frame(*head, payload, request.device, error, reason))

    def _serve(self, client: object, request: Frame, on_udp: bool) -> bytes:
        call, service = request.call, request.call >> 16
        if service not in ((_SESSION_SERVICE, _CYCLIC_SERVICE) if on_udp else _SERVICES):
            raise Refused(call, Reason.UNKNOWN_SERVICE)
        if call == Call.CREATE_SESSION:
            return self._log_in(client, wire.parse(schema.Login, request.payload))
        session = self._sessions.get(client)
        if session and self.time - session.heard_at > session.timeout:
            session = None
            self.forget(client)
        if session is None or session.number != request.session:
            raise Refused(call, Reason.INVALID_SESSION)
        session.heard_at = self.time
        if call == Call.CLOSE_SESSION:
            self.forget(client)
        if call in (Call.CLOSE_SESSION, Call.KEEP_ALIVE):
            return b""
        if self.state == ArmState.STARTING:
            if call in (Call.GET_ACTUATOR_COUNT, Call.GET_ARM_STATE):
                return wire.number(0 if call == Call.GET_ACTUATOR_COUNT else self.state)
            raise Refused(call, Reason.INVALID_DEVICE)
        if call == Call.REFRESH:
            self._command(session, wire.parse(schema.Command, request.payload))
        if call in (Call.REFRESH, Call.REFRESH_FEEDBACK):
            feedback = self.actuators.feedback()
            feedback.id, feedback.base.state = self._frame_id, self.state
            feedback.base.fault_a = self._faults
            return bytes(feedback.SerializeToString())
        if call in (Call.GET_MODE, Call.SET_MODE) and not 1 <= request.device <= JOINTS:
            raise Refused(call, Reason.INVALID_DEVICE)
        if call in (Call.SET_MODE, Call.SET_SERVOING, Call.CLEAR_FAULTS, Call.EMERGENCY_STOP):
            self._change(session, request)
            self.calls.append((Call(call), request.device, request.payload))
            return b""
        return self._tell(request)

    def _log_in(self, client: object, login: Any) -> bytes:
        if login.user != FACTORY_LOGIN:
            raise Refused(Call.CREATE_SESSION, Reason.UNKNOWN_USER)
        if login.password != self.password:
            raise Refused(Call.CREATE_SESSION, Reason.WRONG_PASSWORD)
        if client not in self._sessions:  # A datagram may come twice.
            self._logins = self._logins % 0xFFFF + 1
            timeouts = login.session_timeout, login.connection_timeout
            session, connection = (1e-3 * ms or math.inf for ms in timeouts)
            self._sessions[client] = _Session(self._logins, session, connection, self.time)
        return b""

    def _command(self, session: _Session, command: Any) -> None:
        if not self.low_level:
            raise Refused(Call.REFRESH, Reason.WRONG_SERVOING_MODE)
        if self._streamer not in (None, session) or session is self._ousted:
            raise Refused(Call.REFRESH, Reason.NOT_IN_CONTROL)
        overtaken = self._streamer and not wire.is_newer(command.id, self._frame_id)
        if overtaken and self._unknowns.overtaken == "drop":
            return
        if not self.actuators.command(command):
            raise Refused(Call.REFRESH, Reason.INVALID_PARAMETER)
        self._streamer, self._frame_id, self._commanded_at = session, command.id, self.time

    def _change(self, session: _Session, request: Frame) -> None:
        call, value = request.call, wire.parse(schema.Number, request.payload).value
        if call == Call.EMERGENCY_STOP:
            self.trip("emergency stop")
        elif call == Call.CLEAR_FAULTS:
            self._cleared_at = self.time + _CLEARING if self._faults else math.inf
        elif value not in list(Mode if call == Call.SET_MODE else Servoing):
            raise Refused(call, Reason.INVALID_PARAMETER)
        elif self._faults and (call != Call.SET_MODE or self._unknowns.modes_in_fault == "refuse"):
            raise Refused(call, Reason.IN_FAULT)
        elif call == Call.SET_MODE:
            self.actuators.set_mode(request.device - 1, Mode(value), self.low_level)
        else:  # The actuators keep their modes, and their last commands.
            contested = self._owner is not session and self._owner in self._sessions.values()
            self._owner, self._ousted = session, self._streamer if contested else None
            self.low_level, self._streamer = value == Servoing.LOW_LEVEL, None

    def _tell(self, request: Frame) -> bytes:
        if request.call == Call.READ_DEVICES:
            large, small = wire.ACTUATOR_TYPES
            handles = schema.Devices(devices=[{"type": 1}])
            for order in range(1, JOINTS + 1):
                handles.devices.add(type=large if order <= 4 else small, id=order, order=order)
            return bytes(handles.SerializeToString())
        if request.call == Call.GET_MODE:
            return wire.number(int(self.actuators.modes[request.device - 1]))
        facts: dict[int, int] = {
            Call.GET_ACTUATOR_COUNT: JOINTS,
            Call.GET_ARM_STATE: self.state,
            Call.GET_SERVOING: Servoing.LOW_LEVEL if self.low_level else Servoing.SINGLE_LEVEL,
            Call.GET_FIRMWARE: _FIRMWARE,
        }
        if request.call not in facts:
            raise Refused(request.call, Reason.UNKNOWN_METHOD)
        return wire.number(facts[request.call])
