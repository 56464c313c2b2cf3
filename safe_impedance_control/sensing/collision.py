"""Notices at once that the arm has run into something, for `contact.max_force`."""

import numpy as np

from ..numerics.arrays import Array
from .frame import Frame
from .residual import ResidualObserver
from .wrench import between_zero_and, resisted

_SENSITIVITY = 0.3  # of contact.threshold
_WRENCH_ERROR = 0.25  # of a sensed wrench's recent torque: its start and end make the links ring
_MOVING = 0.005  # rad/s
_LATELY, _MEMORY = 0.06, 0.3  # s


def least_torque(threshold: Array) -> Array:
    """Return the torque from which a collision is noticed, where the model is well learned."""
    return _SENSITIVITY * threshold


class CollisionDetector:
    """Trips on a torque that rises against the motion.

    A load or a hand was there before the motion, or leads it. Up to what a target may pull with,
    a sensed wrench is the task's. So is an estimated one, but only where contact was asked for:
    it cannot be told from a link's collision soon enough.
    """

    def __init__(self, residual: ResidualObserver) -> None:
        self._residual = residual
        self._speed, self._standing, self._ringing = np.zeros((3, len(residual.external)))

    def update(self, frame: Frame, dq: Array, expected: Array | None) -> int | None:
        """Return the joint that feels a collision most, if there is one.

        Args:
            frame: This tick's.
            dq: The speed that the arm is being given.
            expected: The torque of an estimated wrench that the command asks for, if any.
        """
        residual, config, dt = self._residual, frame.config, self._residual.dt
        torque = residual.external if expected is None else residual.external - expected
        if config.wrench.source == "sensor" and frame.wrench is not None:
            torque = torque + (frame.wrench - resisted(frame.wrench, config)).dot(
                frame.robot.jacobian
            )
        speed = self._speed = self._speed + min(dt / _LATELY, 1.0) * (dq - self._speed)
        task = _WRENCH_ERROR * np.abs(residual.measured if expected is None else expected)
        self._ringing = np.maximum(self._ringing * (1 - dt / _MEMORY), task)
        rise = torque - between_zero_and(self._standing, torque)
        moving = np.abs(speed).max() > _MOVING and residual.baseline.settled
        if not moving or torque.dot(speed) > 0:
            self._standing = self._standing + min(dt / _LATELY, 1.0) * (torque - self._standing)
            return None
        allowed = least_torque(config.contact.threshold) + residual.doubt + self._ringing
        if (shares := np.abs(rise) / allowed).max() < 1 or rise.dot(speed) > 0:
            return None
        self._speed, self._standing = 0 * speed, torque.copy()
        return int(shares.argmax())
