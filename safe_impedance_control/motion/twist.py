"""A velocity for the tool, as a joystick gives it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, finite_vector, limit_norm
from .pose import stop
from .progress import OUT_OF_REACH, PATIENCE, Progress, blocked
from .protocol import FARTHEST, Kind

_LEASH = (0.03, 0.15)  # m, rad that z_d may gain on the tool
_HEAD_ON = 0.1  # of that: a smaller lead to the side is noise, and no reason to slide
_OFF_LINE = 0.2  # of the leash: the lead at which a jog waits for a joint's barrier
_HELD_BACK = 0.05  # of the speed that is asked for


class Twist(Kind):
    """Drives z_d until the stream stops. It has no goal, so nothing is left to catch up with."""

    leads = ("tool",)

    def ask(self, twist: ArrayLike, axes: str = "base") -> None:
        """Move the tool's origin and turn about it, until `target.twist_timeout` passes."""
        twist = checked_twist(twist, axes)
        if not self.active:
            self._held = 0.0
        self._twist, self._in_tool_axes, self._age, self.active = twist, axes == "tool", 0.0, True

    def update(self, dt: float) -> None:
        """Aim z_d."""
        model = self._model
        config, target = model.config.target, model.target
        self._age += dt
        if self._age > config.twist_timeout or not self._twist.any():
            self.active = False
            stop(model)
            return
        asked = np.array([*map(limit_norm, self._twist.reshape(2, 3), config.speed)])
        asked = asked.dot(target.pose[:3, :3].T) if self._in_tool_axes else asked
        model.note_load(at_rest=False)
        gained = (model.lags()[0] - model.load).reshape(2, 3)
        wanted = asked
        if (
            model.held_back and (asked * gained).sum() > 0
        ):  # It may slide along a wall, not a joint.
            lead = max(
                math.hypot(*part) / leash for part, leash in zip(gained, _LEASH, strict=True)
            )
            wanted = asked * min(max(2 - 2 * lead / _OFF_LINE, 0.0), 1.0)
        parts = zip(wanted, gained, _LEASH, strict=True)
        target.aim(target.pose, np.hstack([_leashed(*part, config.bandwidth) for part in parts]))
        weights = (asked / config.speed[:, None] ** 2).ravel()
        held = weights.dot(target.twist) < _HELD_BACK * weights.dot(asked.ravel())
        self._held = self._held + dt if held else 0.0

    def progress(self, q: Array, barriers: Sequence[str]) -> Progress:
        """Say whether the tool follows."""
        model = self._model
        if model.target.reach.exceeded:
            return OUT_OF_REACH
        if self._held > PATIENCE:
            return blocked(barriers, model.wrench, model.error())
        return Progress("moving")


def _leashed(speed: Array, gained: Array, leash: float, rate: float) -> Array:
    """Take out of `speed` what would stretch `gained` beyond the leash. The rest slides along."""
    across = gained - gained.dot(speed) / (speed.dot(speed) + 1e-24) * speed
    gained = gained - limit_norm(across, _HEAD_ON * leash)
    lead = math.hypot(*gained) + 1e-12
    excess = max(speed.dot(gained) / lead - rate * max(leash - lead, 0.0), 0.0)
    return speed - excess / lead * gained


def checked_twist(twist: ArrayLike, axes: str) -> Array:
    """Return a copy of a twist, or raise an InputError."""
    if axes not in ("base", "tool"):
        raise InputError(f"axes must be 'base' or 'tool', not {axes!r}")
    twist = finite_vector("the target twist", twist, 6)
    if abs(twist).max() > FARTHEST:
        raise InputError(f"the twist is over {FARTHEST:g}: speeds are in m/s and rad/s")
    return twist
