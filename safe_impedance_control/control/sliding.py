"""The smooth sliding-mode term and its leaky gain."""

import math

import numpy as np

from ..config.schema import SlidingConfig
from ..numerics.arrays import Array
from ..numerics.kernel import kernel

KAPPA = 0.2785  # solves κ + ln κ = -1


class SlidingMode:
    """q̈_s = ŵ·tanh(κ·r·ŵ / ε), with dŵ/dt = Γ_w(|r| - σ_w·ŵ).

    Attributes:
        gain: ŵ [rad/s²].
        acceleration: q̈_s [rad/s²].
    """

    def __init__(self, size: int) -> None:
        """Start with no gain."""
        self.gain, self.acceleration = np.zeros((2, size))

    def reset(self) -> None:
        """Forget the gain."""
        self.gain[:] = self.acceleration[:] = 0

    def update(self, gains: SlidingConfig, r: Array, dt: float) -> None:
        """Adapt over `dt` seconds to the filtered error `r`."""
        _update(
            self.gain, self.acceleration, r, gains.gain * dt, gains.leak, gains.boundary, gains.cap
        )


@kernel
def _update(
    w: Array, ddq_s: Array, r: Array, step: float, leak: float, boundary: float, cap: float
) -> None:
    for i in range(len(r)):
        w[i] = min(w[i] + step * (abs(r[i]) - leak * w[i]), cap)
        ddq_s[i] = w[i] * math.tanh(KAPPA * r[i] * w[i] / boundary)
