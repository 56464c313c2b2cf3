"""The external wrench on the tool, in base axes and about the tool's origin, from any source."""

import math

import numpy as np

from ..config import Config
from ..config.schema import WrenchConfig
from ..errors import InputError
from ..numerics.arrays import Array, limit_norm
from ..robot import Robot
from .joints import JointMonitor
from .stream import Stream, WrenchSample

_AVERAGING = 0.1  # s of readings behind a tare
LEVER = 0.15  # m: a moment is as likely as a force this far from the tool
_DAMPING = 0.02  # m: along a shorter lever, the joints say too little about a force


class WrenchSource:
    """`wrench.source: none`, and what the other sources share.

    Attributes:
        value: The newest good wrench.
        whole: The same, before the dead band.
    """

    def __init__(self, robot: Robot, stream: Stream, size: int) -> None:
        """`robot` must have its kinematics at the arm's state whenever `update` is called."""
        self._robot, self.stream = robot, stream
        self.value = self.whole = np.zeros(6)
        self._average, self._zero, self._zero_step = np.zeros((3, size))
        self._taring = 0.0  # the share of `_zero_step` that is still to apply

    def update(
        self, config: Config, sample: WrenchSample | None, joints: JointMonitor, elapsed: float
    ) -> None:
        """Take this tick's inputs."""
        self.stream.accept()

    def tare(self) -> None:
        """Take the present reading as zero, over `control.blend_time`."""
        self._zero_step, self._taring = self._average - self._zero, 1.0

    def _tared(self, reading: Array, config: Config, dt: float) -> Array:
        self._average += (min(dt / _AVERAGING, 1.0) if self.stream.heard else 1.0) * (
            reading - self._average
        )
        if self._taring:
            share = min(dt / config.control.blend_time, self._taring)
            self._zero += share * self._zero_step
            self._taring -= share
        return reading - self._zero

    def _weight(self, config: WrenchConfig) -> Array:
        """Return the wrench of the tool's weight."""
        force = config.tool_mass * self._robot.gravity
        return np.concatenate([force, cross(self._robot.pose[:3, :3] @ config.tool_com, force)])

    def _offer(self, wrench: Array, config: WrenchConfig, deadband: Array) -> None:
        parts = wrench.tolist()
        if math.hypot(*parts[:3]) > config.max[0] or math.hypot(*parts[3:]) > config.max[1]:
            most = f"{config.max[0]:g} N or {config.max[1]:g} N·m"
            self.stream.reject(f"passes wrench.max, {most}, or is in another unit")
            return
        self.whole = wrench
        if deadband[0] or deadband[1]:
            wrench = wrench.copy()
            for part, band in zip((wrench[:3], wrench[3:]), deadband, strict=True):
                part -= self._ignored(part, band)
        self.value = wrench
        self.stream.accept()

    def _ignored(self, part: Array, band: float) -> Array:
        """Return what the dead band takes from a force or a moment."""
        return limit_norm(part, band)


class NoWrench(WrenchSource):
    """Always zero."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot, Stream("wrench", ""), 0)

    def tare(self) -> None:
        """Refuse."""
        raise InputError("there is nothing to tare: wrench.source is none")


def has_wrong_sign(effort: Array, gravity: Array) -> bool:
    """Tell whether efforts at rest oppose the model's gravity torque, where that is clear."""
    size = float(gravity @ gravity)
    return size > 4.0 and float(effort @ gravity) < -0.3 * size


def explain(jacobian: Array, torque: Array) -> Array:
    """Solve Jᵀ·wrench = torque by damped least squares, which stays bounded when J is singular."""
    scale = np.array([1.0, 1.0, 1.0, LEVER, LEVER, LEVER])
    levers = jacobian * scale[:, None]
    return scale * np.linalg.solve(levers @ levers.T + _DAMPING**2 * np.eye(6), levers @ torque)


def cross(a: Array, b: Array) -> Array:
    """Do as `np.cross` does, in a tenth of its time."""
    (x, y, z), (u, v, w) = a.tolist(), b.tolist()
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u])
