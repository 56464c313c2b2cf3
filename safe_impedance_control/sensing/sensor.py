"""The wrench from a force/torque sensor."""

import math

import numpy as np

from ..config import Config
from ..config.schema import WrenchConfig
from ..errors import ConfigError
from ..numerics.arrays import Array, limit_norm
from ..robot import Robot
from ..robot.description import require_name
from .stream import WrenchSample
from .wrench import WrenchSource, cross

_AVERAGING = 0.1  # s of readings behind a tare


class SensedWrench(WrenchSource):
    """A force/torque sensor.

    A frame that moves with the arm is where the sensor sits, so its moment is shifted to the
    tool. A frame fixed to the base only names the axes of a wrench that acts at the tool.

    Attributes:
        reading: What the last update brought, as it came, if anything.
    """

    def __init__(self, robot: Robot, config: WrenchConfig) -> None:
        """`robot` must have its kinematics at the arm's state whenever `update` is called."""
        remedy = "check the sensor and its topic, or set wrench.source to estimate or none"
        super().__init__("wrench", remedy)
        if config.frame:
            require_name("wrench.frame", config.frame, robot.description.links)
        self._robot, self._stamp = robot, 0.0
        self.reading: Array | None = None
        self._average, self._zero, self._zero_step = np.zeros((3, 6))
        self._taring = 0.0  # the share of `_zero_step` that is still to apply

    def tare(self) -> None:
        """Take the present reading as zero, over `control.blend_time`."""
        self._zero_step, self._taring = self._average - self._zero, 1.0

    def update(self, config: Config, sample: WrenchSample | None, q: Array, elapsed: float) -> None:
        """Take this tick's sample, if there is one."""
        self.stream.age += elapsed
        self.reading = sample.wrench if sample else None
        if sample is None:
            return
        last_stamp, self._stamp = self._stamp, sample.stamp
        if sample.stamp and sample.stamp <= last_stamp:
            self.stream.reject("repeats an old stamp", strikes=0)
        elif not math.hypot(*sample.wrench.tolist()) < 1e6:
            self.stream.reject("holds NaN or an impossible value")
        else:
            try:
                self._read(config, sample, q)
            except ConfigError as error:
                self.stream.reject(f"has an {error}; set wrench.frame to one of them")

    def _read(self, config: Config, sample: WrenchSample, q: Array) -> None:
        robot, sensor = self._robot, config.wrench
        frame = sensor.frame or sample.frame.lstrip("/") or robot.tool_frame
        at_tool = frame == robot.tool_frame and not any(config.robot.tool_offset.tolist())
        pose = robot.pose if at_tool else robot.frame_pose(q, frame)
        shifted = not at_tool and frame not in robot.fixed_frames
        rotation, lever = pose[:3, :3], pose[:3, 3] - robot.pose[:3, 3] if shifted else None
        reading = sample.wrench if sensor.sign > 0 else -sample.wrench
        if sensor.tool_mass:  # Before the tare, whose offset turns with the sensor.
            force, arm = sensor.tool_mass * robot.gravity, robot.from_tool(sensor.tool_com)
            moment = cross(arm if lever is None else arm - lever, force)
            reading = reading - np.array([force, moment]).dot(rotation).ravel()
        wrench = self._tared(reading, config).reshape(2, 3).dot(rotation.T).ravel()
        if lever is not None:
            wrench[3:] += cross(lever, wrench[:3])
        if self._is_plausible(wrench, config):
            self.whole = wrench
            if any(bands := sensor.deadband.tolist()):
                wrench = wrench - np.concatenate([*map(limit_norm, wrench.reshape(2, 3), bands)])
            self.value = self.acting = wrench

    def _tared(self, reading: Array, config: Config) -> Array:
        dt = self.stream.age
        share = min(dt / _AVERAGING, 1.0) if self.stream.heard else 1.0
        self._average += share * (reading - self._average)
        if self._taring:
            share = min(dt / config.control.blend_time, self._taring)
            self._zero += share * self._zero_step
            self._taring -= share
        return reading - self._zero
