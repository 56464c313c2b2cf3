"""A first contact with an arm, in stages that each risk a little more."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..errors import SafeImpedanceError
from ..numerics.arrays import Array
from . import wire
from .health import read_health
from .hold import Hold
from .link import Link, Steps
from .timing import Timing
from .wire import JOINTS, PERIOD, ArmState, Call, LinkError, Mode, Refused

_TRIPS, _LOST = 200, 0.05  # exchanges; s after which one is lost
_MOST_LOSS = 0.02
_AT_REST = 0.05  # rad/s
_LEAST_LOAD = 5.0  # N·m on some joint, for a sign to show over the sensors' offsets
_SENSOR_ERROR = 4.5, 0.1  # N·m, and a share of the weight
_CURRENT_ERROR = 5.0, 0.6  # with the gears' friction and losses
_HOLDING = 2.0  # s
_STILL, _TURN = math.radians(0.5), math.radians(1.5)
_STALE = 0.03  # s


class Surprise(SafeImpedanceError):
    """The arm is not as we expect it, so nothing more is tried."""


@dataclass(frozen=True)
class Finding:
    """One check."""

    name: str
    found: str
    expected: bool


class Probe:
    """Each stage raises a Surprise or a LinkError at the first, and leaves the arm as it was.

    Attributes:
        joints: For each, its angle [°], the model's, sensed and motor's torques, and its heat [°C].
    """

    def __init__(
        self,
        config: Config,
        link: Link,
        tell: Callable[[Finding], None],
        each: Callable[[], None] = lambda: None,
    ) -> None:
        """`tell` gets each finding, and `each` is called on each tick that may command."""
        self._config, self._link, self._tell, self._each = config, link, tell, each
        self._hold, self._names = Hold(config, Mode.CURRENT), config.robot.joints
        self.joints = np.zeros((0, 5))

    def read(self) -> None:
        """Check all that takes no command."""
        link, timing = self._link, Timing()
        self._connect()
        try:
            version = ".".join(map(str, link.run(link.get(Call.GET_FIRMWARE)).to_bytes(4, "big")))
        except Refused as error:
            version = str(error)
        self._note("Firmware", version)
        link.run(self._rest(1.2, timing))
        health = read_health(link.reading.feedback, self._names)
        complaints = "; ".join(health.faults + health.warnings)
        self._note("Faults and warnings", complaints or "none", not complaints)
        self._require_ready()
        self._note("State", "ready, and at rest")
        self._time_trips()
        timing.judge()
        self._note(
            "Jitter",
            timing.objection(engaged=False)
            or f"{timing.rate:.0f} Hz; 99% of the gaps under {1e3 * timing.gap:.2f} ms, "
            f"and all under {1e3 * timing.longest_gap:.2f} ms",
            not timing.objection(engaged=False),
        )
        self._weigh()

    def hold_position(self) -> None:
        """Stream positions in low-level servoing."""
        self._try("Low-level position mode", (), 0.0)

    def turn_last_joint(self) -> None:
        """Give current to the last joint alone, and turn it a little."""
        self._try("Current on the last joint", [JOINTS - 1], _TURN)

    def hold_by_current(self) -> None:
        """Give current to every joint."""
        self._try("Current on every joint", range(JOINTS), 0.0)

    def _note(self, name: str, found: str, expected: bool = True) -> None:
        self._tell(Finding(name, found, expected))
        if not expected:
            raise Surprise(found)

    def _connect(self) -> None:
        self._link.run(self._link.connect())  # afresh: the session may have ended at a prompt

    def _rest(self, seconds: float, timing: Timing) -> Steps[None]:
        link = self._link
        end, before, reading = link.now + seconds, link.now, link.reading
        while link.now < end:
            yield
            link.check()
            fresh, reading = link.reading is not reading, link.reading
            timing.count(link.now - before, link.now - reading.time if fresh else None)
            self._hold.observe(reading, PERIOD)
            before = link.now

    def _require_ready(self) -> None:
        reading = self._link.reading
        if (state := reading.feedback.base.state) != ArmState.READY:
            self._note("State", f"{wire.spell(ArmState, state)}: end every other client", False)
        if np.abs(reading.dq).max() > _AT_REST:
            self._note("State", "the arm is moving", False)

    def _time_trips(self) -> None:
        cyclic, trips = self._link.cyclic, []
        clock = self._link.clock(PERIOD / 50)
        for _ in range(_TRIPS):
            cyclic.ask(sent := (now := next(clock)))
            while now - sent < _LOST:
                now = next(clock)
                if cyclic.receive() and self._link.reading.time == sent:
                    trips.append(now - sent)
                    break
            while now - sent < PERIOD:
                now = next(clock)
        loss, times = 1 - len(trips) / _TRIPS, 1e3 * np.array(trips or [math.inf])
        found = f"{np.median(times):.2f} ms, and {times.max():.2f} at most; {loss:.1%} lost"
        remedy = ": connect the arm by a cable" * (loss > _MOST_LOSS)
        self._note("Round trip", found + remedy, loss <= _MOST_LOSS)

    def _weigh(self) -> None:
        reading, hold, gripper = self._link.reading, self._hold, self._config.robot.gripper
        weight = hold.weight(reading.q)
        heat = [actuator.motor_temperature for actuator in reading.feedback.actuators]
        self.joints = np.array([np.degrees(reading.q), weight, hold.sensed, hold.exerted, heat]).T
        if (reading.opening is None) == bool(gripper):
            told = (
                f"none, but the model has {gripper}" if gripper else "one, but the model has none"
            )
            self._note("Gripper", f"the arm reports {told}: check --gripper", False)
        if np.abs(weight).max() < _LEAST_LOAD:
            remedy = "send it to its Home pose with Kinova's web app"
            self._note("Pose", f"too little load to show a torque's sign: {remedy}", False)
        self._compare("the torque sensors", hold.sensed, weight, *_SENSOR_ERROR)
        self._compare("the motors' currents", hold.exerted, weight, *_CURRENT_ERROR)

    def _compare(self, what: str, torque: Array, weight: Array, least: float, share: float) -> None:
        agrees = bool(torque.dot(weight) > 0)
        self._note(f"Sign of {what}", "as expected" if agrees else "reversed", agrees)
        errors = np.abs(torque - weight)
        joint = int((errors - share * np.abs(weight)).argmax())
        near = bool(errors[joint] <= least + share * abs(weight[joint]))
        found = f"{self._names[joint]} is {errors[joint]:.1f} N·m from the model"
        remedy = ": check the tool's mass and the mounting, and that nothing touches the arm"
        self._note(f"Gravity, by {what}", found + remedy * (not near), near)

    def _try(self, name: str, joints: Iterable[int], turn: float) -> None:
        link, hold = self._link, self._hold
        self._connect()
        link.run(self._rest(0.3, Timing()))
        self._require_ready()
        start = link.reading.q
        hold.tare(start)
        hold.enter(start, 0 * start)
        standing, lowest, highest = hold.standing_torque(start, holding=False), 0 * start, 0 * start
        most, least = np.full(JOINTS, _STILL), np.full(JOINTS, -_STILL)
        most[-1] += turn

        def steer() -> None:
            self._each()
            reading = link.reading
            np.minimum(lowest, reading.q - start, out=lowest)
            np.maximum(highest, reading.q - start, out=highest)
            if (astray := (lowest < least) | (highest > most)).any():
                joint = int(astray.argmax())
                angle = math.degrees(reading.q[joint] - start[joint])
                self._note(name, f"{self._names[joint]} moved by {angle:+.2f}°", False)
            if link.streaming and link.now - reading.time > _STALE:
                self._note(name, f"no feedback came for {1e3 * _STALE:.0f} ms", False)
            hold.observe(reading, PERIOD)
            link.torque = hold.step(reading, PERIOD)

        try:
            link.run(self._exercise(list(joints), start, turn), steer)
        finally:
            link.torque = standing  # no feedback, in case that is what went wrong
            self._give_back()
        moved = f"no joint moved by more than {np.degrees(np.maximum(highest, -lowest).max()):.2f}°"
        if turn:
            moved = (
                f"asked to turn by {math.degrees(turn):g}°, it made {np.degrees(highest[-1]):.2f}°"
            )
        self._note(name, moved, highest[-1] >= turn / 10)

    def _exercise(self, joints: list[int], start: Array, turn: float) -> Steps[None]:
        link = self._link
        yield from link.take(Mode.CURRENT if joints else Mode.POSITION, joints)
        began = link.now
        while (phase := (link.now - began) / _HOLDING) < 1:
            link.check()
            if link.cyclic.refusal:
                raise link.cyclic.refusal
            self._hold.position[-1] = start[-1] + turn * math.sin(math.pi * phase) ** 2
            yield

    def _give_back(self) -> None:
        link = self._link
        for _ in range(2):
            with suppress(LinkError, KeyboardInterrupt):
                if link.owed:
                    link.run(link.give_back(), self._each)
        self._each()
        if link.owed:
            self._note("Giving the arm back", "it failed: press the emergency stop", False)
