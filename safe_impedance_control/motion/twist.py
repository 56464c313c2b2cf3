"""A velocity for the tool, as a joystick gives it."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, finite_vector, limit_norm
from .equilibrium import PARTS
from .pose import stop
from .progress import OUT_OF_REACH, PATIENCE, Progress, blocked
from .protocol import FARTHEST, Kind

_LEASH = (0.03, 0.15)  # m, rad that z_d may gain on the tool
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
        twist, gained = self._twist.copy(), model.lags()[0] - model.load
        asked = kept = 0.0
        for part, top, leash in zip(PARTS, config.speed, _LEASH, strict=True):
            speed = limit_norm(twist[part], top)
            speed = target.pose[:3, :3].dot(speed) if self._in_tool_axes else speed
            lead = math.hypot(*gained[part]) + 1e-12
            allowed = config.bandwidth * max(leash - lead, 0.0)
            excess = max(speed.dot(gained[part]) / lead - allowed, 0.0)
            twist[part] = speed - excess / lead * gained[part]
            asked, kept = asked + speed @ speed / top**2, kept + speed @ target.twist[part] / top**2
        target.aim(target.pose, twist)
        self._held = self._held + dt if kept < _HELD_BACK * asked else 0.0

    def progress(self, q: Array, barriers: Sequence[str]) -> Progress:
        """Say whether the tool follows."""
        model = self._model
        if model.target.reach.exceeded:
            return OUT_OF_REACH
        if self._held > PATIENCE:
            return blocked(barriers, model.wrench, model.error())
        return Progress("moving")


def checked_twist(twist: ArrayLike, axes: str) -> Array:
    """Return a copy of a twist, or raise an InputError."""
    if axes not in ("base", "tool"):
        raise InputError(f"axes must be 'base' or 'tool', not {axes!r}")
    twist = finite_vector("the target twist", twist, 6)
    if abs(twist).max() > FARTHEST:
        raise InputError(f"the twist is over {FARTHEST:g}: speeds are in m/s and rad/s")
    return twist
