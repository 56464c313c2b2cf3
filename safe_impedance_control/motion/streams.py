"""Poses and joint targets as a policy or a leader arm sends them: one by one, or in chunks."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, clip, finite_vector
from ..numerics.rotation import displace, pose_error
from .equilibrium import BRAKING, FAST, PARTS
from .plan import SPEED_SHARE, Plan
from .pose import Pose, checked_pose
from .progress import Stillness
from .protocol import FARTHEST, Model
from .waypoints import Waypoints, checked_times

_FEASIBLE = 1.5  # times the top speed and acceleration: a stream beyond that jumps
_INSIDE = 0.95  # of limits.position, near where the barrier stops a joint


class PoseStream(Pose):
    """Aims z_d along the stream, with its speed and acceleration."""

    def __init__(self, model: Model) -> None:
        self._points = Waypoints(pose_error)
        super().__init__(model)

    def reset(self) -> None:
        """Forget the stream."""
        super().reset()
        self._points.reset()

    def ask(self, poses: Sequence[ArrayLike], times: ArrayLike | None) -> None:  # type: ignore[override]
        """Take one pose for now, or a chunk with `times` from now."""
        when = None if times is None else checked_times(times, len(poses))
        chunk, here = [*map(checked_pose, poses)], self._model.target.pose.copy()
        self._head_for(chunk[-1])
        if when is None:
            self._points.add(chunk[0])
        else:
            self._points.replace(when, chunk, here)

    def update(self, dt: float) -> None:
        """Aim z_d."""
        model = self._model
        point, offset, twist, bend = self._points.advance(model.config, dt, self._is_feasible)
        displace(goal := point.copy(), offset)
        model.target.aim(goal, twist + bend / (2 * model.target.bandwidth))
        if not self._points.ended and twist.any():
            self._stalled = 0.0
        super().update(dt)

    def _is_feasible(self, twist: Array, bend: Array) -> bool:
        target = self._model.config.target
        return all(
            math.hypot(*twist[part]) < _FEASIBLE * speed
            and math.hypot(*bend[part]) < _FEASIBLE * top
            for part, speed, top in zip(PARTS, target.speed, target.acceleration, strict=True)
        )


class JointStream(Plan):
    """Leads the plan's reference arm after the stream, within the limits of a target.

    A target beyond a joint's limit is brought inside it, since a policy's stream must go on.
    """

    def __init__(self, model: Model) -> None:
        self._points = Waypoints(np.subtract)
        super().__init__(model)

    @property
    def finished(self) -> bool:
        """Whether the stream has run out."""
        return self._points.ended

    def reset(self) -> None:
        """Forget the stream."""
        super().reset()
        self._points.reset()

    def ask(  # type: ignore[override]
        self, targets: Sequence[ArrayLike], times: ArrayLike | None, within: float = math.inf
    ) -> None:
        """Take one target for now, to reach `within` seconds, or a chunk with `times` from now."""
        when = None if times is None else checked_times(times, len(targets))
        model, chunk = self._model, [*map(self._checked, targets)]
        if not self.active:
            self._set_out()
        if not self.active or np.abs(chunk[-1] - self.end).max() > 1e-6:
            self._still, self.end = Stillness(model.q), chunk[-1]
        if when is not None:
            self._points.replace(when, chunk, self.q.copy())
        else:
            if model.config.target.following != "fast" or within < math.inf:
                self._points.reset()
            self._points.add(chunk[0])
        self.active, self._within = True, within

    def _checked(self, target: ArrayLike) -> Array:
        model, limits = self._model, self._model.config.limits
        q = finite_vector("the joint target", target, len(model.q))
        if np.abs(q).max() > FARTHEST:
            raise InputError(f"the joint target is over {FARTHEST:g} rad: angles are in radians")
        q = np.where(limits.position > math.pi, model.robot.unwrap(q, model.q), q)
        reach = np.maximum(_INSIDE * limits.position, np.abs(model.q - limits.position_center))
        return clip(q, limits.position_center - reach, limits.position_center + reach)

    def _lead(self, dt: float) -> Array:
        model, config, jacobian = self._model, self._model.config, self._reference.jacobian
        target, brisk = config.target, config.target.acceleration[1]
        point, offset, speed, bend = self._points.advance(config, dt, self._is_feasible)
        rate = min(max(target.bandwidth, FAST), config.control.rate / 4)
        error = point + offset - self.q
        gain = rate / 2 + 1 / max(self._within, 1 / rate / 2)
        if self._within < math.inf:  # The sender steps from the measured joints, which lag ours.
            error = error + (not self.finished) * (config.control.delay + 1 / rate / 3) * self.dq
        far = np.abs(error).max() + 1e-12
        wanted = speed + bend / (2 * rate) + min(gain, math.sqrt(2 * BRAKING * brisk / far)) * error
        top = SPEED_SHARE * config.limits.velocity
        wanted = wanted / max(
            np.abs(wanted / top).max(), self._share(jacobian, wanted, target.speed), 1
        )
        room, lag = self._room_on_the_path(), self.q - model.q
        if room < 1:  # Wait for an arm that is held back, but let it be led back or aside.
            wanted = wanted - (1 - room) * max(wanted.dot(lag), 0.0) / lag.dot(lag) * lag
        room = min(room, pull := self._room_to_pull(wanted))
        self._waited = self._waited + dt if room < 0.5 and np.abs(self.dq).max() < 0.02 else 0.0
        ddq = 2 * rate * (pull * wanted - self.dq)
        return ddq / max(
            np.abs(ddq).max() / brisk, self._share(jacobian, ddq, target.acceleration), 1
        )

    def _share(self, jacobian: Array, motion: Array, bounds: Array) -> float:
        """Return the larger share that the tool's part of a joint motion takes of two bounds."""
        task = jacobian.dot(motion).tolist()
        return float(max(math.hypot(*task[:3]) / bounds[0], math.hypot(*task[3:]) / bounds[1]))

    def _is_feasible(self, speed: Array, bend: Array) -> bool:
        config = self._model.config
        slow = (np.abs(speed) < _FEASIBLE * config.limits.velocity).all()
        return bool(slow and np.abs(bend).max() < _FEASIBLE * config.target.acceleration[1])
