"""Maps a task acceleration to the joints: damped least squares, projection, null-space damping."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import decompose, dot, row_dot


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
        gains = vars(config.singularity) | {"null_damping": config.impedance.null_damping}
        self._gains = table(1, " ".join(gains))
        self._gains[0] = tuple(gains.values())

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
    left: Array, right: Array, drift: Array, dq: Array, task: Array, gains: Table, inverse: Array
) -> Array:
    gain = gains[0]
    null_damping, low, high = gain["null_damping"], gain["sigma_low"], gain["sigma_high"]
    ddq = np.empty(len(dq))
    for joint in range(len(dq)):
        ddq[joint] = -null_damping * dq[joint]
        for axis in range(6):
            inverse[joint, axis] = 0.0
    for i in range(6):  # along each singular direction uᵢ
        square = dot(right[i], right[i])
        sigma = math.sqrt(square)
        fading = 2 / (1 + math.exp(min(gain["damping_decay"] * sigma, 500.0)))
        damped = 1 / (square + gain["damping_max"] * fading)
        kept = 1 - gain["suppression"] * _singularity_weight(sigma, low, high)
        asked = kept * row_dot(left, i, task) - row_dot(left, i, drift)
        asked += null_damping * row_dot(right, i, dq)
        for joint in range(len(dq)):
            ddq[joint] += damped * right[i, joint] * asked
            for axis in range(6):
                inverse[joint, axis] += damped * right[i, joint] * left[i, axis]
    return ddq
