"""How the driver brakes and stands by itself, with no controller."""

import math
from collections import deque

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, clip
from ..numerics.kernel import kernel
from ..robot import Robot
from .cyclic import Reading
from .wire import PEAK, PERIOD, Mode

_BRAKING, _LONGEST_BRAKING = 0.12, 0.3  # s; the first is that of a plan's tail
_BRAKING_SHARE = 0.5  # of the peak torque
_SMOOTHING, _LOSS_SMOOTHING = 0.03, 0.3  # s
_SLIDING = 0.02  # rad/s at which friction is full
_CALM = 0.15  # s: one swing of the links, over which a load is averaged
_EASING = 2.0  # s for which the hold gives way to a contact
_DEADBAND = np.array([1.2] * 4 + [0.6] * 3)  # N·m: the sensors' friction and ripple
_EASING_TIME, _EASING_SPEED = 0.1, 0.06  # s for the spring to shed a load; rad/s
_TRIAL, _FARTHEST = 0.002, 0.06  # rad
_SENSOR_FRICTION = 0.5  # N·m by which a load seems to fall once the joints turn
_SOFTEST = 150.0  # N·m/rad: a load that falls off more slowly than this is a weight


class Hold:
    """Brakes to a position, and then eases off whatever the arm presses on.

    The last torque would go on pressing, so the feed-forward is the arm's weight and what the
    drives lose. A contact's load falls as the arm gives way and a weight's does not, so the hold
    gives way a little, and further only while that helps.

    Attributes:
        position: Where the arm is held [rad].
        age: Seconds since `enter`.
        sensed, exerted: Those of the readings, smoothed.
    """

    def __init__(self, config: Config, mode: Mode) -> None:
        self._config, self._mode = config, mode
        self._robot = Robot(config.robot)
        self._robot.carry(config.wrench)
        zero = np.zeros(self._robot.size)
        self.position, self.sensed, self.exerted = zero.copy(), zero.copy(), zero.copy()
        self._loss, self._tare, self._bias = zero.copy(), zero, zero
        self._speed, self._momentum, self._spring = zero, zero, zero
        self._first: tuple[Array, float] | None = None  # the position and the load before easing
        self._loads = deque[float](maxlen=round(_CALM / PERIOD))
        self.age = self._eased_at = 0.0
        self._braking = _BRAKING
        self.observe(Reading(0.0, zero, zero, zero, zero, None), 0.0)  # compiles

    @property
    def settled(self) -> bool:
        """Whether the arm has been braked, and eased off."""
        return self.age > max(self._braking + _CALM, self._eased_at) + _CALM

    def weight(self, q: Array) -> Array:
        """Return the model's gravity torque."""
        return self._robot.gravity_torque(q)

    def observe(self, reading: Reading, dt: float) -> None:
        """Take each reading, in or out of the hold."""
        drives, ours = self._config.robot, (self.sensed, self.exerted, self._loss)
        measured = reading.dq, reading.sensed, reading.exerted
        lossy = self._mode is Mode.CURRENT
        _smooth(*measured, drives.friction, drives.viscous_friction, lossy, dt, *ours)

    def tare(self, q: Array) -> None:
        """Take the arm as resting and untouched, so that the hold begins with what holds it now."""
        self._tare = self.sensed - self.weight(q)
        if self._mode is Mode.CURRENT:
            self._loss = self.exerted - self.sensed

    def enter(self, q: Array, dq: Array) -> None:
        """Begin to brake from this state."""
        self._robot.update_dynamics(q, dq)
        self.position, self._speed, self._momentum = q.copy(), dq.copy(), self._robot.mass.dot(dq)
        needed = float(np.abs(self._momentum / PEAK).max()) / _BRAKING_SHARE
        self._braking = min(max(needed, _BRAKING), _LONGEST_BRAKING)
        self._bias, self._spring = self._tare + self._loss, 0 * q
        self.age, self._eased_at, self._first = 0.0, 0.0, None
        self._loads.clear()

    def step(self, reading: Reading, dt: float) -> Array:
        """Advance `position`, and return the torque that holds the arm there."""
        self.age += dt
        gains, weight = self._config.servo, self.weight(reading.q)
        torque = weight + self._bias - gains.damping * reading.dq
        if self.age < self._braking:
            speed = self._speed * (1 - self.age / self._braking)
            self.position += speed * dt
            torque += gains.damping * speed - self._momentum / self._braking
        elif self.age - self._braking < _EASING:
            self._ease(reading.q, weight + self._tare - self.sensed, dt)
        self._spring = gains.stiffness * (self.position - reading.q)
        return torque + self._spring

    def standing_torque(self, q: Array, holding: bool) -> Array:
        """Return what keeps the arm up at `q`. Given blind, it lets friction stop the arm."""
        if holding and self.age > self._braking:
            return self.weight(q) + self._bias + self._spring
        return self.weight(q) + self._tare + self._loss

    def _ease(self, q: Array, load: Array, dt: float) -> None:
        self._loads.append(math.hypot(*load.tolist()))
        if self.age < self._braking + _CALM:
            return
        size = sum(self._loads) / len(self._loads)
        start, first_size = self._first = self._first or (q, size)
        shed = max(first_size - size - _SENSOR_FRICTION, 0.0)
        allowed = min(_TRIAL + shed / _SOFTEST, _FARTHEST)
        travel = np.abs(q - start).max(), np.abs(self.position - start).max()
        excess = np.abs(load / _DEADBAND).max() - 1
        if excess > 0 and travel[0] < allowed and travel[1] < _FARTHEST:
            speed = load / (self._config.servo.stiffness * _EASING_TIME)
            speed *= np.abs(load) > _DEADBAND / 2
            self.position += dt * clip(speed, -_EASING_SPEED, _EASING_SPEED)
            self._eased_at = self.age


@kernel
def _smooth(
    dq: Array,
    sensed: Array,
    exerted: Array,
    friction: Array,
    viscous: Array,
    lossy: bool,
    dt: float,
    mean_sensed: Array,
    mean_exerted: Array,
    loss: Array,
) -> None:
    for i in range(len(dq)):
        mean_sensed[i] += min(dt / _SMOOTHING, 1.0) * (sensed[i] - mean_sensed[i])
        mean_exerted[i] += min(dt / _SMOOTHING, 1.0) * (exerted[i] - mean_exerted[i])
        if lossy:
            sliding = friction[i] * math.tanh(dq[i] / _SLIDING) + viscous[i] * dq[i]
            lost = exerted[i] - sensed[i] - sliding
            loss[i] += min(dt / _LOSS_SMOOTHING, 1.0) * (lost - loss[i])
