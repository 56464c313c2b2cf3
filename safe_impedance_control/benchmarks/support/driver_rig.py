"""The controller, the driver and the emulator on simulated time, with real frames between them."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...config import Config
from ...kortex.driver import Driver
from ...kortex.modes import choose_mode, silence_timeout
from ...kortex.wire import Mode
from ...numerics.arrays import Array
from ...outputs.plan import Plan
from ...outputs.player import TrajectoryController
from ...robot import Robot
from ...sensing.stream import JointSample
from ...sim.driver import EffortDriver
from ...sim.emulator.firmware import Unknowns
from ...sim.emulator.network import Emulator, link_to
from ...sim.loop import Loop, World
from ...sim.plant import STEP
from .arms import configured

_HOPS = 2  # steps from the manager to the driver


class Stack(EffortDriver):
    """Stands where the simulator's driver does. Only the wrist sensor is still that one's.

    Attributes:
        managed: Whether a model of ros2_control's manager lies between controller and driver.
        manager_alive: Clear it to kill that.
    """

    def __init__(self, config: Config, emulator: Emulator, managed: bool, seed: int) -> None:
        plain, rng = emulator.config, np.random.default_rng([seed, 7])
        super().__init__(plain, Robot(plain.robot), emulator.plant, rng, 1.0)
        self.emulator, self.managed, self.manager_alive = emulator, managed, True
        mode = choose_mode(config, 0)
        self.gen3 = Driver(config, link_to(emulator), mode, silence_timeout(config, managed))
        self.follower = TrajectoryController(takes_efforts=mode is not Mode.POSITION)
        self._controllers, self._on_the_way = config, deque[Array]()
        self._sampled: object = None

    def command_effort(self, torque: Array) -> None:
        """Pass a torque on."""
        self.gen3.commands.command_effort(torque)

    def command_servo(self, plan: Plan, stamp: float) -> None:
        """Pass a plan with efforts on."""
        if self.managed:
            self._manage(plan, stamp)
        else:
            self.gen3.commands.command_servo(plan, stamp)

    def command_position(self, plan: Plan, stamp: float) -> None:
        """Pass a plan of positions on."""
        if self.managed:
            self._manage(plan, stamp)
        else:
            self.gen3.commands.command_position(plan, stamp)

    def step(self, push: Array) -> None:
        """Advance 1 ms with the wrench `push` on the tool."""
        if self.manager_alive and self.follower.has_plan:
            self._cycle_manager()
        self.gen3.tick(self.time)
        self.emulator.push = push
        self.emulator.step()
        self.gen3.commands.now = self.time = self.time + STEP

    def joint_sample(self, stamp: float) -> Any:
        """Return the driver's newest reading, once. The manager repeats it with a new stamp."""
        reading = self.gen3.link.cyclic.reading
        if reading is None or not self.manager_alive:
            return None
        if not self.managed:
            if reading is self._sampled:
                return None
            self._sampled, stamp = reading, stamp - (self.time - reading.time)
        return JointSample(stamp, reading.q.copy(), reading.dq.copy(), -reading.sensed)

    def _manage(self, plan: Plan, stamp: float) -> None:
        reading, self._epoch = self.gen3.link.reading, stamp - self.time
        self.follower.accept(plan, stamp, reading.q, reading.dq)

    def _cycle_manager(self) -> None:
        now, reading, config = self._epoch + self.time, self.gen3.link.reading, self._controllers
        commands, queue = self.gen3.commands, self._on_the_way
        if self.gen3.mode is Mode.POSITION:
            queue.append(self.follower.sample(now + STEP)[0])
            if len(queue) > _HOPS:
                at_once = Plan(0.0, np.zeros(1), queue.popleft()[None], 0 * reading.q[None])
                commands.command_position(at_once, now)
        else:
            peak = config.limits.torque_peak
            queue.append(self.follower.torque(now, reading.q, reading.dq, config.servo, peak))
            if len(queue) > _HOPS:
                commands.command_effort(queue.popleft())


class Rig(Loop):
    """A Loop whose arm is the emulator. The driver has not been asked to take it yet."""

    def __init__(
        self,
        arm: str,
        seed: int = 0,
        start: Array | None = None,
        spread: float = 0.0,
        settings: Mapping[str, Any] | None = None,
        managed: bool = False,
        unknowns: Unknowns | None = None,
    ) -> None:
        """The drives, and the controller's model of the links, are off by up to `spread`."""
        facts = {"robot.effort_sign": -1, "control.autostart": False}
        config = configured(arm, {**facts, **(settings or {})})
        super().__init__(config, World(start, mismatch=spread, delay=0.002), seed)
        self.emulator = Emulator(config.robot.gripper, start, seed, spread, unknowns)
        self.driver = self.stack = Stack(config, self.emulator, managed, seed)
        self.plant, self.gen3 = self.emulator.plant, self.stack.gen3

    def until(self, state: str, timeout: float = 3.0) -> bool:
        """Run until the driver is in that state. Tell whether it came to that."""
        end = self.time + timeout
        while self.gen3.state != state and self.time < end:
            self.run(0.01)
        return self.gen3.state == state

    def begin(self) -> str:
        """Engage, and start the controller. Return what stood in the way, if anything."""
        self.gen3.engage()
        if not self.until("following"):
            return f"not engaged: {self.gen3.reason}"
        self.run(0.5)
        self.supervisor.start()
        self.run(0.2)
        return self.supervisor.reason
