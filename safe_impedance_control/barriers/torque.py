"""The rated torque, which gives way before every other limit."""

from functools import partial

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, clip
from ..robot import Robot
from .protocol import FilterInput, Priority, Rows


class RatedTorque:
    """|M̂·q̈ - τ_base| ≤ limits.torque, or more on the side on which a joint is overloaded.

    A hold may use the peak torque.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self._names = [f"{joint} torque" for joint in robot.joints]
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new limits."""
        self._rated, self._peak = config.limits.torque, config.limits.torque_peak

    def update(self, arm: FilterInput) -> Rows:
        """Return a row for each joint."""
        base, rated = arm.tau_base, self._peak if arm.holding else self._rated
        lower, upper = base - rated, base + rated
        if arm.overload is not None and not arm.holding:
            lower, upper = lower + arm.overload.clip(None, 0), upper + arm.overload.clip(0, None)
        mass = arm.robot.mass
        outer = partial(self._within_peak, mass, base)
        return Rows(self._names, mass, lower, upper, Priority.TORQUE, None, outer)

    def _within_peak(self, mass: Array, base: Array) -> Rows:
        """A command beyond the peak would be clamped, and so miss on every joint."""
        return Rows(self._names, mass, base - self._peak, base + self._peak, Priority.PEAK)


class SlippingTorque(RatedTorque):
    """The same limit, met by each joint on its own, and passed whenever a barrier asks for more.

    The QP would swing the other joints to take a little torque off one. Under a long delay those
    swings grow.
    """

    def update(self, arm: FilterInput) -> Rows:
        """Let `arm.nominal` slip, and return the rows."""
        rows = super().update(arm)
        rows.priority = Priority.MET_BY_SLIPPING
        slip(arm, rows)
        return rows


def slip(arm: FilterInput, torque: Rows) -> None:
    """Change `arm.nominal` as clutches would that keep each joint's torque within its row."""
    asked = torque.matrix.dot(arm.nominal)
    allowed = clip(asked, torque.lower, torque.upper)
    if allowed.tobytes() != asked.tobytes():
        arm.nominal = arm.nominal + np.linalg.solve(torque.matrix, allowed - asked)
