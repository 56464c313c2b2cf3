"""The simulator's node: a MuJoCo arm in real time, on the topics of ros2_control."""

import sys
import time

import numpy as np
from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from ... import topics
from ...config.parameter import Parameter
from ...errors import InputError
from ...numerics.arrays import Array, all_finite, finite_vector
from ...robot import Robot
from ...sim.driver import DRIVERS
from ...sim.gen3 import PLANTS, SPREAD, build_plant
from ...sim.plant import STEP, Surface
from ...sim.pushes import SCENARIOS, scripted_push
from ...supervisor.drives.plan import Plan
from .. import messages
from ..ports import Inbox, outbox
from ..ticking import TickingNode
from .parameters import declare_fixed, start_config, take_overrides
from .runner import run

_OWN = {
    "scenario": ("none", Parameter("A repeated push.", kind=str, choices=("none", *SCENARIOS))),
    "driver": ("effort", Parameter("The driver to act as.", kind=str, choices=tuple(DRIVERS))),
    "plant": ("rigid", Parameter("The arm to simulate.", kind=str, choices=PLANTS)),
    "spread": (SPREAD, Parameter("How far a Gen3's figures vary.", at_least=0, at_most=0.6)),
    "ros2_control": (False, Parameter("Be the hardware under a real manager.", kind=bool)),
    "mismatch": (0.0, Parameter("How far the model is from the arm.", at_least=0, at_most=0.6)),
    "seed": (0, Parameter("Of that error and of the noise.", kind=int, at_least=0)),
}
_TABLE_STIFFNESS = 5000.0  # N/m
_CATCH_UP = 6  # steps at once; when the simulator stalls for longer, its world waits
_STAMP_SLEW = 0.02  # how much faster the stamps may run, to catch up with the clock after that


class SimNode(TickingNode):
    """Publishes joint states and the wrench at 1 kHz."""

    def __init__(self) -> None:
        super().__init__(topics.SIM_NODE, automatically_declare_parameters_from_overrides=True)
        given = take_overrides(self)
        own = {
            name: parameter.convert(
                name, declare_fixed(self, given, name, default, parameter.meaning), 0
            )
            for name, (default, parameter) in _OWN.items()
        }
        config = start_config(self, given)
        self._robot = robot = Robot(config.robot)
        if own["plant"] == "position":
            own["driver"] = "stock"
        rng = np.random.default_rng(own["seed"])
        plant = build_plant(own["plant"], config, config.robot.home, own["seed"], own["spread"])
        plant.perturb(own["mismatch"], rng)
        self._driver = DRIVERS[own["driver"]](config, robot, plant, rng, 1.0)
        scenario = own["scenario"]
        self._script = None if scenario == "none" else scripted_push(scenario, config, robot)
        self._commanded_at: float | None = None  # simulated time of the first command
        self._push = np.zeros(6)
        if own["ros2_control"]:
            self._commands = Inbox(self, JointState, topics.HARDWARE_COMMANDS)
            self._obey, states = self._obey_manager, topics.HARDWARE_STATES
        else:
            self._efforts = Inbox(self, Float64MultiArray, topics.EFFORT_COMMANDS)
            self._servo = Inbox(self, JointTrajectory, topics.SERVO_COMMANDS)
            self._paths = Inbox(self, JointTrajectory, topics.POSITION_COMMANDS)
            self._obey, states = self._obey_as_controllers, topics.JOINT_STATES
        self._pushes = Inbox(self, WrenchStamped, topics.PUSH)
        self._tables, self._plant = Inbox(self, Float64, topics.TABLE), plant
        self._joints_out = outbox(self, JointState, states)
        self._wrench_out = outbox(self, WrenchStamped, topics.WRENCH)
        self._joints, self._wrench = JointState(name=robot.joints), WrenchStamped()
        self._wrench.header.stamp = self._joints.header.stamp
        self._epoch, self._simulated_to = self.stamp(), time.monotonic()
        self.period = STEP
        self.get_logger().info(f"ready: {robot.size} joints, {own['driver']} driver")

    def tick(self) -> None:
        """Simulate up to now, and publish."""
        driver, now = self._driver, time.monotonic()
        self._simulated_to = max(self._simulated_to, now - _CATCH_UP * STEP)
        steps = round((now - self._simulated_to) / STEP)
        if steps < 1:
            return
        try:
            self._read_inputs()
        except InputError as error:
            self.get_logger().error(f"message rejected: {error}", throttle_duration_sec=1.0)
        for _ in range(steps):
            driver.step(self._push + self._scripted())
        self._simulated_to += steps * STEP
        lag = self.stamp() - self._epoch - driver.time
        self._epoch += min(max(lag, 0.0), _STAMP_SLEW * steps * STEP)
        self._publish(self._epoch + driver.time)

    def _scripted(self) -> Array | float:
        if self._script is None or self._commanded_at is None:
            return 0.0
        return self._script((self._driver.time - self._commanded_at) % self._script.end)

    def _read_inputs(self) -> None:
        if self._obey(self._epoch + self._driver.time) and self._commanded_at is None:
            self._commanded_at = self._driver.time
        if push := self._pushes.newest():
            wrench = finite_vector("a push", messages.read_wrench(push).wrench, 6)
            self._push = np.clip(wrench, -1e3, 1e3)  # more would only break the integrator
        if table := self._tables.newest():
            if not table.data <= self._plant.position[2]:
                raise InputError("a table's height must be below the tool; -inf takes it away")
            point = np.array([0.0, 0.0, max(table.data, -1e3)])
            self._plant.surface = Surface(point, np.eye(3)[2], _TABLE_STIFFNESS)

    def _obey_as_controllers(self, stamp: float) -> bool:
        """Take a command as ros2_control's controllers would. Tell whether one came."""
        driver, joints = self._driver, self._robot.joints
        effort, servo, path = self._efforts.newest(), self._servo.newest(), self._paths.newest()
        if effort:
            driver.command_effort(np.array(effort.data))
        if servo:
            driver.command_servo(read_plan(servo, joints), stamp)
        if path:
            driver.command_position(read_plan(path, joints), stamp)
        return bool(effort or servo or path)

    def _obey_manager(self, stamp: float) -> bool:
        """Take the manager's last cycle, in which an interface that nobody has written is NaN."""
        if (command := self._commands.newest()) is None:
            return False
        size = self._robot.size  # a gripper's joint may follow the arm's
        effort, position = np.array(command.effort[:size]), np.array(command.position[:size])
        if len(effort) == size and all_finite(effort):
            self._driver.command_effort(effort)
        elif len(position) == size and all_finite(position):
            at_once = Plan(0.0, np.zeros(1), position[None], np.zeros((1, size)))
            self._driver.command_position(at_once, stamp)
        else:
            return False
        return True

    def _publish(self, stamp: float) -> None:
        joints, wrench = self._driver.joint_sample(stamp), self._driver.wrench_sample(stamp)
        message = self._joints
        messages.set_seconds(message.header.stamp, stamp)
        message.position, message.velocity = messages.floats(joints.q), messages.floats(joints.dq)
        if joints.effort is not None:
            message.effort = messages.floats(joints.effort)
        self._wrench.header.frame_id = wrench.frame
        messages.set_wrench(self._wrench, wrench.wrench)
        self._wrench_out.publish(self._wrench)
        self._joints_out.publish(message)


def read_plan(message: JointTrajectory, joints: list[str]) -> Plan:
    """Read a message, or raise an InputError where joint_trajectory_controller cannot."""
    times, positions, velocities = messages.read_trajectory(message, joints)
    if len(times) == 0 or len(message.joint_names) != len(joints):
        raise InputError("a trajectory needs points, and the arm's joints and no others")
    efforts = None
    if any(point.effort for point in message.points):
        if any(len(point.effort) != len(joints) for point in message.points):
            raise InputError("each point needs an effort for each joint, or none may have any")
        order = messages.order_of(list(message.joint_names), joints)
        efforts = np.array([point.effort for point in message.points])[:, order]
    if velocities is None:
        velocities = np.full(positions.shape, np.nan)
        velocities[-1] = message.points[-1].velocities or np.nan
    return Plan(messages.to_seconds(message.header.stamp), times, positions, velocities, efforts)


def main() -> int:
    """Run the node."""
    return run(SimNode)


if __name__ == "__main__":
    sys.exit(main())
