"""The external wrench on the tool, in base axes and about the tool's origin, from any source."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, clip, limit_norm
from ..numerics.kernel import kernel
from .stream import Stream

LEVER = 0.15  # m: a moment is as likely as a force this far from the tool
_DAMPING = 0.02  # m: along a shorter lever, the joints say too little about a force
_RESISTED = 1.3  # times target.max_wrench


class WrenchSource:
    """`wrench.source: none`, and what the other sources share.

    Attributes:
        value: The newest good wrench, as it is shown.
        acting: The same, after the dead band.
        whole: The same, before it and before an estimate's lag.
    """

    def __init__(self, name: str = "wrench", remedy: str = "") -> None:
        self.stream = Stream(name, remedy)
        self.value = self.acting = self.whole = np.zeros(6)

    def _is_plausible(self, wrench: Array, config: Config) -> bool:
        """Count a sample as good or bad, by `wrench.max`."""
        parts, (force, moment) = wrench.tolist(), config.wrench.max
        if math.hypot(*parts[:3]) > force or math.hypot(*parts[3:]) > moment:
            most = f"{force:g} N or {moment:g} N·m"
            self.stream.reject(f"passes wrench.max, {most}, or is in another unit")
            return False
        self.stream.accept()
        return True


def resisted(wrench: Array, config: Config) -> Array:
    """Bound a wrench to be pushed back against: cancelling all of a wall's could run away."""
    force, moment = (_RESISTED * config.target.max_wrench).tolist()
    x, y, z, *turning = wrench.tolist()
    if math.hypot(x, y, z) <= force and math.hypot(*turning) <= moment:
        return wrench
    return np.concatenate([limit_norm(wrench[:3], force), limit_norm(wrench[3:], moment)])


def between_zero_and(bound: Array, value: Array) -> Array:
    """Return each pair's entry that is nearer zero, or zero if their signs differ."""
    return clip(value, np.minimum(bound, 0.0), np.maximum(bound, 0.0))


@kernel
def explain(jacobian: Array, torque: Array) -> Array:
    """Solve Jᵀ·wrench = torque by damped least squares, which stays bounded when J is singular."""
    system, wrench = np.zeros((6, 7)), np.empty(6)
    for row in range(6):
        system[row, row] = (_DAMPING if row < 3 else _DAMPING / LEVER) ** 2
        for i in range(len(torque)):
            system[row, 6] += jacobian[row, i] * torque[i]
            for column in range(6):
                system[row, column] += jacobian[row, i] * jacobian[column, i]
    for pivot in range(6):  # Gauss-Jordan: the matrix is positive definite
        for row in range(6):
            factor = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
            for column in range(7):
                system[row, column] -= factor * system[pivot, column]
    for row in range(6):
        wrench[row] = system[row, 6] / system[row, row]
    return wrench


def cross(a: Array, b: Array) -> Array:
    """Do as `np.cross` does, in a tenth of its time."""
    (x, y, z), (u, v, w) = a.tolist(), b.tolist()
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u])
