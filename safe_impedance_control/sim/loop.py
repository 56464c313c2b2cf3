"""The supervisor, closed around the simulated arm through a late and noisy link, with no ROS."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array
from ..outputs.plan import Command, Plan
from ..robot import Robot
from ..sensing.stream import JointSample, WrenchSample
from ..supervisor.supervisor import Supervisor
from .driver import DRIVERS
from .gen3 import build_plant
from .mismatch import perturbed
from .plant import STEP
from .timing import PUNCTUAL, Hitch, Timing
from .trace import Trace

Push = Callable[[float], Array]  # from time to the wrench on the tool, in base axes
Control = Callable[[float, Any, Any], Command | None]  # the clock, and two samples or two Nones
Samples = tuple[JointSample, WrenchSample] | tuple[None, None]
NO_PUSH = np.zeros(6)
_EPOCH = 1.0  # s: a stamp of zero would mean none
_CALM = 100  # steps after a hitch in which none is drawn, so that two never add up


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
    timing: Timing = PUNCTUAL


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
        self._next_tick = self._due = 0.0  # the second is before any lateness
        self._luck = np.random.default_rng([seed, 5])  # apart, so timing changes no other draw
        self._coming: tuple[Hitch, float] | None = None
        self._hitch: Hitch | None = None
        self._hitch_ends = 0
        self._kept: tuple[float, Samples] = 0.0, (None, None)  # as the hitch began
        self._on_the_way: deque[tuple[int, Command]] = deque()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.steps * STEP

    def hitch(self, kind: Hitch, length: float) -> None:
        """Have the next tick meet a hitch of `length` seconds."""
        self._coming = kind, length

    def run(self, duration: float, push: Push | Array = NO_PUSH) -> Trace:
        """Simulate on for `duration` seconds, and return every 1 ms step of it."""
        plant, driver, count = self.plant, self.driver, round(duration / STEP)
        trace = Trace.empty(self.time, count, len(plant.q))
        for index in range(count):
            if self.steps >= self._next_tick:
                self._tick()
            while self._on_the_way and self._on_the_way[0][0] <= self.steps:
                self._deliver(self._on_the_way.popleft()[1])
            driver.step(push(self.time) if callable(push) else push)
            self.steps += 1
            trace.q[index], trace.dq[index], trace.torque[index] = plant.q, plant.dq, plant.torque
            trace.position[index], trace.wrench[index] = plant.position, plant.wrench
        return trace

    def _tick(self) -> None:
        now, leaves, timing = _EPOCH + self.time, self.steps, self.world.timing
        samples: Samples = self.driver.joint_sample(now), self.driver.wrench_sample(now)
        # As in the node, the ticks that a stall has missed are not made up for.
        self._due = max(self._due + self._steps_per_tick, self.steps + 1)
        self._next_tick = self._due + self._luck.uniform(0, timing.lateness / STEP)
        self._begin_hitch(now, samples)
        hitch, lasts = self._hitch, self.steps < self._hitch_ends
        if not lasts:
            self._hitch = None
            if hitch is Hitch.BEFORE_READ:
                now, self._due, self._next_tick = self._kept[0], self.steps + 1, self.steps + 1
            elif hitch in (Hitch.SAMPLES, Hitch.STRAGGLER):
                samples = self._kept[1]
        elif hitch in (Hitch.BEFORE_TICK, Hitch.BEFORE_READ):
            self._due = self._next_tick = self._hitch_ends
            return
        elif hitch is Hitch.BEFORE_PUBLISH:
            leaves = self._hitch_ends
            self._due = self._next_tick = leaves + 1
        elif hitch is Hitch.COMMANDS:
            leaves = self._hitch_ends
        elif hitch is Hitch.SAMPLES:
            samples = None, None
        lose_samples, lose_command = self._luck.random(2) < timing.loss
        command = self.control(now, *((None, None) if lose_samples else samples))
        if command is not None and not lose_command:
            delay = self.world.delay + self.world.jitter * self._rng.random()
            self._on_the_way.append((leaves + round(delay / STEP), command))

    def _begin_hitch(self, now: float, samples: Samples) -> None:
        timing = self.world.timing
        chance = timing.hitch_rate * self._steps_per_tick * STEP
        if chance and self.steps > self._hitch_ends + _CALM and self._luck.random() < chance:
            self._coming = self._coming or timing.draw(self._luck)
        if self._coming and not self._hitch:
            (self._hitch, length), self._coming = self._coming, None
            self._hitch_ends, self._kept = self.steps + round(length / STEP), (now, samples)

    def _deliver(self, command: Command) -> None:
        if not isinstance(command, Plan):
            self.driver.command_effort(command)
            return
        take = (
            self.driver.command_position if command.efforts is None else self.driver.command_servo
        )
        with suppress(InputError):  # such as a plan that ends in the past: the last one stays
            take(command, _EPOCH + self.time)
