"""Dynamic inversion: from the commanded acceleration to the torque that may be sent."""

import numpy as np

from ..arrays import Array
from .kernel import kernel


@kernel
def base_torque(mass: Array, bias: Array, jacobian: Array, wrench: Array, extra: Array) -> Array:
    """Return τ_base = JᵀF_h - Ĉq̇ - Ĝ - M̂·extra, where `extra` is q̈_s - d̂_c - f̂."""
    return wrench @ jacobian - bias - mass @ extra


@kernel
def control_torque(
    mass: Array, ddq: Array, tau_base: Array, peak: Array, rate: Array, torque: Array, dt: float
) -> Array:
    """Turn `torque`, the last one sent, into u = M̂·q̈ - τ_base within the peak and rate limits.

    Returns the acceleration that the clamped torque stands for. NaN in `torque` means that none
    has been sent yet.
    """
    asked = mass @ ddq - tau_base
    clamped = False
    for i in range(len(torque)):
        value = asked[i]
        if abs(value - torque[i]) > rate[i] * dt:
            value = torque[i] + np.sign(value - torque[i]) * rate[i] * dt
        if abs(value) > peak[i]:
            value = np.sign(value) * peak[i]
        torque[i] = value
        clamped |= abs(value - asked[i]) > 0
    return ddq + _solve(mass, torque - asked) if clamped else ddq


@kernel
def _solve(mass: Array, torque: Array) -> Array:
    """Return M̂⁻¹·torque by elimination, which needs no pivots as M̂ is positive definite."""
    matrix, result = mass.copy(), torque.copy()
    for pivot in range(len(result)):
        for row in range(len(result)):
            if row != pivot:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                result[row] -= factor * result[pivot]
                for i in range(pivot, len(result)):
                    matrix[row, i] -= factor * matrix[pivot, i]
    for row in range(len(result)):
        result[row] /= matrix[row, row]
    return result
