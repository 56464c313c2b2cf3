"""How ros2_control's joint_trajectory_controller reads a plan."""

import math
from bisect import bisect_right
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..config.schema import ServoConfig
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from .plan import Plan

_AT_REST = 1.2e-7  # rad/s: its bound on the last point's velocity


class TrajectoryController:
    """Each plan replaces the last. It keeps the last point, effort included, for ever.

    Attributes:
        blends: Whether it does as `allow_trajectory_replacement` does, in the releases that have
            it: a late plan is then played from its beginning, whatever its stamp says.
        last_torque: What a plan that begins in the future is led into from.
    """

    def __init__(self, takes_efforts: bool, continuous: ArrayLike = True) -> None:
        """Angles that differ by whole turns are equal only for the `continuous` joints."""
        self._takes_efforts, self.blends = takes_efforts, False
        self._turn = np.atleast_1d(2 * math.pi * np.asarray(continuous, dtype=float))
        self._times: list[float] = []
        self._points = np.zeros((0, 3, 0))  # position, velocity and effort of each
        self._cubic, self.last_torque = True, np.zeros(0)

    @property
    def has_plan(self) -> bool:
        """Whether it was ever given one."""
        return bool(self._times)

    @property
    def end(self) -> float:
        """When the plan's last point is reached."""
        return self._times[-1]

    def accept(self, plan: Plan, now: float, q: Array, dq: Array) -> None:
        """Follow `plan`, or raise an InputError where the real one rejects it.

        A plan that begins in the future is led into from the measured `q` and `dq`, and the last
        torque. One without velocities has NaN for them, and is followed in straight lines.
        """
        times = ((plan.stamp or now) + plan.times).tolist()
        if plan.efforts is not None and not self._takes_efforts:
            raise InputError("a trajectory must have no efforts")
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise InputError("a trajectory's times must rise")
        if np.abs(plan.velocities[-1]).max() > _AT_REST:
            raise InputError("a trajectory must end at rest")
        if times[-1] < now:
            raise InputError("a trajectory must not end in the past")
        efforts = np.zeros(plan.positions.shape) if plan.efforts is None else plan.efforts
        cubic = not np.isnan(plan.velocities[0, 0])
        points = np.array([plan.positions, plan.velocities if cubic else 0 * efforts, efforts])
        if not np.isfinite(points).all():  # The real one would pass this on to the arm.
            raise InputError("a trajectory must be finite")
        points = points.transpose(1, 0, 2)
        if self.blends and self.has_plan:
            begin = max(plan.stamp, now)
            times = (begin + plan.times).tolist()
            kept = sorted({now, *(time for time in self._times if now < time < begin), begin})
            if kept := [time for time in kept if time < times[0]]:
                times, points = kept + times, np.vstack([list(map(self.sample, kept)), points])
        elif times[0] > now:
            start = q + self._turn * np.rint((plan.positions[0] - q) / (2 * math.pi))
            effort = self.last_torque if len(self.last_torque) else 0 * q
            times, points = [now, *times], np.vstack([[[start, dq, effort]], points])
        self._times, self._points, self._cubic = times, np.ascontiguousarray(points), cubic

    def sample(self, now: float) -> Array:
        """Return the desired position, velocity and effort, as rows."""
        times = self._times
        if now >= times[-1]:
            return self._points[-1]
        end = bisect_right(times, now) or 1
        span, desired = times[end] - times[end - 1], np.empty(self._points.shape[1:])
        _interpolate(self._points, end, (now - times[end - 1]) / span, span, self._cubic, desired)
        return desired

    def torque(self, now: float, q: Array, dq: Array, gains: ServoConfig, clamp: Array) -> Array:
        """Return the plan's effort, plus a PD on the measured `q` and `dq` within ±`clamp`."""
        self.last_torque = torque = np.empty(len(q))
        desired = self.sample(now)
        _servo(desired, self._turn, gains.stiffness, gains.damping, clamp, q, dq, torque)
        return torque


@kernel
def _servo(
    desired: Array,
    turn: Array,
    stiffness: Array,
    damping: Array,
    clamp: Array,
    q: Array,
    dq: Array,
    torque: Array,
) -> None:
    for i in range(len(q)):
        error = desired[0, i] - q[i]
        error -= turn[i % len(turn)] * np.rint(error / (2 * math.pi))
        feedback = stiffness[i] * error + damping[i] * (desired[1, i] - dq[i])
        torque[i] = desired[2, i] + min(max(feedback, -clamp[i]), clamp[i])


@kernel
def _interpolate(points: Array, end: int, s: float, span: float, cubic: bool, out: Array) -> None:
    """Go the share `s` of the way to the point `end`. Efforts are always linear."""
    r = 1 - s
    for i in range(out.shape[1]):
        q0, v0 = points[end - 1, 0, i], points[end - 1, 1, i]
        q1, v1 = points[end, 0, i], points[end, 1, i]
        if cubic:
            out[0, i] = q0 + s * s * (1 + 2 * r) * (q1 - q0) + span * s * r * (r * v0 - s * v1)
            out[1, i] = 6 * s * r * (q1 - q0) / span + r * (1 - 3 * s) * v0 + s * (1 - 3 * r) * v1
        else:
            out[0, i], out[1, i] = q0 + s * (q1 - q0), (q1 - q0) / span
        out[2, i] = r * points[end - 1, 2, i] + s * points[end, 2, i]
