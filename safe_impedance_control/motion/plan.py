"""Plays a joint trajectory, slowed where the limits or a blocked arm ask for it."""

import math

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.rotation import pose_error
from ..numerics.spline import Spline
from ..robot import Robot
from .posture import Posture
from .protocol import Model

_SPEED_SHARE = 0.75  # of each speed limit; the barriers' margins take most of the rest
_PAUSE_AT = (0.02, 0.1)  # m, rad: the clock stops when z_d is this far behind
_LARGEST = 1e3  # rad, rad/s
_SMOOTHING = 0.1  # s


class Plan(Posture):
    """Makes the path's tool pose the target, and its joint angles the posture."""

    leads = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._planner = model.robot.copy()

    def reset(self) -> None:
        """Forget the plan."""
        super().reset()
        self._playing: Trajectory | None = None

    def ask(self, times: Array, positions: Array, velocities: Array | None) -> None:  # type: ignore
        """Follow joint positions, shape (k, n), from now."""
        model, old = self._model, self._playing
        start = old.q if old else model.q.copy()
        self._playing = Trajectory(
            self._planner, model.config, start, times, positions, velocities, old
        )
        self.active = True

    def update(self, dt: float) -> None:
        """Aim z_d, and add to q̈_imp."""
        if playing := self._playing:
            target = self._model.target
            playing.advance(self._model.config, pose_error(target.goal, target.pose), dt)
            target.aim(playing.pose, playing.twist)
            self._goal, self._goal_speed = playing.q, playing.dq
            if playing.finished:
                self._playing = None
        super().update(dt)


class Trajectory:
    """A spline through timed joint positions, with a clock of its own.

    Attributes:
        q: The present point.
        dq: Its velocity, slowed with the clock.
        pose: The tool's pose there.
        twist: The tool's velocity there.
    """

    def __init__(
        self,
        robot: Robot,
        config: Config,
        start: Array,
        times: Array,
        positions: Array,
        velocities: Array | None,
        replaces: "Trajectory | None" = None,
    ) -> None:
        """Check the points, shape (k, n), and lead into them from the joint angles `start`.

        It goes on at the speed of the trajectory that it `replaces`, so a stream keeps moving.
        """
        _check(times, positions, velocities, robot.size)
        positions = _continuous(robot, config, start, positions)
        lead = np.max(np.abs(positions[0] - start) / config.limits.velocity) / _SPEED_SHARE
        if times[0] > 0 or lead > 0.02 or len(times) == 1:
            times = np.append(0.0, times if times[0] > 0 else times + max(lead, 0.02))
            positions = np.vstack([start, positions])
            velocities = None if velocities is None else np.vstack([0 * start, velocities])
        speed = replaces._path(replaces._clock)[1] if replaces else None
        self._path: Spline = Spline(times, positions, velocities, speed)
        self._robot, self._end = robot, float(times[-1])
        self._clock: float = 0.0
        self._pace: float = replaces._pace if replaces else 0.0
        self.q, self.dq, self.pose, self.twist = start, 0 * start, robot.pose, np.zeros(6)

    @property
    def finished(self) -> bool:
        """Whether the last point is reached."""
        return self._clock >= self._end

    def advance(self, config: Config, lag: Array, dt: float) -> None:
        """Move on by up to `dt` seconds. `lag` is the pose error of z_d behind the last point."""
        self._clock = min(self._clock + self._pace * dt, self._end)
        self.q, dq = self._path(self._clock)
        self._robot.update_kinematics(self.q, dq)
        self.pose, twist = self._robot.pose, self._robot.jacobian @ dq
        excess, behind = np.max(np.abs(dq) / config.limits.velocity) / _SPEED_SHARE, 0.0
        for index, part in enumerate((slice(0, 3), slice(3, 6))):
            excess = max(excess, math.hypot(*twist[part]) / (0.9 * config.target.speed[index]))
            behind = max(behind, math.hypot(*lag[part]) / _PAUSE_AT[index])
        allowed = min(max(2 - 2 * behind, 0.0), 1.0) / max(excess, 1.0)
        self._pace = 0.0 if self.finished else min(allowed, self._pace + dt / _SMOOTHING)
        self.dq, self.twist = self._pace * dq, self._pace * twist


def _check(times: Array, positions: Array, velocities: Array | None, size: int) -> None:
    shape = (len(times), size)
    if positions.shape != shape or (velocities is not None and velocities.shape != shape):
        raise InputError(f"each point needs {size} positions, and {size} velocities or none")
    if not all(part is None or np.abs(part).max() < _LARGEST for part in (positions, velocities)):
        raise InputError(f"every position and velocity must be finite, and under {_LARGEST:g}")
    if not (times[0] >= 0 and (np.diff(times) > 0).all()):
        raise InputError("time_from_start must not be negative, and must rise from point to point")


def _continuous(robot: Robot, config: Config, start: Array, positions: Array) -> Array:
    """Take whole turns out of the endless joints, and refuse points beyond a limit."""
    limits = config.limits
    shift = robot.unwrap(positions[0], start) - positions[0]
    positions = positions + np.where(limits.position > math.pi, shift, 0.0)
    beyond = (np.abs(positions - limits.position_center) > limits.position).any(axis=0)
    if beyond.any():
        raise InputError(f"it takes {robot.joints[int(np.argmax(beyond))]} past limits.position")
    return positions
