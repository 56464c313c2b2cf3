"""The simulator's node: a MuJoCo arm, on the topics of ros2_control."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import Inertia, Point, WrenchStamped
from std_msgs.msg import Float64

from ... import topics
from ...config import Config
from ...config.parameter import Parameter
from ...errors import InputError
from ...numerics.arrays import Array, finite_vector
from ...outputs.plan import Plan
from ...robot import Robot
from ...sim.driver import DRIVERS, EffortDriver
from ...sim.gen3 import PLANTS, SPREAD, build_plant
from ...sim.gripper import Part
from ...sim.hole import Hole
from ...sim.plant import STEP, Surface
from ...sim.pushes import SCENARIOS, scripted_push
from .. import messages
from ..gripper import GripperPort
from ..hardware import HardwareSide
from ..lockstep import Conductor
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
_TABLE_STIFFNESS, _HOLE_STIFFNESS = 5000.0, 20000.0  # N/m
_HEAVIEST_PART = 10  # kg
_CATCH_UP = 6  # steps at once; when the simulator stalls for longer, its world waits
_STAMP_SLEW = 0.02  # how much faster the stamps may run, to catch up with the clock after that
_DELAY = 3  # steps from a measurement to its command acting, in lockstep


class SimNode(TickingNode):
    """Publishes joint states and the wrench at 1 kHz, or in lockstep whenever a node is due."""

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
        _warm_up(_build(own, config, robot))
        self._driver = _build(own, config, robot)
        plant = self._driver.plant
        scenario = own["scenario"]
        self._script = None if scenario == "none" else scripted_push(scenario, config, robot)
        self._commanded_at: float | None = None  # simulated time of the first command
        self._push = np.zeros(6)
        self._gripper = GripperPort(self, config.robot) if plant.gripper else None
        self._hardware = HardwareSide(self, robot.joints, own["ros2_control"], self._gripper)
        self._parts = Inbox(self, Inertia, topics.PART) if plant.gripper else None
        self._holes = Inbox(self, Point, topics.HOLE)
        self._pushes = Inbox(self, WrenchStamped, topics.PUSH)
        self._tables, self._plant = Inbox(self, Float64, topics.TABLE), plant
        self._wrench_out, self._wrench = outbox(self, WrenchStamped, topics.WRENCH), WrenchStamped()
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
        self._simulate(steps, 0)
        self._simulated_to += steps * STEP
        lag = self.stamp() - self._epoch - driver.time
        self._epoch += min(max(lag, 0.0), _STAMP_SLEW * steps * STEP)
        self._publish(self._epoch + driver.time)

    def tick_until(self, done: Callable[[], bool]) -> None:
        """Tick, or else conduct the other nodes."""
        if not self.in_lockstep:
            super().tick_until(done)
        elif not done():
            conductor = Conductor(self)
            self._epoch = conductor.time
            while not done():
                self._publish(conductor.time)
                steps = conductor.play(done)
                self._simulate(steps, min(_DELAY, steps - 1))

    def _simulate(self, steps: int, delay: int) -> None:
        """Take the world's changes at once, and the commands after `delay` of the steps."""
        self._take(self._read_world)
        for step in range(steps):
            if step == delay:
                self._take(self._read_commands)
            self._driver.step(self._push + self._scripted())

    def _take(self, read: Callable[[], None]) -> None:
        try:
            read()
        except InputError as error:
            self.get_logger().error(f"message rejected: {error}", throttle_duration_sec=1.0)

    def _scripted(self) -> Array | float:
        if self._script is None or self._commanded_at is None:
            return 0.0
        return self._script((self._driver.time - self._commanded_at) % self._script.end)

    def _read_commands(self) -> None:
        commanded = self._hardware.obey(self._driver, self._epoch + self._driver.time)
        if commanded and self._commanded_at is None:
            self._commanded_at = self._driver.time

    def _read_world(self) -> None:
        if push := self._pushes.newest():
            wrench = finite_vector("a push", messages.read_wrench(push).wrench, 6)
            self._push = np.clip(wrench, -1e3, 1e3)  # more would only break the integrator
        if table := self._tables.newest():
            if not table.data <= self._plant.position[2]:
                raise InputError("a table's height must be below the tool; -inf takes it away")
            point = np.array([0.0, 0.0, max(table.data, -1e3)])
            self._plant.surface = Surface(point, np.eye(3)[2], _TABLE_STIFFNESS)
        if hole := self._holes.newest():
            mouth = finite_vector("a hole's mouth", [hole.x, hole.y, hole.z], 3).clip(-1e3, 1e3)
            if not mouth[2] <= self._plant.position[2]:
                raise InputError("a hole's mouth must be below the tool; a table replaces it")
            self._plant.surface = Hole(mouth, np.eye(3)[2], _HOLE_STIFFNESS)
        if self._parts and (part := self._parts.newest()):
            place = finite_vector("a part's com", [part.com.x, part.com.y, part.com.z], 3)
            if not 0 <= part.m <= _HEAVIEST_PART:
                raise InputError(f"a part's m must be at most {_HEAVIEST_PART} kg; 0 takes it away")
            self._plant.part = Part(place, part.m) if part.m else None

    def _serve_gripper(self) -> None:
        if self._gripper and (fingers := self._plant.gripper):
            if (target := self._gripper.target()) is not None:
                fingers.target = target
            self._gripper.publish(fingers.opening)

    def _publish(self, stamp: float) -> None:
        joints, wrench = self._driver.joint_sample(stamp), self._driver.wrench_sample(stamp)
        messages.set_seconds(self._wrench.header.stamp, stamp)
        self._wrench.header.frame_id = wrench.frame
        messages.set_wrench(self._wrench, wrench.wrench)
        self._wrench_out.publish(self._wrench)
        self._serve_gripper()
        self._hardware.publish(joints)


def _build(own: dict[str, Any], config: Config, robot: Robot) -> EffortDriver:
    rng = np.random.default_rng(own["seed"])
    plant = build_plant(own["plant"], config, config.robot.home, own["seed"], own["spread"])
    plant.perturb(own["mismatch"], rng)
    return DRIVERS[own["driver"]](config, robot, plant, rng, 1.0)


def _warm_up(spare: EffortDriver) -> None:
    """Load the kernels now: in a tick, that would look like a driver that has stopped."""
    here, still = np.array([spare.plant.q] * 2), np.zeros((2, len(spare.plant.q)))
    spare.plant.surface = Surface(-np.eye(3)[2], np.eye(3)[2], _TABLE_STIFFNESS)
    spare.command_servo(Plan(0.0, np.arange(2.0), here, still, still), 1.0)
    spare.command_position(Plan(0.0, np.arange(2.0), here, still), 1.0)
    for _ in range(2):
        spare.step(np.zeros(6))


def main() -> int:
    """Run the node."""
    return run(SimNode)


if __name__ == "__main__":
    sys.exit(main())
