"""Maps a task acceleration to the joints: damped least squares, projection, null-space damping."""

import math

import numpy as np

from ..arrays import Array
from ..config import Config
from .kernel import kernel


class JointMap:
    """q̈_imp = J†(z̈ - Σ wᵢ uᵢuᵢᵀ z̈ - J̇q̇) - (I - J†J)·K_damp·q̇.

    Attributes:
        inverse: The last J† = VΣ(Σ² + K_λ)⁻¹Uᵀ, shape (n, 6).
    """

    def __init__(self, config: Config) -> None:
        """Size the results for the configured joints."""
        self.inverse = np.zeros((len(config.robot.joints), 6))
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new gains."""
        gains = config.singularity
        self._damping = (gains.damping_max, gains.damping_decay)
        self._projection = (gains.sigma_low, gains.sigma_high, gains.suppression)
        self._null_damping = config.impedance.null_damping

    def acceleration(self, jacobian: Array, drift: Array, dq: Array, task: Array) -> Array:
        """Return q̈_imp for the task acceleration `task`, where `drift` is J̇q̇."""
        return _acceleration(
            jacobian,
            drift,
            dq,
            task,
            self._damping,
            self._projection,
            self._null_damping,
            self.inverse,
        )


@kernel
def _singularity_weight(sigma: float, low: float, high: float) -> float:
    return (1 + math.cos(math.pi * min(max((sigma - low) / (high - low), 0.0), 1.0))) / 2


@kernel
def _acceleration(
    jacobian: Array,
    drift: Array,
    dq: Array,
    task: Array,
    damping: tuple[float, float],
    projection: tuple[float, float, float],
    null_damping: float,
    inverse: Array,
) -> Array:
    damping_max, decay = damping
    low, high, suppression = projection
    left, sigmas, right = np.linalg.svd(jacobian, full_matrices=False)
    consistent = task.copy()
    inverse[:] = 0.0
    for i, sigma in enumerate(sigmas):
        direction = left[:, i].copy()
        damped = sigma / (sigma**2 + damping_max * 2 / (1 + math.exp(min(decay * sigma, 500.0))))
        inverse += damped * np.outer(right[i], direction)
        weight = suppression * _singularity_weight(sigma, low, high)
        consistent -= weight * (direction @ task) * direction
    return inverse @ (consistent - drift + null_damping * (jacobian @ dq)) - null_damping * dq
