"""The supervisor, closed around the simulated arm through a late and noisy link, with no ROS."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..robot import Robot
from ..supervisor.drives.plan import Plan
from ..supervisor.drives.protocol import Command
from ..supervisor.inputs.stream import JointSample, WrenchSample
from ..supervisor.supervisor import Supervisor
from .driver import DRIVERS
from .gen3 import build_plant
from .mismatch import perturbed
from .plant import STEP
from .trace import Trace

Push = Callable[[float], Array]  # from time to the wrench on the tool, in base axes
Control = Callable[[float, JointSample, WrenchSample], Command | None]
NO_PUSH = np.zeros(6)
_EPOCH = 1.0  # s: a stamp of zero would mean none


@dataclass(frozen=True)
class World:
    """Everything about a run that the controller is not told."""

    start: Array | None = None  # robot.home if None
    mismatch: float = 0.0  # of the controller's masses, centres of mass and inertias
    rotor_scale: Array | float = 1.0
    friction_scale: Array | float = 1.0
    delay: float = 0.003  # s from a measurement to its command acting
    jitter: float = 0.0  # s, at most, on top of that
    noise: float = 1.0  # times driver.NOISE
    driver: str = ""  # empty: the one that suits control.command_interface
    plant: str = "rigid"  # or a Gen3 in one of its modes: see gen3.PLANTS
    spread: float = 0.0  # each figure of such a Gen3 is off by up to this share
    arm: int | None = None  # the seed of those figures; the run's own if None


class Loop:
    """One arm and its controller. Each `run` goes on from the last.

    Attributes:
        control: Gives each tick's command. Replace it to spoil the samples or the clock.
    """

    def __init__(
        self, config: Config, world: World, seed: int = 0, robot: Robot | None = None
    ) -> None:
        """`robot` is the true model, which is otherwise built from `config`."""
        self.config, self.world = config, world
        self._rng = rng = np.random.default_rng(seed)
        robot = robot or Robot(config.robot)
        self.supervisor = Supervisor(config, perturbed(robot, world.mismatch, rng))
        start = config.robot.home if world.start is None else world.start
        self.plant = build_plant(
            world.plant,
            config,
            start,
            seed if world.arm is None else world.arm,
            world.spread,
            world.rotor_scale,
            world.friction_scale,
            robot.description,
        )
        obeys_torque = "position" not in (config.control.command_interface, world.plant)
        driver = world.driver or ("effort" if obeys_torque else "stock")
        self.driver = DRIVERS[driver](config, robot, self.plant, rng, world.noise)
        self.control: Control = self.supervisor.tick
        self.steps = 0
        self._steps_per_tick = max(1 / (config.control.rate * STEP), 1.0)
        self._next_tick = 0.0
        self._on_the_way: deque[tuple[int, Command]] = deque()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps * STEP

    def run(self, duration: float, push: Push | Array = NO_PUSH) -> Trace:
        """Simulate on for `duration` seconds, and return every 1 ms step of it."""
        plant, driver, count = self.plant, self.driver, round(duration / STEP)
        trace = Trace.empty(self.time, count, len(plant.q))
        for index in range(count):
            if self.steps >= self._next_tick:
                self._next_tick += self._steps_per_tick
                self._tick()
            while self._on_the_way and self._on_the_way[0][0] <= self.steps:
                self._deliver(self._on_the_way.popleft()[1])
            driver.step(push(self.time) if callable(push) else push)
            self.steps += 1
            trace.q[index], trace.dq[index], trace.torque[index] = plant.q, plant.dq, plant.torque
            trace.position[index], trace.wrench[index] = plant.position, plant.wrench
        return trace

    def _tick(self) -> None:
        now = _EPOCH + self.time
        command = self.control(now, self.driver.joint_sample(now), self.driver.wrench_sample(now))
        if command is not None:
            delay = self.world.delay + self.world.jitter * self._rng.random()
            self._on_the_way.append((self.steps + round(delay / STEP), command))

    def _deliver(self, command: Command) -> None:
        if not isinstance(command, Plan):
            self.driver.command_effort(command)
            return
        take = (
            self.driver.command_position if command.efforts is None else self.driver.command_servo
        )
        with suppress(InputError):  # such as a plan that ends in the past: the last one stays
            take(command, _EPOCH + self.time)
