"""Both sessions with an arm, and the sequences that take it and give it back.

The TCP port answers only every 25 ms, and the stream must not pause for that. So a sequence is a
generator, which its caller advances once a tick, between `receive` and `send`.
"""

import math
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..errors import ConfigError
from ..numerics.arrays import Array
from . import FACTORY_LOGIN, PASSWORD_VARIABLE, schema, wire
from .cyclic import Cyclic, Reading
from .ports import Port
from .wire import JOINTS, ArmState, Call, Frame, LinkError, Mode, Reason, Refused

_Result = TypeVar("_Result")
Steps: TypeAlias = Generator[None, None, _Result]

SILENCE = 0.25  # s without feedback after which the arm counts as lost
_SESSION_TIMEOUT, _CONNECTION_TIMEOUT = 10_000, 2000  # ms
_CALL_TIMEOUT = 1.0  # s
_KEEP_ALIVE = 0.25  # s
_DAMPING = np.array([28.0] * 4 + [6.0] * 3)  # N·m·s/rad: brakes an arm that is found moving
_CLEARING = 2.0  # s for the arm to leave a fault
_CATCH_UP = 0.003  # s of missed ticks that are made up for


def ticks(period: float) -> Iterator[float]:
    """Yield the time, once in each `period`."""
    due = time.monotonic()
    while True:
        yield time.monotonic()
        now = time.monotonic()
        due = max(due + period, now - _CATCH_UP)
        time.sleep(max(due - now, 0.0))


class Link:
    """Commands nothing until `take`.

    Attributes:
        now: The time of this tick [s].
        clock: What paces `run`. A simulation puts its own time here.
        streaming: Whether `send` commands the arm.
        owed: Whether the arm may still be in a mode that we have set.
        position: The target of each joint that is under its position servo [rad].
        torque: What each other joint is to exert [N·m]. It is clamped to wire.PEAK.
    """

    def __init__(self, ports: tuple[Port, Port], user: str, password: str | None = None) -> None:
        """The password is otherwise that of PASSWORD_VARIABLE, or else the factory's."""
        self._login = schema.Login(
            user=user,
            password=password or os.environ.get(PASSWORD_VARIABLE) or FACTORY_LOGIN,
            session_timeout=_SESSION_TIMEOUT,
            connection_timeout=_CONNECTION_TIMEOUT,
        ).SerializeToString()
        self._tcp, self.cyclic = ports[0], Cyclic(ports[1], self._login)
        self._session = self._number = 0
        self.clock = ticks
        self._ids = list[int]()
        self.now = self._asked_at = self._answered_at = self._read_at = 0.0
        self.streaming = self.owed = False
        self.position, self.torque = np.zeros(JOINTS), np.zeros(JOINTS)
        self._mode, self._servoed = Mode.POSITION, [True] * JOINTS
        self._found: Array | None = None  # sensed and exerted, for modes that another has left

    @property
    def reading(self) -> Reading:
        """The newest measurement. There is one once `connect` has ended."""
        if self.cyclic.reading is None:
            raise LinkError("the arm has sent no feedback yet")
        return self.cyclic.reading

    @property
    def silence(self) -> float:
        """For how long no feedback has come [s]."""
        return self.now - self._read_at if self.cyclic.reading else math.inf

    def receive(self, now: float) -> bool:
        """Begin a tick. Tell whether there is a new reading."""
        self.now = now
        if fresh := self.cyclic.receive():
            self._read_at = now
        if self.cyclic.refusal:
            self.streaming = False
        return fresh

    def send(self) -> None:
        """End a tick."""
        if self.streaming:
            torques: dict[Mode, list[float]] = {}
            if self._mode is not Mode.POSITION:
                torques[self._mode] = self.torque.tolist()
            if self._found is not None:
                sensed, exerted = (self._found - _DAMPING * self.reading.dq).tolist()
                torques = {Mode.TORQUE: sensed, Mode.CURRENT: exerted}
            # An actuator stops 5° from its commanded position, in every mode.
            position = self.reading.q
            if any(self._servoed):
                position = np.where(self._servoed, self.position, position)
            self.cyclic.command(self.now, position.tolist(), torques)
        elif self._ids:
            self.cyclic.ask(self.now)

    def run(self, steps: Steps[_Result], each: Callable[[], None] = lambda: None) -> _Result:
        """Tick until a sequence ends. `each` is called before each frame is sent."""
        for now in self.clock(wire.PERIOD):
            self.receive(now)
            try:
                next(steps)
            except StopIteration as end:
                return end.value
            each()
            self.send()
        raise AssertionError("the ticks never end")

    def connect(self) -> Steps[None]:
        """Log in afresh on TCP, and wait for feedback. A wrong login or arm is a ConfigError."""
        self._tcp.close()
        self._session = 0
        try:
            yield from self.call(Call.CREATE_SESSION, self._login)
        except Refused as error:
            if error.reason not in (Reason.WRONG_PASSWORD, Reason.UNKNOWN_USER):
                raise
            raise ConfigError(f"{error}: check the user's name, and {PASSWORD_VARIABLE}") from None
        if not (count := (yield from self.get(Call.GET_ACTUATOR_COUNT))):
            raise LinkError("the arm is still starting")
        devices = wire.parse(schema.Devices, (yield from self.call(Call.READ_DEVICES))).devices
        ids = [
            d.id for d in sorted(devices, key=lambda d: d.order) if d.type in wire.ACTUATOR_TYPES
        ]
        if count != JOINTS:
            raise ConfigError(
                f"this arm has {count} joints: the driver is for a Gen3 with {JOINTS}"
            )
        if len(ids) != JOINTS:
            raise LinkError("the arm is still finding its actuators")
        self._ids = ids
        yield from self._until(
            lambda: self.silence < SILENCE / 10, _CALL_TIMEOUT, "no UDP feedback"
        )

    def check(self) -> None:
        """Keep the TCP session alive, and raise a LinkError if either port has fallen silent."""
        if self.silence > SILENCE:
            raise LinkError(f"the arm has sent no feedback for {SILENCE:g} s")
        if self.now - self._asked_at > _KEEP_ALIVE:
            self._reply()
            if self._asked_at - self._answered_at > _CALL_TIMEOUT + _KEEP_ALIVE:
                raise LinkError("the arm's TCP port has stopped answering")
            self._request(Call.KEEP_ALIVE)

    def take(self, mode: Mode, joints: Iterable[int] = range(JOINTS)) -> Steps[None]:
        """Stream to the arm, with `joints` in `mode` and the others under their position servo."""
        if self.reading.feedback.base.state == ArmState.LOW_LEVEL:
            yield from self.give_back()
        else:  # A client that died may have left another mode.
            for joint in range(JOINTS):
                yield from self._set_mode(joint, Mode.POSITION)
        yield from self._stream(mode)
        self._servoed, self._found = [True] * JOINTS, None
        began = self.now
        for joint in joints if mode is not Mode.POSITION else ():
            yield from self._until(
                lambda: self.reading.time > max(began, self.now - SILENCE / 10),
                SILENCE,
                "no command is answered",
            )
            if self.cyclic.refusal:
                raise self.cyclic.refusal
            yield from self._set_mode(joint, mode)
            self._servoed[joint] = False

    def give_back(self) -> Steps[None]:
        """Put each joint under its position servo where it is, and leave low-level servoing."""
        if not self.streaming and self.reading.feedback.base.state == ArmState.LOW_LEVEL:
            with suppress(Refused):  # The servos would jump to the last position that was sent.
                yield from self._stream(Mode.POSITION)
        refusal = None
        for joint in range(JOINTS):
            if not self._servoed[joint]:
                self.position[joint], self._servoed[joint] = self.reading.q[joint], True
            try:
                yield from self._set_mode(joint, Mode.POSITION)
            except Refused as error:  # One joint's fault must not leave the others loose.
                refusal = error
        if refusal:
            raise refusal
        self.streaming = False
        yield from self.call(Call.SET_SERVOING, wire.number(wire.Servoing.SINGLE_LEVEL))
        self.owed = False

    def clear_faults(self) -> Steps[None]:
        """Have the arm clear its faults, and wait until it has."""
        yield from self.call(Call.CLEAR_FAULTS)
        yield from self._until(
            lambda: self.reading.feedback.base.state != ArmState.FAULT, _CLEARING, "the fault stays"
        )

    def close(self) -> None:
        """Log out, without waiting for the answers."""
        with suppress(LinkError):
            if self._session:
                self._request(Call.CLOSE_SESSION)
        self._session, self._ids, self.streaming = 0, [], False
        self._tcp.close()
        self.cyclic.close(self.now)

    def call(self, call: Call, payload: bytes = b"", device: int = 0) -> Steps[bytes]:
        """Make a call on TCP, and return its reply's payload, or raise a LinkError."""
        self._request(call, payload, device)
        while (reply := self._reply()) is None:
            if self.now - self._asked_at > _CALL_TIMEOUT:
                raise LinkError(f"the arm does not answer '{wire.spell(Call, call)}'")
            yield
        if reply.error:
            raise Refused(call, reply.reason)
        self._session = self._session or reply.session
        return reply.payload

    def get(self, call: Call) -> Steps[int]:
        """Ask for a count, a state or a version."""
        return int(wire.parse(schema.Number, (yield from self.call(call))).value)

    def wait(self, seconds: float) -> Steps[None]:
        """Let that much time pass."""
        end = self.now + seconds
        while self.now < end:
            yield

    def _stream(self, mode: Mode) -> Steps[None]:
        """Enter low-level servoing, with commands that change nothing in any mode."""
        self.owed = True
        yield from self.call(Call.SET_SERVOING, wire.number(wire.Servoing.LOW_LEVEL))
        reading, self._mode, self._servoed = self.reading, mode, [False] * JOINTS
        self.position[:] = reading.q
        self.torque[:] = reading.sensed if mode is Mode.TORQUE else reading.exerted
        self._found = np.array([reading.sensed, reading.exerted])
        self.streaming, self.cyclic.refusal = True, None
        self.cyclic.grip(None)

    def _set_mode(self, joint: int, mode: Mode) -> Steps[Any]:
        return self.call(Call.SET_MODE, wire.number(mode), self._ids[joint])

    def _until(self, done: Callable[[], bool], timeout: float, problem: str) -> Steps[None]:
        end = self.now + timeout
        while not done():
            if self.now > end:
                raise LinkError(f"{problem} after {timeout:g} s")
            yield

    def _request(self, call: Call, payload: bytes = b"", device: int = 0) -> None:
        self._number, self._asked_at = (self._number + 1) & 0xFFFF, self.now
        frame = Frame(wire.REQUEST, call, self._session, self._number, payload, device)
        self._tcp.send(wire.pack(frame))

    def _reply(self) -> Frame | None:
        """Return the reply to the last request, if it has come."""
        while (data := self._tcp.receive()) is not None:
            frame = wire.unpack(data)
            if frame.kind == wire.RESPONSE:
                if frame.reason == Reason.INVALID_SESSION:
                    raise Refused(frame.call, frame.reason)
                self._answered_at = self.now
                if frame.number == self._number:
                    return frame
        return None
