"""One tick, for the law and the hold, on every command interface."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..barriers.filter import BarrierFilter, Filtered
from ..barriers.wrench_margin import WrenchMargin
from ..config import Config
from ..config.blend import ConfigBlend
from ..motion.model import ImpedanceMotion
from ..numerics.arrays import Array, clip
from ..robot import Robot
from ..sensing.collision import CollisionDetector
from ..sensing.contact import ContactEstimator
from ..sensing.frame import Frame, longest_tick
from ..sensing.residual import LONGEST_INTERVAL, ResidualObserver
from ..sensing.wrench import between_zero_and
from .approximator import Approximator
from .hold import Hold, Support
from .output import Blocks, Output
from .plugins import UserBarrier, approximator_of, barriers_of

_STIRRED = 0.002  # rad: by this the arm shows that it hangs on our torque


class Pipeline:
    """Call `advance`, `observe`, `feel` and `step`, in that order.

    Attributes:
        config: The parameters in force. `blend.goal` has those that were last set.
        robot: The model that frames are made with. Every block's view of it shares its load.
        filtered: The safety filter's last pass, or None if it has not run since a change of state.
    """

    def __init__(
        self,
        config: Config,
        robot: Robot,
        output: Callable[[Blocks], Output],
        barriers: Sequence[UserBarrier] = (),
        approximator: Approximator | None = None,
    ) -> None:
        """`robot` becomes the pipeline's own."""
        self.blend, self.robot = ConfigBlend(config), robot
        self.residual = residual = ResidualObserver(config, robot)
        self.contact = ContactEstimator(config, residual)
        self._collisions = CollisionDetector(residual)
        self.motion = motion = ImpedanceMotion(config, robot)
        self.hold, self._plugins = Hold(motion), barriers_of(config, barriers)
        own = approximator_of(config, approximator)
        self.output = out = output(
            Blocks(config, robot.view(), motion, residual, self.contact, own)
        )
        self.safety = BarrierFilter(
            config, robot, out.joints, out.barriers, out.clutches, self._plugins
        )
        self.filtered: Filtered | None = None
        self.holding, self._starting, self._gap, self._live = True, True, True, False
        self._changing: Sequence[str] = ()
        self.wrench, self._found_at = np.zeros(6), np.zeros(robot.size)
        self._longest_tick = longest_tick(config)
        self._configure(config)

    def advance(self, dt: float) -> Config:
        """Move any live change on by `dt` seconds, and return the parameters in force."""
        if self.blend.current is not self.blend.goal or self.config is not self.blend.current:
            self._changing = [*{*self._changing, *self.blend.keys}]
            self._configure(self.blend.advance(dt))
        return self.config

    def observe(self, frame: Frame) -> None:
        """Update the residual."""
        if not self.config.control.mock_hardware:
            self.residual.update(frame, self.output.sent)

    def feel(self, frame: Frame) -> str:
        """Update the verdict on contact. Return why the arm must be held, if it must."""
        config, contact, motion, baseline = (
            self.config,
            self.contact,
            self.motion,
            self.residual.baseline,
        )
        contact.update(frame, None if self.holding else motion.target.twist)
        if not baseline.stirred:
            baseline.stirred = not self.holding or np.abs(frame.q - self._found_at).max() > _STIRRED
        if config.contact.max_force < math.inf and self.residual.witness:
            self.hold.note(frame.q)
            asked = (
                config.wrench.source == "estimate" and motion.expects_contact and not self.holding
            )
            joint = self._collisions.update(frame, motion.dq, contact.explained if asked else None)
            if joint is not None and not self.hold.leaving:
                self.stop_dead(frame)
                self.hold.back_off()
                return (
                    f"collision, felt at {self.robot.joints[joint]}: the arm has backed off. Clear "
                    "its way, and declare any load"
                )
        if contact.noticed and config.contact.response == "hold" and not self.holding:
            return "contact that the wrench does not explain: clear the arm"
        return ""

    def step(self, frame: Frame) -> Any:
        """Return the command for a new state, if there is one to send."""
        output, motion = self.output, self.motion
        if (command := output.interrupt(frame, self.holding)) is not None:
            self._gap = True
            return command
        dt = frame.dt if frame.dt <= self._longest_tick and not self._gap else 0.0
        self._gap = True  # should anything below raise
        wrench, support = self._wrench_to_cancel(frame), self.support(frame)
        span = output.state(frame, dt)
        if self.holding:
            ddq = self.hold.update(self.config, wrench, span)
            if output.law:
                output.law.let_go(frame, support.bias, dt)
        else:
            ddq = motion.update(wrench, span, self._felt(frame))
        arm = output.demand(frame, ddq, wrench - motion.excess, dt)
        arm.changing, arm.starting, arm.holding = self._changing, self._starting, self.holding
        arm.commanded, arm.wrench = motion.commanded, wrench
        arm.external = self.contact.explained - self.contact.unexplained
        arm.learned = arm.external - wrench.dot(frame.robot.jacobian) - self.residual.bias()
        filtered = self.safety.apply(arm)
        motion.hold_back(motion.commanded and filtered.stops_a_joint(arm.q, self.config.limits))
        command = output.send(frame, filtered, support, dt)
        self.filtered, self._changing, self._starting, self._gap = filtered, (), False, False
        return command

    def coast(self, frame: Frame, age: float, dt: float) -> Any:
        """Return the command for a tick with no new state, if one is needed."""
        return self.output.coast(frame, self.support(frame), age, dt)

    def begin(self, frame: Frame, torque: Array | None, support: Support | None = None) -> None:
        """Hold where the arm is found, on the `torque` that holds it now if that is known."""
        robot, peak = frame.robot, self.config.limits.torque_peak
        wrench = np.zeros(6) if frame.wrench is None else frame.wrench
        beyond = np.zeros(robot.size)
        if support is not None:
            beyond, self.hold.gentleness = support.bias + support.load, support.gentleness
            beyond = beyond + wrench.dot(robot.jacobian)
        elif torque is not None:
            beyond = clip(torque, -peak, peak) - robot.bias + wrench.dot(robot.jacobian)
            support = Support(beyond, 0 * beyond)
        self.residual.reset(*((support.bias, -support.load) if support else ()))
        self.contact.reset(-support.load if support else None)
        self.observe(frame)
        self.contact.update(frame, None)
        self.hold.forget()
        self.output.reset(frame)
        self._found_at = frame.q
        self._enter(frame, holding=True)
        self.restart(frame, beyond)
        self.wrench, self._live = wrench, frame.wrench is not None

    def restart(self, frame: Frame, beyond: Array | None = None) -> None:
        """Drop what the law has learned, for a torque `beyond` the model or else the baseline's."""
        if self.output.law:
            self.output.law.reset(frame, self.support(frame).bias if beyond is None else beyond)
            self.output.reset(frame)
        self._gap = True

    def take_back(self, frame: Frame, support: Support) -> None:
        """Go on from the guard's hold."""
        if self.holding:
            self.hold.gentleness = support.gentleness
            self._enter(frame, holding=True)
        self._gap = True

    def settle(self, frame: Frame) -> None:
        """Have the next step go on from `frame`, with nothing to make up for."""
        self._gap, self._live = False, True

    def start(self, frame: Frame) -> None:
        """Go from the hold to the law, with the tool's present pose as the target."""
        self.hold.gentleness, self._longest_tick = 1.0, longest_tick(self.config)
        self.hold.forget()
        for plugin in self._plugins:
            plugin.failed = False
        self._enter(frame, holding=False)
        self.motion.commands += 1

    def stop_dead(self, frame: Frame) -> None:
        """Hold where the arm is, and not where it would brake to."""
        self._enter(frame, holding=True)
        self.output.stop_dead(frame, self.motion)

    def stop(self, frame: Frame) -> None:
        """Go from the law to the hold."""
        self._enter(frame, holding=True)

    def soften(self, frame: Frame, delay: float | None) -> None:
        """Hold on gains that suit a loop which rings, under this `delay` if that is known."""
        self.hold.soften(self.config, delay)
        self._enter(frame, holding=True)
        self.restart(frame, self.residual.bias())

    def slow_down(self, frame: Frame) -> None:
        """Hold on states as far apart as this one. If each were a gap, the arm would drift."""
        if self.holding and self._longest_tick < frame.dt < LONGEST_INTERVAL:
            self._longest_tick = frame.dt + 1 / self.config.control.rate
            self.soften(frame, frame.dt / 2)  # the mean age of a state

    def support(self, frame: Frame) -> Support:
        """Return what would keep the arm up with no feedback."""
        contact, bias = self.contact, self.residual.bias()
        load = between_zero_and(contact.carried, contact.explained)
        return Support(bias + contact.minor, -load, self.hold.gentleness)

    def wrench_margin(self) -> WrenchMargin | None:
        """Return the programmes for F_max at the last step, if the law commanded a torque."""
        if self.filtered is None or self.holding or not self.output.law:
            return None
        jacobian = self.output.law.robot.jacobian
        return WrenchMargin(self.filtered.box, self.filtered.rows[0], jacobian, self.wrench)

    def _configure(self, config: Config) -> None:
        self.config = config
        self.robot.carry(config.wrench)
        if (moved := self.robot.move_tool(config.robot.tool_offset)) is not None:
            self.motion.move_tool(moved)
        for block in (self.residual, self.contact, self.motion, self.output, self.safety):
            block.configure(config)

    def _enter(self, frame: Frame, holding: bool) -> None:
        self.motion.reset(*self.output.rest(frame))
        if self.output.law:
            self.output.law.switch(frame, holding, self.hold.gentleness)
        self.holding, self.filtered, self._starting, self._gap = holding, None, True, True

    def _wrench_to_cancel(self, frame: Frame) -> Array:
        """Return it. When another one is cancelled from now on, the observer has the difference."""
        wrench, live = self.contact.wrench, frame.wrench is not None
        if self.output.law and live != self._live:
            refuted = self.wrench.dot(frame.robot.jacobian).dot(self.contact.carried) < 0
            self.output.law.take_on(frame, (not refuted) * self.wrench - wrench)
        self.wrench, self._live = wrench, live
        return wrench

    def _felt(self, frame: Frame) -> tuple[Array, Array]:
        """Return the wrench with no lag and no dead band, and the torque that it leaves."""
        contact, doubt = self.contact, self.residual.doubt
        torque = contact.unexplained
        if self.motion.gains.is_free:
            torque = clip(torque, -doubt, doubt) - torque
        return contact.wrench if frame.whole is None else frame.whole, torque
