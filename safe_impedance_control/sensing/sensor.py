"""The wrench from a force/torque sensor."""

import math

from ..config import Config
from ..config.schema import WrenchConfig
from ..errors import ConfigError
from ..numerics.arrays import Array
from ..robot import Robot
from ..robot.description import require_name
from .joints import JointMonitor
from .stream import Stream, WrenchSample
from .wrench import WrenchSource, cross


class SensedWrench(WrenchSource):
    """A force/torque sensor.

    A frame that moves with the arm is where the sensor sits, so its moment is shifted to the
    tool. A frame fixed to the base only names the axes of a wrench that acts at the tool.
    """

    def __init__(self, robot: Robot, config: WrenchConfig) -> None:
        remedy = "check the sensor and its topic, or set wrench.source to estimate or none"
        super().__init__(robot, Stream("wrench", remedy), 6)
        if config.frame:
            require_name("wrench.frame", config.frame, robot.description.links)
        self._stamp = 0.0

    def update(
        self, config: Config, sample: WrenchSample | None, joints: JointMonitor, elapsed: float
    ) -> None:
        """Take this tick's sample, if there is one."""
        self.stream.age += elapsed
        if sample is None:
            return
        last_stamp, self._stamp = self._stamp, sample.stamp
        if sample.stamp and sample.stamp <= last_stamp:
            self.stream.reject("repeats an old stamp", strikes=0)
        elif not math.hypot(*sample.wrench.tolist()) < 1e6:
            self.stream.reject("holds NaN or an impossible value")
        else:
            try:
                self._read(config, sample, joints.q)
            except ConfigError as error:
                self.stream.reject(f"has an {error}; set wrench.frame to one of them")

    def _read(self, config: Config, sample: WrenchSample, q: Array) -> None:
        robot, sensor = self._robot, config.wrench
        frame = sensor.frame or sample.frame.lstrip("/") or robot.tool_frame
        pose = robot.pose if frame == robot.tool_frame else robot.frame_pose(q, frame)
        shifted = frame != robot.tool_frame and frame not in robot.fixed_frames
        rotation, lever = pose[:3, :3], pose[:3, 3] - robot.pose[:3, 3] if shifted else None
        reading = sample.wrench if sensor.sign > 0 else -sample.wrench
        if sensor.tool_mass:  # Before the tare, whose offset turns with the sensor.
            weight = self._weight(sensor)
            if lever is not None:
                weight[3:] -= cross(lever, weight[:3])
            reading = reading - (weight.reshape(2, 3) @ rotation).ravel()
        reading = self._tared(reading, config, self.stream.age)
        wrench = reading.reshape(2, 3).dot(rotation.T).ravel()
        if lever is not None:
            wrench[3:] += cross(lever, wrench[:3])
        self._offer(wrench, sensor, sensor.deadband)
