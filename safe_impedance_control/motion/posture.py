"""Moves toward a joint posture in the Jacobian's null space, which the tool does not feel."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, finite_vector, limit_norm
from .protocol import FARTHEST, Kind

POSTURE_RATE = 2.0  # 1/s: speed toward the posture for each radian of error
_SMOOTHING = 0.1  # s
_GRAM_DAMPING = 1e-8 * np.eye(6)  # far less than J†'s, so that nothing leaks into the task


class Posture(Kind):
    """Gives the null-space damping a velocity to settle on, in place of zero."""

    leads = ("elbow",)

    def reset(self) -> None:
        """Forget the posture."""
        self.active = False
        self._goal, self._speed = np.zeros((2, len(self._model.q)))

    def ask(self, q: ArrayLike) -> None:
        """Head for these joint angles. Endless joints take the short way round."""
        model = self._model
        posture = finite_vector("the target posture", q, len(model.q))
        if np.abs(posture).max() > FARTHEST:
            raise InputError(f"the posture is over {FARTHEST:g} rad: angles are in radians")
        endless = model.config.limits.position > math.pi
        self._goal = np.where(endless, model.robot.unwrap(posture, model.q), posture)
        self.active = True

    def update(self, dt: float) -> None:
        """Add to q̈_imp."""
        model = self._model
        config, jacobian = model.config, model.robot.jacobian
        gram = jacobian.dot(jacobian.T) + _GRAM_DAMPING
        wanted = POSTURE_RATE * _null_part(self._goal - model.q, jacobian, gram)
        wanted = limit_norm(wanted, config.target.posture_speed)
        self._speed += min(dt / _SMOOTHING, 1.0) * (wanted - self._speed)
        model.ddq += config.impedance.null_damping * _null_part(self._speed, jacobian, gram)


def _null_part(vector: Array, jacobian: Array, gram: Array) -> Array:
    """Return (I - Jᵀ(JJᵀ)⁻¹J)·vector."""
    return vector - np.linalg.solve(gram, jacobian.dot(vector)).dot(jacobian)
