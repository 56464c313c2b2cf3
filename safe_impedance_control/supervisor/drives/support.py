"""Keeps track, while the law runs, of what would hold the arm if it stopped."""

import math

import numpy as np

from ...config.schema import RobotConfig
from ...numerics.arrays import Array, Table, table
from ...numerics.kernel import kernel

_SLIDING = 0.02  # rad/s at which friction has its full size
_RECENT, _CALM = 0.1, 0.5  # s


class BiasTracker:
    """The model's error, without the friction that the observers learn along with it.

    They learn all of that while a joint slides, and any part of it, either way, while it stands.

    Attributes:
        recent: The newest estimate [N·m]. Like `calm`, a live view.
        calm: A slower one, which a young oscillation or a wrong wrench has hardly spoiled.
    """

    def __init__(self, drives: RobotConfig) -> None:
        self._joints = table(len(drives.joints), "coulomb viscous recent calm")
        self._joints["coulomb"], self._joints["viscous"] = drives.friction, drives.viscous_friction
        self.recent, self.calm = self._joints["recent"], self._joints["calm"]

    def reset(self, bias: Array) -> None:
        """Start from a known error."""
        self.recent[:] = self.calm[:] = bias

    def update(self, learned: Array, dq: Array, dt: float) -> None:
        """Take the torque that the motors need beyond the rigid model."""
        _update(self._joints, learned, dq, dt)


@kernel
def _update(joints: Table, learned: Array, dq: Array, dt: float) -> None:
    for i in range(len(dq)):
        joint, coulomb = joints[i], joints[i]["coulomb"]
        if abs(dq[i]) > _SLIDING:
            bias = learned[i] - math.copysign(coulomb, dq[i]) - joint["viscous"] * dq[i]
        else:
            bias = min(max(joint["recent"], learned[i] - coulomb), learned[i] + coulomb)
        if abs(bias) < np.inf:
            joint["recent"] += min(dt / _RECENT, 1.0) * (bias - joint["recent"])
            joint["calm"] += min(dt / _CALM, 1.0) * (bias - joint["calm"])
