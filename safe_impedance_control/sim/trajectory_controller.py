"""How ros2_control's joint_trajectory_controller reads a plan."""

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..supervisor.drives.plan import Plan

_AT_REST = 1.2e-7  # rad/s: its bound on the last point's velocity


class TrajectoryController:
    """Each plan replaces the last. It keeps the last point, effort included, for ever."""

    def __init__(self, takes_efforts: bool) -> None:
        self._takes_efforts = takes_efforts
        self._times: list[float] = []
        self._points = np.zeros((0, 3, 0))  # position, velocity and effort of each
        self._cubic = True

    @property
    def has_plan(self) -> bool:
        """Whether it was ever given one."""
        return bool(self._times)

    def accept(self, plan: Plan, now: float, q: Array, dq: Array) -> None:
        """Follow `plan`, or raise an InputError where the real one rejects it.

        A plan that begins in the future is led into from the measured `q` and `dq`, with no effort.
        One without velocities has NaN for them, and is followed in straight lines.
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
        if times[0] > now:
            start = q + 2 * np.pi * np.rint((plan.positions[0] - q) / (2 * np.pi))
            times, points = [now, *times], np.vstack([[[start, dq, 0 * q]], points])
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
