"""The two arms that an environment can drive: one in this process, and one behind a node."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..config import Config
from ..config.loader import load_layers
from ..errors import InputError, MotionError
from ..numerics.arrays import Array
from ..robot import Description, Robot
from ..ros.observation import Observation, Observer
from ..sensing.stream import JointSample, WrenchSample
from ..sim.gen3 import PLANTS, SPREAD
from ..sim.loop import NO_PUSH, Loop, World
from ..sim.plant import STEP

if TYPE_CHECKING:
    from ..client import Arm

# What suits each plant. The last is the stock Gen3, as gen3.launch.py starts it.
_PROFILES = {
    "rigid": "gen3",
    "current": "gen3_current",
    "torque": "gen3_torque",
    "position": "cautious",
}
_FOR_POLICIES = {"collision.self": True, "target.following": "fast"}
_SETTLING, _LONGEST_SETTLING = (
    0.3,
    5.0,
)  # s for the controller to judge its inputs before it is started
_MODEL_ERROR = 0.03  # of the links' figures, as a manufacturer's description has it


def simulated_config(plant: str, source: Any, parameters: Mapping[str, Any] | None) -> Config:
    """Load a profile or a file, or else what suits `plant`, with `parameters` laid over it."""
    if plant not in PLANTS:
        raise InputError(f"there is no plant '{plant}': choose from {', '.join(PLANTS)}")
    chosen: dict[str, Any] = {} if source else dict(_FOR_POLICIES)
    if plant == "position":
        chosen["control.command_interface"] = "position"
    return load_layers([source or _PROFILES[plant]], chosen | dict(parameters or {}))


class SimulatedArm:
    """The whole supervisor around a MuJoCo arm. Time passes only in `advance`.

    Attributes:
        loop: This episode's. Its `plant` is the true arm, which takes surfaces and parts.
        time: Of the controller's last tick [s].
        push: A lasting wrench on the tool, in base axes.
    """

    loop: Loop
    time: float

    def __init__(self, config: Config, plant: str) -> None:
        self.config, self.robot, self._plant = config, Robot(config.robot), plant

    def reset(self, seed: int, q: Array | None) -> None:
        """Draw a new arm, at rest on `q` or at home, and start its controller."""
        world = World(q, _MODEL_ERROR, plant=self._plant, spread=SPREAD)
        self.loop = Loop(self.config, world, seed, self.robot)
        self.loop.control, self._supervisor = self._tick, self.loop.supervisor
        self._observer, self._observed_at, self._due = Observer(), -math.inf, 0.0
        self.push = NO_PUSH
        while True:
            self.advance(_SETTLING)
            try:
                return self._supervisor.start()
            except InputError as error:
                if self.loop.time > _LONGEST_SETTLING:
                    raise MotionError(f"the controller does not start: {error}") from None

    def advance(self, seconds: float) -> None:
        """Simulate. Over many calls, no time is lost to the rounding to steps."""
        self._due += seconds
        self.loop.run(STEP * round(self._due / STEP - self.loop.steps), self.push)

    def observe(self) -> Observation:
        """Return the controller's last tick."""
        seen = self._observer.observe(self._supervisor.status(), self.time)
        seen, self._observed_at = seen.since(self._observed_at), self.time
        fingers = self.loop.plant.gripper
        return replace(seen, gripper=fingers.opening if fingers else None)

    def set_target(self, pose: Array) -> None:
        """Send one pose of a stream."""
        self._supervisor.motion.set_pose(pose)

    def set_target_joints(self, q: Array) -> None:
        """Send one joint target of a stream."""
        self._supervisor.motion.set_joints(q)

    def set_gripper(self, opening: float) -> None:
        """Send the fingers to an opening."""
        if fingers := self.loop.plant.gripper:
            fingers.target = opening

    def stop(self) -> None:
        """Do nothing: the world stands still between two steps."""

    def _tick(self, now: float, joints: JointSample, wrench: WrenchSample) -> Any:
        command, self.time = self._supervisor.tick(now, joints, wrench), now
        self._observer.watch(self._supervisor.status(), now)
        return command


class RunningArm:
    """A client's arm, real or simulated, which keeps its own time."""

    def __init__(self, arm: "Arm") -> None:
        self._arm, self._due = arm, -math.inf
        self.robot = Robot(arm.config.robot, Description(arm.urdf))
        self.observe, self.stop, self.set_gripper = arm.observe, arm.stop, arm.set_gripper
        self.set_target, self.set_target_joints = arm.set_target, arm.set_target_joints

    @property
    def config(self) -> Config:
        """The node's parameters."""
        return self._arm.config

    @property
    def time(self) -> float:
        """That of the controller's last tick [s]."""
        return self._arm.time

    def reset(self, seed: int, q: Array | None) -> None:
        """Move to `q`, or stay. A hold or a fault is a person's to clear, so it never starts."""
        if self._arm.state != "active":
            raise MotionError(
                f"the controller is {self._arm.state}: {self._arm.reason}. Once the arm is safe "
                "to move, call Arm.start(), and reset again"
            )
        if q is None:
            self._arm.stop()
        else:
            self._arm.move_joints(q)
        self._due = self.time

    def advance(self, seconds: float) -> None:
        """Wait until `seconds` after the last step was due. Missed steps are not made up for."""
        now = self.time
        self._due = min(max(self._due + seconds, now), now + seconds)
        self._arm.wait(self._due - now)
