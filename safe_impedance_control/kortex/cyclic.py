"""The UDP session: a frame out on each tick, and its reply whenever that comes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from . import schema, wire
from .ports import Port
from .wire import JOINTS, PEAK, TORQUE_CONSTANT, Call, Frame, LinkError, Mode, Reason, Refused

_RETRY = 0.05  # s between attempts to log in
_REMEMBERED = 256  # requests whose reply is still taken
_BURST = 64  # datagrams read in one tick
_WILDEST = 1000.0  # °/s, N·m or A: no actuator reports more, so the frame is garbled
_GRIP_SPEED = _GRIP_FORCE = 50.0  # percent
_TURN, _DEGREE = 2 * math.pi, math.pi / 180
_CONSTANTS: list[float] = TORQUE_CONSTANT.tolist()
_PEAKS: list[float] = PEAK.tolist()
_FIELDS = {Mode.TORQUE: ("torque", [1.0] * JOINTS), Mode.CURRENT: ("current", _CONSTANTS)}


@dataclass(slots=True)
class Reading:
    """One measurement of the arm. Both torques have the sign of a command."""

    time: float  # s, when it was asked for
    q: Array  # starts within ±π, and then counts turns
    dq: Array
    sensed: Array  # N·m, by the sensors behind the gears
    exerted: Array  # N·m, by the motors' currents
    feedback: Any  # the whole message

    @property
    def opening(self) -> float | None:
        """The gripper's, from 0, closed, to 1. None if the arm reports none."""
        motors = self.feedback.wrist.gripper.motors
        if not motors or not math.isfinite(motors[0].position):
            return None
        return min(max(1 - float(motors[0].position) / 100, 0.0), 1.0)


class Cyclic:
    """Logs in, and again whenever the arm forgets the session.

    Attributes:
        reading: The newest. A reply that was overtaken is dropped.
        refusal: Why the arm has refused a command or the login, until someone resets it.
        sent, answered: Counts of frames.
    """

    def __init__(self, port: Port, login: bytes) -> None:
        self._port, self._login, self._login_at = port, login, -math.inf
        self._session = self._number = self.sent = self.answered = 0
        self._sent_at = dict[int, float]()
        self._command, self._modes = schema.Command(), set[Mode]()
        self._actuators = [
            self._command.actuators.add(flags=wire.SERVO_ENABLE) for _ in range(JOINTS)
        ]
        self.reading: Reading | None = None
        self.refusal: Refused | None = None

    def receive(self) -> bool:
        """Read what has come. Tell whether there is a new reading."""
        before = self.reading
        for _ in range(_BURST):
            # Once the last request is answered, any other reply is older.
            if self._number not in self._sent_at or (data := self._port.receive()) is None:
                break
            try:
                self._take(wire.unpack(data))
            except LinkError:  # as good as lost
                continue
        return self.reading is not before

    def ask(self, now: float) -> None:
        """Ask for feedback, and command nothing."""
        self._send(now, Call.REFRESH_FEEDBACK, b"")

    def command(self, now: float, q: list[float], torques: dict[Mode, list[float]]) -> None:
        """Send each actuator a position [rad], and a torque [N·m] for each of these modes."""
        if not math.isfinite(sum(q) + sum(map(sum, torques.values()))):
            raise ValueError("a command is not finite")
        self._command.id = count = (self._command.id + 1) & 0xFFFF
        if torques.keys() != self._modes:
            self._modes = set(torques)
            for actuator in self._actuators:
                actuator.torque = actuator.current = 0.0
        for actuator, angle in zip(self._actuators, q, strict=True):  # faster than NumPy
            actuator.id, actuator.position = count, angle / _DEGREE % 360
        for mode, values in torques.items():
            name, scales = _FIELDS[mode]
            for actuator, x, peak, scale in zip(
                self._actuators, values, _PEAKS, scales, strict=True
            ):
                setattr(actuator, name, (peak if x > peak else -peak if x < -peak else x) / scale)
        self._send(now, Call.REFRESH, self._command.SerializeToString())

    def grip(self, opening: float | None) -> None:
        """Have the commands carry this opening. With None they leave the gripper alone."""
        self._command.ClearField("wrist")
        if opening is not None:
            self._command.wrist.gripper.motors.add(
                position=100 * (1 - opening), velocity=_GRIP_SPEED, force=_GRIP_FORCE
            )

    def close(self, now: float) -> None:
        """Log out, without waiting for the answer."""
        if self._session:
            self._send(now, Call.CLOSE_SESSION, b"")
        self._session = 0
        self._port.close()

    def _send(self, now: float, call: Call, payload: bytes) -> None:
        if not self._session:
            if now - self._login_at < _RETRY:
                return
            self._login_at, call, payload = now, Call.CREATE_SESSION, self._login
        self._number = number = (self._number + 1) & 0xFFFF
        self._sent_at[number] = now
        self._sent_at.pop((number - _REMEMBERED) & 0xFFFF, None)
        self._port.send(wire.pack(Frame(wire.REQUEST, call, self._session, number, payload)))
        self.sent += 1

    def _take(self, frame: Frame) -> None:
        if frame.kind != wire.RESPONSE or (time := self._sent_at.pop(frame.number, None)) is None:
            return
        self.answered += 1
        if self.reading and time < self.reading.time:
            return
        if frame.error:
            if frame.reason == Reason.INVALID_SESSION:
                self._session = 0
            if frame.call != Call.REFRESH_FEEDBACK:
                self.refusal = Refused(frame.call, frame.reason)
        elif frame.call == Call.CREATE_SESSION:
            self._session = self._session or frame.session
        elif frame.call in (Call.REFRESH, Call.REFRESH_FEEDBACK):
            self.reading = self._read(wire.parse(schema.Feedback, frame.payload), time)

    def _read(self, feedback: Any, time: float) -> Reading:
        if len(actuators := feedback.actuators) != JOINTS:
            raise LinkError("the feedback lacks an actuator")
        near = self.reading.q.tolist() if self.reading else [0.0] * JOINTS
        q, dq, sensed, exerted = [], [], [], []
        for a, last, constant in zip(actuators, near, _CONSTANTS, strict=True):
            degrees, speed, torque, current = a.position, a.velocity, a.torque, a.current
            if not (-360 <= degrees <= 360 and math.hypot(speed, torque, current) < _WILDEST):
                raise LinkError("the feedback is out of range")
            q.append(last + (degrees * _DEGREE - last + math.pi) % _TURN - math.pi)
            dq.append(speed * _DEGREE)
            sensed.append(-torque)  # The sensors read the opposite of a command.
            exerted.append(current * constant)
        rows = np.array((q, dq, sensed, exerted))
        return Reading(time, rows[0], rows[1], rows[2], rows[3], feedback)
