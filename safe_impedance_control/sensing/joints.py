"""Checks joint states before anything acts on them."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, all_finite
from ..robot import Robot
from .checks.speeds import SpeedCheck
from .stream import JointSample, Stream, stale_after

_STEP = 0.04  # rad that a joint may seem to move in no time
_SPEED_STEP = 1.0  # rad/s by which its speed may be off meanwhile
_FASTEST = 50.0  # rad/s
_LARGEST = 1e6  # of any angle or speed
_STAMP_LEAP = 1.0  # s that stamps may run ahead of our clock
_OVERTAKEN = 0.3  # s: a sample up to so much older than the last was held up on its way
_LONG_GAP = 0.5  # s, in which the arm may have been taken anywhere
_AGREEING = 3  # samples in a row that make a jump the new truth
_COUNTED = 8  # samples over which the rate is averaged


class JointMonitor:
    """Keeps the newest joint state that the arm can really have reached.

    Attributes:
        q: Its angles, unwrapped.
        dq: Its speeds: the driver's, or the positions' own rate if those are absent or wrong.
        effort: Its motor torques, or None if the driver gives none.
        reported: It, as the driver stamped and wrapped it.
        fresh: Whether the last update brought it.
        dt: The time from the good sample before it [s], or 0 if unknown.
        restarted: Whether it does not go on from the one before, after a long gap or a reset.
        jumped: Whether that was a jump of the encoders alone, which later samples agreed with.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self._robot = robot
        self.configure(config)
        self.speeds = SpeedCheck(robot.joints)
        self._shared_speeds = config.control.command_interface == "servo"
        remedy = "check the driver, its topic, its rate and robot.joints"
        self.stream = Stream("joint states", remedy)
        self.q, self.dq = np.zeros((2, robot.size))
        self.effort: Array | None = None
        self.fresh, self.restarted, self.jumped, self.dt = False, False, False, 0.0
        self.reported = JointSample(0.0, self.q, self.dq)
        self._good: JointSample | None = None
        self._suspect: JointSample | None = None
        self._agreeing, self._waited, self._lasting, self._passed_over = 0, 0.0, "", False
        self._longest_interval, self._usual_interval = stale_after(config), 0.0

    def configure(self, config: Config) -> None:
        """Take new limits."""
        self._config = config
        self._speed = max(2 * float(config.limits.velocity.max()), 3.0)  # rad/s

    def slowness(self) -> str:
        """Say that the samples come too seldom to close a torque loop on, if they do."""
        if self._usual_interval <= self._longest_interval:
            return ""
        return (
            f"joint states come at under {1 / self._longest_interval:.0f} Hz, too low a rate for "
            f"torque control: publish them at control.rate, {self._config.control.rate:g} Hz"
        )

    def pardon(self) -> None:
        """Try the driver's speeds again, where the arm cannot do without them."""
        if self.stream.doubt:
            self.speeds.pardon()
            self.stream.doubt = ""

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
        # An absent speed is NaN, which passes this test of the speeds.
        if not math.hypot(*sample.q.tolist()) < _LARGEST or _length(sample.dq) > _LARGEST:
            self.stream.reject("hold NaN or an impossible value")
            return
        if self._good is None:
            self._restart(sample, sample.q)
            return
        q = self._robot.unwrap(sample.q, self.q)
        dt, moved = self._interval(self._good, sample), (q - self.q).tolist()
        if -_OVERTAKEN < dt <= 0:
            self.stream.reject("repeat an old stamp", strikes=0)
        elif self._waited - dt > self._longest_interval and dt > 0 and not self._passed_over:
            self._passed_over = True  # Newer ones are behind it, or else the clocks have slipped.
            self.stream.reject("come late", strikes=0)
        elif problem := self._lasting or self._implausible(sample, moved, dt):
            self.stream.reject(problem)
            # Given time, any jump would look plausible, so one that lasts must prove itself.
            self._lasting = problem if self._suspect else ""
            if self._agrees_with_suspect(sample):
                self.jumped = "position" in problem and self.stream.age < _LONG_GAP
                self._restart(sample, q)
        elif self.stream.age > _LONG_GAP and not (self.speeds.frozen and self._frozen(moved)):
            self._restart(sample, q)
        else:
            self._go_on(sample, q, moved, dt)

    def _go_on(self, sample: JointSample, q: Array, moved: list[float], dt: float) -> None:
        if not (self.speeds.frozen and self._frozen(moved)):
            dq = self.speeds.update(moved, sample.dq, dt)
            if not self.speeds.frozen:
                # One long gap must not look like a low rate.
                interval = min(self.stream.age, 2 * self._longest_interval)
                self._usual_interval += (interval - self._usual_interval) / _COUNTED
                self._accept(sample, q, dq, dt)
                return
        self.stream.reject(f"freeze the position of {self.speeds.frozen} while it has a speed")

    def _frozen(self, moved: list[float]) -> bool:
        return not moved[self._robot.joints.index(self.speeds.frozen)]

    def _interval(self, earlier: JointSample, later: JointSample) -> float:
        return later.stamp - earlier.stamp if later.stamp or earlier.stamp else self._waited

    def _likely_speeds(self, sample: JointSample) -> Array:
        """Return the driver's speeds, or the last good ones if those are of no use."""
        return sample.dq if not self.speeds.problem and _length(sample.dq) < _FASTEST else self.dq

    def _implausible(self, sample: JointSample, moved: list[float], dt: float) -> str:
        if dt < 0:
            return "carry old stamps, as after a reset of the driver's clock"
        if dt > self._waited + _STAMP_LEAP:
            return "carry stamps from the future"
        span = dt  # The time that a rejected sample cost must not make its jump plausible.
        if self._good and self._suspect:
            span = min(max(self._interval(self._good, self._suspect), 0.0), dt)
        if max(map(abs, moved)) > (reach := _STEP + span * self._speed):
            # An arm that really is this fast needs its feedback most of all.
            unexplained = np.abs(moved - dt * (self.dq + self._likely_speeds(sample)) / 2)
            if unexplained.max() > reach:
                return f"jump in the position of {self._robot.joints[unexplained.argmax()]}"
        return ""

    def _agrees_with_suspect(self, sample: JointSample) -> bool:
        """Tell whether the rejected samples have begun to make sense among themselves."""
        before, self._suspect = self._suspect, sample
        agrees = False
        if before is not None and (dt := self._interval(before, sample)) > 0:
            moved = self._robot.unwrap(sample.q, before.q) - before.q
            unexplained = np.abs(moved - dt * self._likely_speeds(sample)).max()
            agrees = unexplained < _STEP / 10 + dt * _SPEED_STEP
        self._agreeing = self._agreeing + 1 if agrees else 1
        return self._agreeing >= _AGREEING

    def _restart(self, sample: JointSample, q: Array) -> None:
        """Accept a sample whose whole turns only the joints' ranges can tell."""
        limits = self._config.limits
        outside = np.abs(q - limits.position_center) > limits.position
        q = np.where(outside, self._robot.unwrap(q, limits.position_center), q)
        speeds = sample.dq if _length(sample.dq) < _FASTEST else np.zeros(len(q))
        self._accept(sample, q, self.speeds.restart(speeds), 0.0)
        self.restarted = True

    def _accept(self, sample: JointSample, q: Array, dq: Array, dt: float) -> None:
        self.q, self.dq, self.dt, self.fresh = q, dq, dt, True
        effort, self.effort = sample.effort, None
        # Drivers that measure no effort fill in NaN or zeros.
        if effort is not None and all_finite(effort) and any(effort.tolist()):
            sensors = self._config.robot
            signed = effort if sensors.effort_sign > 0 else -effort
            self.effort = signed - sensors.effort_offset
        self._good, self._suspect, self._waited, self._lasting = sample, None, 0.0, ""
        self.reported, self._passed_over = sample, False
        self.stream.accept()
        if self._shared_speeds and self.speeds.wrong:
            # The servo damps with the driver's speeds, so a plan with ours would drive the arm on.
            self.fresh = False
            self.stream.doubt = (
                f"the driver's speeds {self.speeds.problem}, and the servo damps with them: "
                "mend the driver, or use another control.command_interface"
            )


def _length(vector: Array) -> float:
    return math.hypot(*vector.tolist())
