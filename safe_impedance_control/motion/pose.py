"""A pose for the tool to head for, and the pose at which it stops."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, finite_vector
from ..numerics.rotation import displace
from ..sensing.wrench import between_zero_and
from .equilibrium import PARTS
from .progress import NEAR_ENOUGH, OUT_OF_REACH, PATIENCE, Progress, Stillness, arrived, blocked
from .protocol import FARTHEST, Kind, Model

_TOLERANCE = (0.003, 0.015)  # m, rad
_HEADWAY = (0.001, 0.005)  # m, rad toward the goal, within PATIENCE
_SLOW = 0.05  # rad/s
_FORESIGHT = 0.03  # s


class Pose(Kind):
    """Aims z_d once, and leaves the rest to its filter.

    Attributes:
        touched: Whether it has stopped because `until_force` rose against it.
    """

    leads = ("tool",)
    _goal: Array

    def reset(self) -> None:
        """Forget the goal."""
        self.active, self.until_force, self.touched = False, math.inf, False

    def ask(self, pose: ArrayLike, until_force: float | None = None) -> None:
        """Head for a 4×4 transform in the base frame, until a force [N] rises against that."""
        model, goal = self._model, checked_pose(pose)
        most, way = model.config.target.max_wrench[0], goal[:3, 3] - model.robot.pose[:3, 3]
        if until_force is not None and not 0 < until_force < most:
            raise InputError(f"until_force must be over 0 and under target.max_wrench, {most:g} N")
        self._head_for(goal)
        model.target.aim(goal)
        self._way, self.touched = way / (math.hypot(*way) + 1e-12), False
        self.until_force = math.inf if until_force is None else until_force
        self._before, self._risen = model.settled[:3], 0.0

    def _foresee(self, dt: float) -> float:
        """Return the force that will have risen against the move by the time that a stop acts."""
        last, now = self._risen, float(self._way.dot(self._before - self._model.felt[:3]))
        self._risen, rate = now, (now - last) / (dt or math.inf)
        return min(now + _FORESIGHT * rate, 2 * now)  # Noise alone must not stop it.

    def _head_for(self, goal: Array) -> None:
        model = self._model
        jump = np.abs(goal - self._goal).max() if self.active else math.inf
        if jump > 1e-6:
            self._still = Stillness(model.q)
        if jump > 0.01:  # not a stream's step
            self._gained, self._stalled = [0.0, 0.0], 0.0
            model.target.reach.forgive()
        self.active, self._goal = True, goal

    def update(self, dt: float) -> None:
        """Watch for a standstill, and for an arm that creeps or shakes but gets no nearer."""
        model = self._model
        if self.until_force < math.inf and self._foresee(dt) > self.until_force:
            self.until_force, self.touched, model.dq[:], model.twist[:] = math.inf, True, 0.0, 0.0
            displace(here := model.robot.pose.copy(), model.load)
            model.target.reset(here)
        self._still.update(model.q, dt)
        error, twist, far = model.error(), model.twist, False
        self._stalled += dt
        for index, part in enumerate(PARTS):
            if (gap := math.hypot(*error[part].tolist())) > NEAR_ENOUGH * _TOLERANCE[index]:
                gained = max(self._gained[index] + dt * error[part].dot(twist[part]) / gap, 0.0)
                self._gained[index], far = gained, True
                if gained > _HEADWAY[index]:
                    self._gained[index] = self._stalled = 0.0
        if not far or model.target.reach.holds_back:
            self._stalled = 0.0

    def progress(self, q: Array, barriers: Sequence[str]) -> Progress:
        """Say how the tool is getting on."""
        model, progress = self._model, Progress("moving")
        gap = tool_gap(model, q)
        if self.touched:
            progress = Progress("touched")
        elif has_stopped(model) and self._still.arrived(
            in_tolerances(**tool_gap(model, q, drift := model.drift()))
        ):
            progress = arrived(model.wrench, drift)
        elif model.target.reach.exceeded:
            progress = OUT_OF_REACH
        elif max(self._still.time, self._stalled) > PATIENCE:
            progress = blocked(barriers, model.wrench, model.error())
        return replace(progress, **gap)


class Stop(Kind):
    """Brakes to rest near the tool."""

    leads = ("tool",)

    def ask(self) -> None:
        """Stop."""
        stop(self._model)


def stop(model: Model) -> None:
    """Aim z_d just ahead of the tool, and give back whatever lead it has gained on the way.

    Otherwise an arm that was blocked would set off as soon as it was free.
    """
    config, target = model.config.target, model.target
    model.note_load(at_rest=False)
    lag, twist = model.lags()[0], between_zero_and(target.twist, model.twist)
    ahead = between_zero_and(lag, model.load)
    target.give_back(lag - ahead)
    for part, top in zip(PARTS, config.acceleration, strict=True):
        braking = math.hypot(*twist[part]) / (2 * top) + 0.5 / config.bandwidth
        ahead[part] += max(braking, 1 / config.bandwidth) * twist[part]
    goal = model.robot.pose.copy()
    displace(goal, ahead)
    target.aim(goal)


def tool_gap(model: Model, q: Array, excused: Array | float = 0.0) -> dict[str, Any]:
    """Return the `distance` and the `angle` from the real arm's tool to the goal."""
    error = model.error() + model.robot.jacobian.dot(model.q - q) - excused
    return {"distance": math.hypot(*error[:3]), "angle": math.hypot(*error[3:])}


def in_tolerances(distance: float, angle: float) -> float:
    """Return the larger of the two, as a share of what counts as arrived."""
    return max(distance / _TOLERANCE[0], angle / _TOLERANCE[1])


def has_stopped(model: Model) -> bool:
    """Tell whether the impedance model is nearly at rest."""
    return bool(np.abs(model.dq).max() < _SLOW)


def checked_pose(pose: ArrayLike) -> Array:
    """Return a copy of a 4×4 transform, or raise an InputError."""
    entries = np.array(pose, dtype=object).ravel()  # ragged rows stay rows, and are refused
    goal = finite_vector("the target pose", entries, 16).reshape(4, 4)
    if np.abs(goal[3] - (0, 0, 0, 1)).max() > 1e-5:
        raise InputError("the target's last row must be 0 0 0 1: is the matrix transposed?")
    if np.abs(goal).max() > FARTHEST:
        raise InputError(f"the target is over {FARTHEST:g} m away: positions are in metres")
    rotation = goal[:3, :3]
    if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-5 or np.linalg.det(rotation) < 0:
        raise InputError("the target's upper left 3×3 block must be a rotation matrix")
    return goal
