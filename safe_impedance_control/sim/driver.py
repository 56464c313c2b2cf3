"""What stands between the plant and the controller: sensors, and the driver's habits."""

import math

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..outputs.plan import Plan
from ..outputs.player import TrajectoryController
from ..robot import Robot
from ..sensing.stream import JointSample, WrenchSample
from .gen3 import ElasticPlant
from .plant import STEP, Plant

NOISE = {"q": 1e-5, "dq": 0.005, "force": 0.1, "moment": 0.005}  # σ, in SI


class EffortDriver:
    """A driver that obeys torque: the last one for ever, or a trajectory controller's at 1 kHz.

    Attributes:
        started: Whether a command has come. Until then the arm stands still.
        time: Simulated seconds.
        wraps: Whether it reports angles within ±π, as Kinova's drivers do.
        follower: The trajectory controller.
    """

    def __init__(
        self, config: Config, robot: Robot, plant: Plant, rng: np.random.Generator, noise: float
    ) -> None:
        """`noise` scales NOISE. The sensor is mounted and loaded as `config.wrench` says."""
        self.plant, self.started, self.time = plant, False, 0.0
        self._config, self._robot, self._rng = config, robot, rng
        self._sign = config.robot.effort_sign
        self._joint_noise = noise * np.array(
            [np.full(robot.size, sigma) for sigma in (NOISE["q"], NOISE["dq"], plant.torque_noise)]
        )
        self._wrench_noise = noise * np.repeat([NOISE["force"], NOISE["moment"]], 3)
        self._frame = config.wrench.frame or robot.tool_frame
        self._sensor = plant.data.body(self._frame)
        self.wraps, self._servoing = isinstance(plant, ElasticPlant), False
        self._continuous = [robot.description.is_continuous(joint) for joint in robot.joints]
        self.follower = TrajectoryController(True, self._continuous)
        self._epoch = 0.0  # the stamp of time zero
        plant.carry(config.wrench.tool_mass, config.wrench.tool_com)
        plant.settle()

    def command_effort(self, torque: Array) -> None:
        """Take a torque, or raise an InputError where ros2_control would drop it."""
        if len(torque) != self._robot.size or not np.isfinite(torque).all():
            raise InputError(f"a command must be {self._robot.size} finite torques")
        self.started, self._servoing = True, False
        self.plant.command(torque)

    def command_servo(self, plan: Plan, stamp: float) -> None:
        """Take a plan with efforts at the time `stamp`, or raise an InputError."""
        self.follower.accept(plan, stamp, self._reported(self.plant.q), self.plant.dq)
        self.started, self._servoing, self._epoch = True, True, stamp - self.time

    def command_position(self, plan: Plan, stamp: float) -> None:
        """Ignore a plan of positions: no controller for it is active."""

    def step(self, push: Array) -> None:
        """Advance 1 ms with the wrench `push` on the tool."""
        if self._servoing:
            plant, config, now = self.plant, self._config, self._epoch + self.time
            q, peak = self._reported(plant.q), config.limits.torque_peak
            plant.command(self.follower.torque(now, q, plant.dq, config.servo, peak))
        self.time += STEP
        if self.started:
            self.plant.step(push)

    def joint_sample(self, stamp: float) -> JointSample:
        """Measure the joints."""
        plant = self.plant
        effort = self._sign * plant.link_torque()
        noise = self._joint_noise * self._rng.standard_normal((3, len(effort)))
        q = self._reported(plant.q + noise[0])
        return JointSample(stamp, q, plant.dq + noise[1], effort + noise[2])

    def wrench_sample(self, stamp: float) -> WrenchSample:
        """Measure the wrench on the tool, in the sensor's frame."""
        wrench = self.plant.wrench.reshape(2, 3).copy()
        if self._frame != self._robot.tool_frame and self._frame not in self._robot.fixed_frames:
            wrench[1] += np.cross(self.plant.position - self._sensor.xpos, wrench[0])
        reading = self._config.wrench.sign * (wrench @ self._sensor.xmat.reshape(3, 3)).ravel()
        reading += self._wrench_noise * self._rng.standard_normal(6)
        return WrenchSample(stamp, reading, self._frame)

    def _reported(self, q: Array) -> Array:
        return (q + math.pi) % (2 * math.pi) - math.pi if self.wraps else q


class StockDriver(EffortDriver):
    """Kinova's stock driver under a joint_trajectory_controller.

    It wraps angles, reverses the sign of effort, ignores torque, and follows positions late.

    Attributes:
        faulted: Set it to have the driver stop sending, silently, as it does in a fault.
    """

    def __init__(
        self, config: Config, robot: Robot, plant: Plant, rng: np.random.Generator, noise: float
    ) -> None:
        super().__init__(config, robot, plant, rng, noise)
        self.started, self.faulted, self.wraps, self._sign = True, False, True, -1
        self._target = plant.q.copy()
        self.follower = TrajectoryController(False, self._continuous)

    def command_effort(self, torque: Array) -> None:
        """Accept the torque, and do nothing with it."""

    def command_servo(self, plan: Plan, stamp: float) -> None:
        """Accept the plan, whose torque then goes nowhere."""

    def command_position(self, plan: Plan, stamp: float) -> None:
        """Take a plan of positions at the time `stamp`, or raise an InputError."""
        self.follower.accept(plan, stamp, self._reported(self.plant.q), self.plant.dq)
        self._epoch = stamp - self.time

    def step(self, push: Array) -> None:
        """Advance 1 ms under the arm's own position servo."""
        plant = self.plant
        if self.follower.has_plan and not self.faulted:
            self._target = self.follower.sample(self._epoch + self.time + STEP)[0]
        plant.follow(self._robot.unwrap(self._target, plant.q))
        super().step(push)


DRIVERS = {"effort": EffortDriver, "stock": StockDriver}
