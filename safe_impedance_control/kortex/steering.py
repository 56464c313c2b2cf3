"""What each frame carries while the driver has the arm: the command, or else the hold."""

import math
from collections import deque

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, clip
from ..numerics.kernel import kernel
from .commands import Commands
from .cyclic import Reading
from .hold import Hold
from .link import Link
from .wire import JOINTS, PERIOD, Mode

_OBSERVING = 0.0035  # s between the readings that the hold smooths, to spare the cycle
_BLIND = 0.008  # s: no feedback acts on an older reading
_OUTAGE = 0.03  # s: after this, the commands under way were made for an arm that is elsewhere
_RESUME = 0.025  # s for the controller to answer a reading
_STOOD = 0.5  # s of holding, after which the commands may be a new controller's
_STEADY = 0.1  # s of commands by which those are judged
_MISMATCH = np.array([5.0] * 4 + [2.5] * 3)  # N·m beyond every account of what holds the arm
_NEAR, _FAR = 0.04, math.radians(4)  # rad from the arm to a target: to begin, and ever
_FADE_TRAVEL = 0.5  # rad
_FADE_TIME = 0.5  # s
_RETREAT = 0.25  # of the speed limit
_UNBOUNDED = np.full(JOINTS, math.inf)


class Steering:
    """Passes between the commands and the hold without a bump.

    No model knows the current that holds a real arm to within its friction. So the difference at
    the hand-over is added to the commands, and fades as the arm moves away. In position mode that
    trim is an angle, and fades with time.

    Attributes:
        allowed: Whether commands may be followed at all.
        following: Whether they are.
        objection: Why the arm cannot be handed to the commands, if so.
    """

    def __init__(self, config: Config, link: Link, mode: Mode, timeout: float) -> None:
        self._link, self._mode, self._joints = link, mode, config.robot.joints
        self.commands, self.hold = Commands(config, mode, timeout), Hold(config, mode)
        self._peak, self._torque_rate = config.limits.torque_peak, config.limits.torque_rate
        self._top_speed = config.limits.velocity
        self.allowed = self.following = self._streaming = self._was_blind = self._out = False
        self._handed_over, self._resume_at, self.objection = False, 0.0, self.commands.lack
        self._trim, self._speed = np.zeros((2, JOINTS))
        self._fade, self._trimmed_at = 0.0, [0.0] * JOINTS
        self._unobserved = 0.0
        self._targets = deque[tuple[float, Array]](maxlen=64)
        self._send(link.position, link.torque, 0.0)  # compiles

    def step(self, fresh: bool, dt: float) -> None:
        """Set the link's torque or position for this tick."""
        link, hold, reading = self._link, self.hold, self._link.reading
        age, dt = link.now - reading.time, min(dt, _BLIND)
        self._unobserved += dt
        if fresh and self._unobserved > _OBSERVING:
            hold.observe(reading, self._unobserved)
            self._unobserved = 0.0
        wanted = self.commands.sample(link.now, reading, dt, judged=not self.following)
        if link.streaming and not self._streaming:
            self._targets.clear()
            hold.tare(reading.q)
            hold.enter(reading.q, 0 * reading.q)
        self._streaming = link.streaming
        if not link.streaming:
            self.following = self._handed_over = self._out = False
        elif age > _BLIND:
            self._was_blind, self._out = True, age > _OUTAGE
            standing = hold.standing_torque(reading.q, not self.following)
            self._send(self._confirmed(reading), standing, dt, share=_RETREAT)
            return
        elif self._out:
            self._out, self._resume_at = False, link.now + _RESUME
            self.commands.forget("the link was out")
            self._brake(reading)
            wanted = None
        if not self.following:
            self.objection = self._objection(wanted, reading)
        if link.streaming:
            self._steer(wanted, reading, dt)
        self._was_blind = False

    def _steer(self, wanted: Array | None, reading: Reading, dt: float) -> None:
        in_position = self._mode is Mode.POSITION
        if in_position and wanted is not None and np.abs(wanted - reading.q).max() > _FAR:
            wanted = None
        if wanted is None or not self.allowed:
            if self.following:
                self._brake(reading)
        elif not self.following:
            if not self.objection and self._link.now >= self._resume_at:
                self._follow(wanted, reading)
        elif in_position and self._was_blind:
            self._follow(wanted, reading)
        if wanted is None or not self.following:
            torque = self.hold.step(reading, dt)
            self._send(self.hold.position, torque, dt)
            return
        if self._fade:
            travel = math.dist(reading.q.tolist(), self._trimmed_at)
            faded = self._fade - dt / _FADE_TIME if in_position else 1 - travel / _FADE_TRAVEL
            self._fade = max(min(self._fade, faded), 0.0)
        self._send(wanted, wanted, dt, self._fade)

    def _follow(self, wanted: Array, reading: Reading) -> None:
        if self._mode is Mode.POSITION:
            self._trim, self._fade = self._link.position - wanted, 1.0
        elif self._is_handover():
            standing = self.hold.standing_torque(reading.q, holding=True)
            self._trim, self._fade = standing - self.commands.mean, 1.0
            self._trimmed_at = reading.q.tolist()
        self.following = self._handed_over = True

    def _brake(self, reading: Reading) -> None:
        self.following = False
        if self._mode is Mode.POSITION:
            self.hold.enter(self._link.position, self._speed)
        else:
            self.hold.enter(reading.q, reading.dq)

    def _is_handover(self) -> bool:
        return not self._handed_over or self.hold.age > _STOOD

    def _objection(self, wanted: Array | None, reading: Reading) -> str:
        commands, hold = self.commands, self.hold
        if wanted is None:
            return commands.lack
        if self._mode is Mode.POSITION:
            if (gap := np.abs(wanted - reading.q)).max() > _NEAR:
                return (
                    f"the target of {self._joints[gap.argmax()]} is {gap.max():.3f} rad from the "
                    "arm: begin from where it is"
                )
        elif self._is_handover():
            if commands.unbroken < _STEADY:
                return "the commands have only just begun"
            holding = np.array([hold.sensed, hold.exerted, hold.weight(reading.q)])
            beyond = np.abs(commands.mean - clip(commands.mean, holding.min(0), holding.max(0)))
            if (beyond := beyond / _MISMATCH).max() > 1:
                joint = beyond.argmax()
                return (
                    f"{self._joints[joint]} is commanded {commands.mean[joint]:.0f} N·m, but "
                    f"{hold.sensed[joint]:.0f} hold it: have the controller hold, and check its "
                    "model and robot.effort_sign"
                )
        return ""

    def _confirmed(self, reading: Reading) -> Array:
        """Return the last target that has surely arrived. A later one may reach it as a step."""
        earlier = (target for time, target in reversed(self._targets) if time <= reading.time)
        return next(earlier, self._link.position)

    def _send(
        self, position: Array, torque: Array, dt: float, fade: float = 0.0, share: float = 1.0
    ) -> None:
        link = self._link
        if self._mode is Mode.POSITION:
            # A late tick must not make up for lost time: the servo would take that as a step.
            before, dt = link.position.copy(), min(dt, 2 * PERIOD)
            _slew(
                position, self._trim, fade, self._top_speed, share * dt, _UNBOUNDED, link.position
            )
            self._speed = (link.position - before) / max(dt, PERIOD)
            self._targets.append((link.now, link.position.copy()))
        else:
            _slew(torque, self._trim, fade, self._torque_rate, dt, self._peak, link.torque)


@kernel
def _slew(
    wanted: Array, trim: Array, fade: float, rate: Array, dt: float, bound: Array, out: Array
) -> None:
    for i in range(len(out)):
        step = min(max(wanted[i] + fade * trim[i] - out[i], -rate[i] * dt), rate[i] * dt)
        out[i] = min(max(out[i] + step, -bound[i]), bound[i])
