"""The contact bound for an arm that takes positions, and so exerts whatever they need."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.ringing import LEAK, Ringing
from .protocol import FilterInput, Priority, Rows

_MOBILITY = 0.012  # rad/s for each max_torque of error: stable on 20 kN/m, with the servo's lag
_GROWTH, _MOST_GROWTH = 0.12, 100.0  # s in which it grows by e while the error lasts; its cap
_NEAR = 0.25  # of max_torque: a smaller error is being met


class ContactSpeedLimit:
    """Bounds the speed toward what a link has met, so that the sensed torque stays in the band.

    How stiff that thing is cannot be known. So the speed starts low, and grows while the error
    lasts: a wall is backed off from, a hand is given way to, and what lets go is followed.

    Elastic joints ring after every stop. So the direction is that of the torque that lasts, and a
    new contact must stand out from the swings.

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
        self._ringing = Ringing(len(self._joints))

    def feel(self, unexplained: Array, doubt: Array, scale: float, dt: float) -> bool:
        """Take the sensed torque that nothing explains, give or take `doubt` [N·m].

        `scale` is the ContactEstimator's. Return whether the arm has just met something.
        """
        contact = self._config.contact
        if contact.response == "report":
            self.engaged = False
            return False
        limit, ringing = contact.max_torque, self._ringing
        steady, lasting = ringing.steady(unexplained, dt), ringing.lasting
        known = np.abs(lasting) + _NEAR * limit if self.engaged else 0.0
        met = bool((np.abs(steady) > np.maximum(scale * limit, known) + doubt).any())
        if met and not self.engaged:
            ringing.accept(steady)
        if met or self.engaged:
            shares = (np.abs(lasting) - LEAK * ringing.height) / limit
            if pressed := shares.max() > scale * (self._aim - _NEAR):
                self._normal = lasting / math.hypot(*lasting.tolist())
                self._name = f"{self._joints[shares.argmax()]} contact"
            felt = unexplained if pressed else steady  # On a wall, the filter's lag would bounce.
            share = float(self._normal.dot(felt) * (np.abs(self._normal) / limit).max())
            error, before = scale * self._aim - share, self._error
            grows = error * before > 0 and abs(error) > scale * _NEAR
            self._growth = (
                min(self._growth * math.exp(dt / _GROWTH), _MOST_GROWTH) if grows else 1.0
            )
            self._error = error
            self.engaged = _MOBILITY * self._growth * error < self._config.position.max_speed
        return met

    def update(self, arm: FilterInput) -> Rows | None:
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
