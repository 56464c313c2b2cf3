"""The external wrench on the tool, in base axes and about the tool's origin, from any source."""

import math

import numpy as np

from ...config import Config
from ...config.schema import WrenchConfig
from ...errors import ConfigError, InputError
from ...numerics.arrays import Array, all_finite, limit_norm
from ...robot import Robot
from ...robot.description import require_name
from .joints import JointMonitor
from .stream import Stream, WrenchSample

_AVERAGING = 0.1  # s of readings behind a tare
_SETTLING = 5.0  # time constants of the momentum observer before its first tare
_LEVER = 0.15  # m: a moment is as likely as a force this far from the tool
_DAMPING = 0.02  # m: along a shorter lever, the joints say too little about a force


class WrenchSource:
    """`wrench.source: none`, and what the other sources share.

    Attributes:
        value: The newest good wrench.
    """

    def __init__(self, robot: Robot, stream: Stream, size: int) -> None:
        """`robot` must have its kinematics at the arm's state whenever `update` is called."""
        self._robot, self.stream = robot, stream
        self.value = np.zeros(6)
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
        return np.concatenate([force, _cross(self._robot.pose[:3, :3] @ config.tool_com, force)])

    def _offer(self, wrench: Array, config: WrenchConfig, deadband: Array) -> None:
        parts = wrench.tolist()
        if math.hypot(*parts[:3]) > config.max[0] or math.hypot(*parts[3:]) > config.max[1]:
            self.stream.reject(f"passes wrench.max, {config.max[0]:g} N or {config.max[1]:g} N·m")
            return
        if deadband[0] or deadband[1]:
            for part, band in zip((wrench[:3], wrench[3:]), deadband, strict=True):
                part -= limit_norm(part, band)
        self.value = wrench
        self.stream.accept()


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
        elif not (all_finite(sample.wrench) and np.abs(sample.wrench).max() < 1e6):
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
        rotation, lever = pose[:3, :3], pose[:3, 3] - robot.pose[:3, 3]
        reading = sensor.sign * sample.wrench
        if sensor.tool_mass:  # Before the tare, whose offset turns with the sensor.
            weight = self._weight(sensor)
            weight[3:] -= shifted * _cross(lever, weight[:3])
            reading -= (weight.reshape(2, 3) @ rotation).ravel()
        reading = self._tared(reading, config, self.stream.age)
        wrench = reading.reshape(2, 3).dot(rotation.T).ravel()
        if shifted:
            wrench[3:] += _cross(lever, wrench[:3])
        self._offer(wrench, sensor, sensor.deadband)


class EstimatedWrench(WrenchSource):
    """A momentum observer on joint torque sensors, which sit behind the rotors and their friction.

    Its residual obeys ṙ = K(τ_ext - r). It tares itself once, which removes the model's gravity
    error at the start pose.
    """

    def __init__(self, robot: Robot) -> None:
        remedy = "it needs the driver's joint efforts, with the right robot.effort_sign"
        super().__init__(robot, Stream("wrench estimate", remedy), robot.size)
        self._model, self._residual = robot.copy(), np.zeros(robot.size)
        self._last: tuple[Array, Array] | None = None  # q̇, and the torque left to accelerate
        self._settled = 0.0

    def update(
        self, config: Config, sample: WrenchSample | None, joints: JointMonitor, elapsed: float
    ) -> None:
        """Advance the observer, if the joint state is new."""
        self.stream.age += elapsed
        if not joints.fresh:
            return
        if joints.effort is None:
            self.stream.reject("has no efforts to work from", strikes=0)
            return
        model, rate, dt = self._model, config.wrench.estimate_rate, joints.dt
        model.update_dynamics(joints.q, joints.dq)
        if not self.stream.heard and has_wrong_sign(joints.effort, model.bias):
            self.stream.reject("sees efforts that oppose gravity's", strikes=0)
            return
        net = joints.effort - model.bias
        if config.wrench.tool_mass:
            net += self._weight(config.wrench) @ model.jacobian
        last, self._last = self._last, (joints.dq, net)
        if last is None:
            self._residual[:] = -net
        elif 0 < rate * dt < 1:
            momentum_change = (model.mass - model.rotor) @ (joints.dq - last[0])
            self._residual += rate * (momentum_change - dt * ((net + last[1]) / 2 + self._residual))
            self._settled += rate * dt
        if self._settled < _SETTLING:
            self._zero[:] = self._residual
            self.stream.reject("is settling", strikes=0)
            return
        wrench = _explain(model.jacobian, self._tared(self._residual, config, dt))
        self._offer(wrench, config.wrench, config.wrench.estimate_deadband)


class NoWrench(WrenchSource):
    """Always zero."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot, Stream("wrench", ""), 0)

    def tare(self) -> None:
        """Refuse."""
        raise InputError("there is nothing to tare: wrench.source is none")


def wrench_source(config: WrenchConfig, robot: Robot) -> WrenchSource:
    """Return the source that `config` names."""
    if config.source == "sensor":
        return SensedWrench(robot, config)
    return EstimatedWrench(robot) if config.source == "estimate" else NoWrench(robot)


def has_wrong_sign(effort: Array, gravity: Array) -> bool:
    """Tell whether efforts at rest oppose the model's gravity torque, where that is clear."""
    size = float(gravity @ gravity)
    return size > 4.0 and float(effort @ gravity) < -0.3 * size


def _explain(jacobian: Array, torque: Array) -> Array:
    """Solve Jᵀ·wrench = torque by damped least squares, which stays bounded when J is singular."""
    scale = np.array([1.0, 1.0, 1.0, _LEVER, _LEVER, _LEVER])
    levers = jacobian * scale[:, None]
    return scale * np.linalg.solve(levers @ levers.T + _DAMPING**2 * np.eye(6), levers @ torque)


def _cross(a: Array, b: Array) -> Array:
    """Do as `np.cross` does, in a tenth of its time."""
    (x, y, z), (u, v, w) = a.tolist(), b.tolist()
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u])
