"""Dynamic inversion: from the commanded acceleration to the torque that may be sent."""

import math

import numpy as np

from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..numerics.linear import column_dot, row_dot


def base_torque(mass: Array, bias: Array, jacobian: Array, wrench: Array, extra: Array) -> Array:
    """Return τ_base = JᵀF_h - Ĉq̇ - Ĝ - M̂·extra, where `extra` is q̈_s - d̂_c - f̂."""
    tau_base = np.empty(len(bias))
    _base_torque(mass, bias, jacobian, wrench, extra, tau_base)
    return tau_base


@kernel
def _base_torque(
    mass: Array, bias: Array, jacobian: Array, wrench: Array, extra: Array, tau_base: Array
) -> None:
    for i in range(len(bias)):
        tau_base[i] = column_dot(jacobian, i, wrench) - bias[i] - row_dot(mass, i, extra)


def control_torque(
    mass: Array, ddq: Array, tau_base: Array, peak: Array, rate: Array, torque: Array, dt: float
) -> Array:
    """Turn `torque`, the last one sent, into u = M̂·q̈ - τ_base within the peak and rate limits.

    Returns the acceleration that the clamped torque stands for. NaN in `torque` means that none
    has been sent yet.
    """
    whole = _clamp(mass, ddq, tau_base, peak, rate, torque, dt)
    return ddq if whole else np.linalg.solve(mass, torque + tau_base).astype(float)


@kernel
def _clamp(
    mass: Array, ddq: Array, tau_base: Array, peak: Array, rate: Array, torque: Array, dt: float
) -> bool:
    """Write the torque, and tell whether it is all that was asked for."""
    whole = True
    for i in range(len(torque)):
        value = asked = row_dot(mass, i, ddq) - tau_base[i]
        if abs(value - torque[i]) > rate[i] * dt:
            value = torque[i] + math.copysign(rate[i] * dt, value - torque[i])
        if abs(value) > peak[i]:
            value = math.copysign(peak[i], value)
        torque[i] = value
        whole &= value == asked
    return whole
