"""Maps a task acceleration to the joints: damped least squares, projection, null-space damping."""

import math

import numpy as np

from ..arrays import Array
from ..config import Config
from .kernel import kernel, subroutine
from .linear import decompose, dot, row_dot


class JointMap:
    """q̈_imp = J†(z̈ - Σ wᵢ uᵢuᵢᵀ z̈ - J̇q̇) - (I - J†J)·K_damp·q̇.

    Attributes:
        inverse: The last J† = VΣ(Σ² + K_λ)⁻¹Uᵀ, shape (n, 6).
    """

    def __init__(self, config: Config) -> None:
        """Size the results for the configured joints."""
        size = len(config.robot.joints)
        self.inverse = np.zeros((size, 6))
        self._left, self._right = np.eye(6), np.zeros((6, size))  # Uᵀ and ΣVᵀ
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new gains."""
        gains = config.singularity
        self._gains = np.array(
            [
                gains.damping_max,
                gains.damping_decay,
                gains.sigma_low,
                gains.sigma_high,
                gains.suppression,
                config.impedance.null_damping,
            ]
        )

    def acceleration(self, jacobian: Array, drift: Array, dq: Array, task: Array) -> Array:
        """Return q̈_imp for the task acceleration `task`, where `drift` is J̇q̇."""
        left, right = self._left, self._right
        decompose(jacobian, left, right)
        return _acceleration(left, right, drift, dq, task, self._gains, self.inverse)


@subroutine
def _singularity_weight(sigma: float, low: float, high: float) -> float:
    return (1 + math.cos(math.pi * min(max((sigma - low) / (high - low), 0.0), 1.0))) / 2


@kernel
def _acceleration(
    left: Array, right: Array, drift: Array, dq: Array, task: Array, gains: Array, inverse: Array
) -> Array:
    damping_max, decay, low, high, suppression, null_damping = gains
    ddq = np.empty(len(dq))
    for joint in range(len(dq)):
        ddq[joint] = -null_damping * dq[joint]
        for axis in range(6):
            inverse[joint, axis] = 0.0
    for i in range(6):  # along each singular direction uᵢ
        square = dot(right[i], right[i])
        sigma = math.sqrt(square)
        damped = 1 / (square + damping_max * 2 / (1 + math.exp(min(decay * sigma, 500.0))))
        kept = 1 - suppression * _singularity_weight(sigma, low, high)
        asked = kept * row_dot(left, i, task) - row_dot(left, i, drift)
        asked += null_damping * row_dot(right, i, dq)
        for joint in range(len(dq)):
            ddq[joint] += damped * right[i, joint] * asked
            for axis in range(6):
                inverse[joint, axis] += damped * right[i, joint] * left[i, axis]
    return ddq
