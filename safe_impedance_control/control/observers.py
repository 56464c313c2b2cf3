"""The two disturbance observers."""

import numpy as np

from ..config.schema import ObserverConfig
from ..numerics.arrays import Array
from ..numerics.kernel import kernel


class Observers:
    """d̂ = ℓ + α·q̇, with ℓ̇_c = -α_c(q̈_cmd + q̈_s) and ℓ̇_o = -α_o(q̈_cmd + q̈_s + d̂_o).

    The estimates are integrated in place of ℓ, so a live change of α does not move them.

    Attributes:
        compensation: d̂_c, which the torque cancels [rad/s²].
        residual: d̂_o, what is still left over, for the barriers [rad/s²].
    """

    def __init__(self, size: int) -> None:
        """Start with no disturbance."""
        self.compensation, self.residual, self.last_dq = np.zeros((3, size))

    def reset(self, dq: Array, compensation: Array | float) -> None:
        """Start from a known d̂_c."""
        self.compensation[:], self.residual[:], self.last_dq[:] = compensation, 0, dq

    def update(self, gains: ObserverConfig, dq: Array, acting: Array, dt: float) -> None:
        """Advance by `dt` seconds, over which `acting`, q̈_cmd + q̈_s, acted."""
        d_c, d_o = self.compensation, self.residual
        _update(d_c, d_o, self.last_dq, dq, acting, gains.alpha_c, gains.alpha_o, dt)


@kernel
def _update(
    d_c: Array,
    d_o: Array,
    last_dq: Array,
    dq: Array,
    acting: Array,
    alpha_c: float,
    alpha_o: float,
    dt: float,
) -> None:
    for i in range(len(dq)):
        surprise = dq[i] - last_dq[i] - dt * acting[i]
        d_c[i] += alpha_c * surprise
        d_o[i] += alpha_o * (surprise - dt * d_o[i])
        last_dq[i] = dq[i]
