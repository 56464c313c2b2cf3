"""The contact bound for an arm that takes positions, and so exerts whatever they need."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot
from .protocol import Priority, Rows, Situation

_MOBILITY = 0.012  # rad/s for each max_torque of error: stable on 20 kN/m, with the servo's lag
_GROWTH, _MOST_GROWTH = 0.12, 100.0  # s in which it grows by e while the error lasts; its cap
_NEAR = 0.25  # of max_torque: a smaller error is being met


class Retreat:
    """Bounds the speed toward what a link has met, so that the sensed torque stays in the band.

    How stiff that thing is cannot be known. So the speed starts low, and grows while the error
    lasts: a wall is backed off from, a hand is given way to, and what lets go is followed.

    Attributes:
        engaged: Whether something has been met and not yet left behind.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self._joints = robot.joints
        self.configure(config)
        self.reset()

    def configure(self, config: Config) -> None:
        """Take new limits."""
        contact, self._config = config.contact, config
        self._aim = float(np.minimum(contact.threshold / contact.max_torque, 0.8).max() + 1) / 2

    def reset(self) -> None:
        """Forget the contact."""
        self.engaged, self._growth, self._error = False, 1.0, 0.0
        self._normal, self._name = np.zeros(len(self._joints)), ""

    def feel(self, unexplained: Array, doubt: Array, scale: float, dt: float) -> bool:
        """Take the sensed torque that nothing explains, give or take `doubt` [N·m].

        `scale` is that of `Touch`. Return whether the arm has just met something.
        """
        contact = self._config.contact
        if contact.response == "report":
            self.engaged = False
            return False
        shares = np.abs(unexplained) / contact.max_torque
        met = (not self.engaged or self._error > scale * _NEAR) and bool(
            (shares > scale + doubt / contact.max_torque).any()
        )
        if met or self.engaged:
            share = float(shares.max())
            error, lasting = scale * self._aim - share, self._error
            grows = error * lasting > 0 and abs(error) > scale * _NEAR
            self._growth = (
                min(self._growth * math.exp(dt / _GROWTH), _MOST_GROWTH) if grows else 1.0
            )
            self._error = error
            self.engaged = _MOBILITY * self._growth * error < self._config.position.max_speed
            if share > scale * (self._aim - _NEAR):
                self._normal = unexplained / math.hypot(*unexplained.tolist())
                self._name = f"{self._joints[shares.argmax()]} contact"
        return met

    def update(self, arm: Situation) -> Rows | None:
        """Take off `arm.nominal` what would approach too fast."""
        if not self.engaged:
            return None
        speed, rate = _MOBILITY * self._growth * self._error, self._config.control.rate / 2
        bound = np.array([rate * (speed - self._normal.dot(arm.dq))])
        if (excess := self._normal.dot(arm.nominal) - bound[0]) > 0:
            arm.nominal = arm.nominal - excess * self._normal
        return Rows(
            [self._name], self._normal[None], bound - np.inf, bound, Priority.MET_BY_SLIPPING
        )
