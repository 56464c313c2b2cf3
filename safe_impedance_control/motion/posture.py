"""Moves toward a joint posture in the Jacobian's null space, which the tool does not feel."""

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, limit_norm

_RATE = 2.0  # 1/s: speed toward the posture for each radian of error
_SMOOTHING = 0.1  # s
_GRAM_DAMPING = 1e-8 * np.eye(6)  # far less than J†'s, so that nothing leaks into the task


class Posture:
    """Gives the null-space damping a velocity to settle on, in place of zero."""

    def __init__(self, config: Config) -> None:
        """Start idle."""
        self.config = config
        self.reset()

    def reset(self) -> None:
        """Forget the posture."""
        self.goal: Array | None = None
        self.goal_speed: Array | float = 0.0
        self._speed = np.zeros(len(self.config.robot.joints))

    def acceleration(self, q: Array, jacobian: Array, dt: float) -> Array:
        """Return the term to add to q̈_imp."""
        goal = q if self.goal is None else self.goal
        gram = jacobian.dot(jacobian.T) + _GRAM_DAMPING
        wanted = _RATE * _null_part(goal - q, jacobian, gram)
        wanted = limit_norm(wanted, self.config.target.posture_speed)
        self._speed += min(dt / _SMOOTHING, 1.0) * (wanted + self.goal_speed - self._speed)
        return self.config.impedance.null_damping * _null_part(self._speed, jacobian, gram)


def _null_part(vector: Array, jacobian: Array, gram: Array) -> Array:
    """Return (I - Jᵀ(JJᵀ)⁻¹J)·vector."""
    return vector - np.linalg.solve(gram, jacobian.dot(vector)).dot(jacobian)
