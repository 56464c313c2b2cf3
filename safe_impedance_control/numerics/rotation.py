"""Rotation vectors and pose errors for kernels, which cannot call Pinocchio."""

import math

import numpy as np

from .arrays import Array
from .kernel import kernel


@kernel
def pose_error(pose: Array, reference: Array) -> Array:
    """Return p - p_ref, then the rotation vector of R·R_refᵀ, for two 4×4 transforms."""
    error, turn = np.empty(6), np.empty((3, 3))
    for i in range(3):
        error[i] = pose[i, 3] - reference[i, 3]
        for j in range(3):
            turn[i, j] = 0.0
            for k in range(3):
                turn[i, j] += pose[i, k] * reference[j, k]
    # Through the quaternion, scaled by its largest part, so that a half turn stays exact.
    trace = turn[0, 0] + turn[1, 1] + turn[2, 2]
    i = 0 if turn[0, 0] >= max(turn[1, 1], turn[2, 2]) else 1 if turn[1, 1] >= turn[2, 2] else 2
    j, k = (i + 1) % 3, (i + 2) % 3
    if trace >= turn[i, i]:
        real = 1 + trace
        error[3] = turn[2, 1] - turn[1, 2]
        error[4] = turn[0, 2] - turn[2, 0]
        error[5] = turn[1, 0] - turn[0, 1]
    else:
        real = turn[k, j] - turn[j, k]
        error[3 + i] = 1 + 2 * turn[i, i] - trace
        error[3 + j] = turn[i, j] + turn[j, i]
        error[3 + k] = turn[i, k] + turn[k, i]
    length = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    scale = math.copysign(2 * math.atan2(length, abs(real)) / max(length, 1e-300), real)
    for i in range(3, 6):
        error[i] *= scale
    return error


@kernel
def displace(pose: Array, motion: Array) -> None:
    """Move a 4×4 transform in place by a translation, then a rotation vector, in base axes."""
    x, y, z = motion[3], motion[4], motion[5]
    angle = max(math.sqrt(x * x + y * y + z * z), 1e-150)
    first, second = math.sin(angle) / angle, 2 * (math.sin(angle / 2) / angle) ** 2
    for i in range(3):
        a, b, c = pose[0, i], pose[1, i], pose[2, i]
        u, v, w = y * c - z * b, z * a - x * c, x * b - y * a  # Rodrigues' formula, by columns
        pose[0, i] += first * u + second * (y * w - z * v)
        pose[1, i] += first * v + second * (z * u - x * w)
        pose[2, i] += first * w + second * (x * v - y * u)
        pose[i, 3] += motion[i]
