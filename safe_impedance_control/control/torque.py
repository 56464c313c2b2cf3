"""Dynamic inversion: from the commanded acceleration to the torque that may be sent."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, all_finite, clip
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


def limited(asked: Array, last: Array | None, config: Config) -> Array:
    """Return the finite torque nearest to `asked` within the peak, and a tick's step of `last`."""
    limits = config.limits
    if not all_finite(asked):
        asked = np.zeros(len(asked)) if last is None else last
    if last is not None:
        step = limits.torque_rate / config.control.rate
        asked = clip(asked, last - step, last + step)
    return clip(asked, -limits.torque_peak, limits.torque_peak)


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
