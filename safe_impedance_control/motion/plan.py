"""Follows a plan in joint space. The impedance is a displacement from it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Array, clip, limit_norm
from ..numerics.integration import integrate
from ..numerics.spline import Spline
from .equilibrium import DAMPER_SHARE, PARTS
from .pace import TimeScaling
from .path import checked_points, joint_path
from .pose import has_stopped, in_tolerances, tool_gap
from .posture import POSTURE_RATE
from .progress import PATIENCE, Progress, Stillness, arrived, blocked
from .protocol import Kind, Model

_SLOW_FROM, _WAIT_AT = 0.02, 0.04  # rad off the plan that the wrench does not explain
_NOISE = 0.005  # rad
_AT_LIMIT = 0.9  # of a joint's range
_WAITING = 0.02  # rad/s
_TOLERANCE = 0.01  # rad
SPEED_SHARE = 0.8  # of limits.velocity


class Plan(Kind):
    """Moves a reference arm along the path, on a clock that waits for the limits and for the arm.

    The reference's tool carries z_d, and its joint acceleration is added to q̈_imp. An untouched
    arm so needs no J†, and passes through singular poses. The plan's end holds the arm afterwards.

    Attributes:
        q: The reference's joint angles.
        dq: Their speeds.
        clock: The plan's own time [s].
        end: Its last joint angles.
    """

    leads = ("tool", "elbow")
    _path: Spline

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._reference, self._pace = model.robot.view(), TimeScaling(model.config)
        self.q, self.dq, self._ddq = np.zeros((3, len(model.q)))
        self.clock = self._waited = 0.0

    @property
    def finished(self) -> bool:
        """Whether the clock has run out."""
        return bool(self.clock >= self._path.times[-1])

    @property
    def at_rest(self) -> bool:
        """Whether it has, and the impedance model has stopped too."""
        return self.finished and has_stopped(self._model)

    def ask(self, times: ArrayLike, positions: ArrayLike, velocities: ArrayLike | None) -> None:
        """Follow joint positions, shape (k, n), from now. A stream of plans keeps its speed."""
        model = self._model
        points = checked_points(times, positions, velocities, len(model.q))
        goes_on = self.active and not (self.finished or self._waited)
        start = self._path(self.clock)[0] if goes_on else model.q.copy()
        pace = max(self._pace.value, 1e-3) if goes_on else 1.0
        speed = (self.dq if goes_on else model.dq) / pace
        self._path = joint_path(model.robot, model.config, start, speed, points)
        if not goes_on:
            self._set_out()
        self.end: Array = self._path.positions[-1]
        self._still, self._pace.value = Stillness(model.q), pace
        self.active, self.clock, self._waited = True, 0.0, 0.0

    def update(self, dt: float) -> None:
        """Move the reference on, let it carry z_d, and add its motion to q̈_imp."""
        model, reference = self._model, self._reference
        integrate(self.q, self.dq, self._ddq, dt)
        reference.update_kinematics(self.q, self.dq)
        self._ddq = self._lead(dt)
        self._still.update(model.q, dt if self.finished else 0.0)
        task = reference.jacobian.dot(self._ddq) + reference.drift
        model.target.carry(reference.pose, reference.jacobian.dot(self.dq), task)
        # Have the joint map act on the displacement alone. Where J† does not reach, in the null
        # space and along a singular direction, its damping then settles on `settling`.
        back = limit_norm(POSTURE_RATE * (self.q - model.q), model.config.target.posture_speed)
        jacobian, settling = model.robot.jacobian, self.dq + back
        drift = jacobian.dot(self._ddq) - task
        model.ddq += self._ddq + model.joint_map.acceleration(jacobian, drift, -settling, -task)

    def progress(self, q: Array, barriers: Sequence[str]) -> Progress:
        """Say how the arm is getting on."""
        model = self._model
        progress = Progress("moving")
        if self.at_rest and self._still.arrived(self._error(q)):
            progress = arrived(model.wrench, model.drift())
        elif max(self._still.time, self._waited * (not self.finished)) > PATIENCE:
            progress = blocked(barriers, model.wrench, model.error())
        return replace(progress, **tool_gap(model, q)) if self.finished else progress

    def _set_out(self) -> None:
        """Start the reference where the arm is."""
        model = self._model
        self.q[:], self.dq[:], self._ddq[:], self._waited = model.q, model.dq, 0.0, 0.0
        model.target.give_back(model.lags()[0])

    def _error(self, q: Array) -> float:
        """Return how far the real arm is from the end, in tolerances."""
        model = self._model
        if model.pressed is not None or model.gains.has_free_axis:  # The joints cannot all arrive.
            return in_tolerances(**tool_gap(model, q, model.drift()))
        excused = model.joint_map.inverse.dot(model.drift())
        return float(np.abs(self.end - q - excused).max()) / _TOLERANCE

    def _lead(self, dt: float) -> Array:
        """Advance the clock, and return the acceleration that keeps the reference on the path."""
        config, path, pace = self._model.config, self._path, self._pace
        period, before = 1 / config.control.rate, pace.value
        self.clock = min(self.clock + before * dt, path.times[-1])
        point, slope = path(self.clock)
        if not self.finished:
            room = 1.0 if self._leaves_a_limit(slope) else self._room_on_the_path()
            room = min(room, self._room_to_pull(slope))
            pace.update(config, path, self.clock, self._reference.jacobian, room, dt)
            waits = room < 0.5 and room * np.abs(slope).max() < _WAITING
            self._waited = self._waited + dt if waits else 0.0
        speed, coming = before * slope, pace.value * path(self.clock + pace.value * period)[1]
        rate = min(config.target.bandwidth, 0.3 / period)
        ddq = (coming - speed) / period + rate * (2 * (speed - self.dq) + rate * (point - self.q))
        top, bound = SPEED_SHARE * config.limits.velocity, config.target.acceleration[1]
        return clip(clip(ddq, (-top - self.dq) / period, (top - self.dq) / period), -bound, bound)

    def _leaves_a_limit(self, slope: Array) -> bool:
        """Tell whether the plan is on its way to an arm that a joint's barrier has put ahead."""
        limits = self._model.config.limits
        out = (self.q - limits.position_center) / limits.position
        joint = int(np.abs(out).argmax())
        side, ahead = math.copysign(1.0, out[joint]), self.q[joint] - self._model.q[joint]
        return bool(abs(out[joint]) > _AT_LIMIT and side * slope[joint] < 0 < side * ahead - _NOISE)

    def _room_on_the_path(self) -> float:
        """Return the pace for an arm that is off the plan by more than a wrench explains."""
        model = self._model
        lag, behind = (np.abs(model.joint_map.inverse.dot(each)).max() for each in model.lags())
        if not model.gains.has_free_axis:  # What J† cannot see counts too.
            behind = np.abs(self.q - model.q).max() * (behind + _NOISE) / (lag + _NOISE)
        return min(max((_WAIT_AT - behind) / (_WAIT_AT - _SLOW_FROM), 0.0), 1.0)

    def _room_to_pull(self, slope: Array) -> float:
        """Return the pace at which a blocked tool is pulled with `target.max_wrench` at most."""
        model, room = self._model, 1.0
        twist, gains = self._reference.jacobian.dot(slope), model.gains
        spring = gains.stiffness.dot(model.lags()[0])
        for part, most in zip(PARTS, model.config.target.max_wrench, strict=True):
            if (speed := math.hypot(*twist[part])) < 1e-6:
                continue
            way = twist[part] / speed
            pull = math.hypot(*spring[part]) if way.dot(spring[part]) > 0 else 0.0
            lead = min(most - pull, DAMPER_SHARE * most) / way.dot(gains.damping[part, part] @ way)
            following = way.dot(model.twist[part])
            following = speed if gains.has_free_axis and pull < most / 2 else following
            room = min(room, (max(following, 0.0) + lead) / speed)
        return max(room, 0.0)
