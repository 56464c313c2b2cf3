"""Checks joint states before anything acts on them."""

import numpy as np

from ...config import Config
from ...numerics.arrays import Array, all_finite
from ...robot import Robot
from .stream import JointSample, Stream

_STEP = 0.04  # rad that a joint may seem to move in no time
_SPEED_STEP = 1.0  # rad/s, likewise
_ACCELERATION = 150.0  # rad/s² that any joint may reach; a light one may reach more
_FASTEST, _FARTHEST = 50.0, 1e6  # rad/s, rad
_STAMP_LEAP = 1.0  # s that stamps may run ahead of our clock
_LONG_GAP = 0.5  # s, in which the arm may have been taken anywhere
_AGREEING = 3  # samples in a row that make a jump the new truth


class JointMonitor:
    """Keeps the newest joint state that the arm can really have reached.

    Attributes:
        q: Its angles, unwrapped.
        reported: It, as the driver stamped and wrapped it.
        effort: Its motor torques, or None if the driver gives none.
        fresh: Whether the last update brought it.
        dt: The time from the good sample before it [s], or 0 if unknown.
        restarted: Whether it does not go on from the one before, after a long gap or a reset.
        jumped: Whether that was a jump of the encoders alone, which later samples agreed with.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self._config, self._robot = config, robot
        self._speed = max(2 * float(config.limits.velocity.max()), 3.0)  # rad/s
        robot.update_dynamics(config.robot.home, 0 * config.robot.home)
        by_motor = config.limits.torque * np.linalg.inv(robot.mass).diagonal()
        self._acceleration = np.maximum(by_motor, _ACCELERATION)
        self.stream = Stream("joint states", "check the driver, its topic and robot.joints")
        self.q, self.dq = np.zeros((2, robot.size))
        self.effort: Array | None = None
        self.fresh, self.restarted, self.jumped, self.dt = False, False, False, 0.0
        self.reported = JointSample(0.0, self.q, self.dq)
        self._good: JointSample | None = None
        self._suspect: JointSample | None = None
        self._agreeing, self._waited, self._lasting = 0, 0.0, ""

    def forget(self) -> None:
        """Believe the next sample, wherever it puts the arm: the simulation was reset."""
        self._good = None

    def update(self, sample: JointSample | None, elapsed: float, counted: float) -> None:
        """Take this tick's sample. Of the `elapsed` seconds, `counted` go toward the timeout."""
        self.fresh = self.restarted = self.jumped = False
        self._waited += elapsed
        self.stream.age += counted
        if sample is None:
            return
        if not (np.abs(sample.dq).max() < _FASTEST and np.abs(sample.q).max() < _FARTHEST):
            self.stream.reject("hold NaN or an impossible value, or lack a velocity")
            return
        if self._good is None:
            self._restart(sample, sample.q)
            return
        q = self._robot.unwrap(sample.q, self.q)
        dt = self._interval(self._good, sample)
        if dt == 0:
            self.stream.reject("repeat an old stamp", strikes=0)
        elif problem := self._lasting or self._implausible(q - self.q, sample.dq - self.dq, dt):
            self.stream.reject(problem)
            # Given time, any jump would look plausible, so one that lasts must prove itself.
            self._lasting = problem if self._suspect else ""
            if self._agrees_with_suspect(sample):
                self.jumped = "position" in problem and self.stream.age < _LONG_GAP
                self._restart(sample, q)
        elif self.stream.age > _LONG_GAP:
            self._restart(sample, q)
        else:
            self._accept(sample, q, dt)

    def _interval(self, earlier: JointSample, later: JointSample) -> float:
        return later.stamp - earlier.stamp if later.stamp or earlier.stamp else self._waited

    def _implausible(self, moved: Array, sped: Array, dt: float) -> str:
        if dt < 0:
            return "carry old stamps, as after a reset of the driver's clock"
        if dt > self._waited + _STAMP_LEAP:
            return "carry stamps from the future"
        if max(map(abs, moved.tolist())) > (reach := _STEP + dt * self._speed):
            # An arm that really is this fast needs its feedback most of all.
            unexplained = np.abs(moved - dt * (self.dq + sped / 2))
            if unexplained.max() > reach:
                return f"jump in the position of {self._robot.joints[unexplained.argmax()]}"
        if max(map(abs, sped.tolist())) > _SPEED_STEP:
            excess = np.abs(sped) - _SPEED_STEP - dt * self._acceleration
            if excess.max() > 0:
                return f"jump in the velocity of {self._robot.joints[excess.argmax()]}"
        return ""

    def _agrees_with_suspect(self, sample: JointSample) -> bool:
        """Tell whether the rejected samples have begun to make sense among themselves."""
        before, self._suspect = self._suspect, sample
        agrees = False
        if before is not None and (dt := self._interval(before, sample)) > 0:
            moved = self._robot.unwrap(sample.q, before.q) - before.q
            agrees = np.abs(moved - dt * sample.dq).max() < _STEP / 10 + dt * _SPEED_STEP
        self._agreeing = self._agreeing + 1 if agrees else 1
        return self._agreeing >= _AGREEING

    def _restart(self, sample: JointSample, q: Array) -> None:
        """Accept a sample whose whole turns only the joints' ranges can tell."""
        limits = self._config.limits
        outside = np.abs(q - limits.position_center) > limits.position
        self._accept(sample, np.where(outside, self._robot.unwrap(q, limits.position_center), q), 0)
        self.restarted = True

    def _accept(self, sample: JointSample, q: Array, dt: float) -> None:
        self.q, self.dq, self.dt, self.fresh = q, sample.dq, dt, True
        effort, self.effort = sample.effort, None
        # Drivers that measure no effort fill in NaN or zeros.
        if effort is not None and all_finite(effort) and any(effort.tolist()):
            self.effort = self._config.robot.effort_sign * effort
        self._good, self._suspect, self._waited, self._lasting = sample, None, 0.0, ""
        self.reported = sample
        self.stream.accept()
