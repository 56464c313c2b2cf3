"""The states, and the faults that lead from one to another."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..barriers.qp import SolverStatus
from ..barriers.wrench_margin import WrenchMargin
from ..config import Config
from ..control.approximator import Approximator
from ..control.hold import Support
from ..control.output import Blocks, Output
from ..control.pipeline import Pipeline
from ..control.plugins import UserBarrier
from ..errors import ConfigError, InputError
from ..motion.model import ImpedanceMotion
from ..motion.progress import Progress
from ..numerics.arrays import Array
from ..outputs.effort import EffortOutput
from ..outputs.plan import Command
from ..outputs.position import PositionOutput
from ..outputs.servo import ServoOutput
from ..robot import Robot
from ..sensing.checks.oscillation import OscillationCheck
from ..sensing.checks.protocol import Check, Subject
from ..sensing.evidence import Evidence
from ..sensing.frame import Frame, longest_tick
from ..sensing.stream import Fault, JointSample, WrenchSample
from ..sensing.weighing import held_mass
from .events import Events
from .inputs import Inputs
from .status import State, Status, filter_status

# By control.command_interface. A new kind is one more entry, and one in ros/outputs/senders.py.
OUTPUTS: dict[str, Callable[[Blocks], Output]] = {
    "effort": EffortOutput,
    "servo": ServoOutput,
    "position": PositionOutput,
}
_LONGEST_PAUSE = 0.3  # s between ticks after which the arm does not resume by itself
_FAILURES = 3  # ticks, nearly in a row, on which the step may fail


class Supervisor:
    """Gives a safe command on every tick, whatever arrives, on any command interface.

    The public members are `tick`, `start`, `hold`, `tare`, `reconfigure`, `progress`, `state`,
    `reason`, and the `set_` methods and `stop` of `motion`.

    Attributes:
        config: The parameters as last set.
        robot: The model, at the last good joint state.
        reason: Why it is not active; empty while it is.
        faulted: Whether that reason is a fault, which only `start` clears.
        events: (level, text) pairs for the log, oldest first, for the caller to remove.
        contacts: How often contact that the wrench misses has begun.
    """

    def __init__(
        self,
        config: Config,
        robot: Robot | None = None,
        *,
        barriers: Sequence[UserBarrier] = (),
        approximator: Approximator | None = None,
    ) -> None:
        """Build it, with any plug-ins."""
        self.config, self.robot = config, robot.copy() if robot else Robot(config.robot)
        output = OUTPUTS[config.control.command_interface]
        self.pipeline = Pipeline(config, self.robot, output, barriers, approximator)
        self.events = Events()
        self.inputs = Inputs(self.pipeline, self.events)
        self.joints, self.wrench = self.inputs.joints, self.inputs.wrench
        self.state, self.faulted, self.contacts = State.WAITING, False, 0
        self.reason = self.joints.stream.fault(0.0)
        self._autostart, self._in_contact = config.control.autostart, False
        self._period, self._longest_tick = 1 / config.control.rate, longest_tick(config)
        self._now: float | None = None
        self._dt, self._late_at, self._failures = 0.0, -math.inf, Evidence(_FAILURES, 0.2)

    @property
    def motion(self) -> ImpedanceMotion:
        """Where targets go. Only an active controller takes them, as a start would drop them."""
        if self.state is not State.ACTIVE:
            raise InputError(f"the controller is {self.state.value}: call ~/start first")
        return self.pipeline.motion

    def tick(
        self, now: float, joints: JointSample | None, wrench: WrenchSample | None
    ) -> Command | None:
        """Take the samples that are new since the last tick, and return the command, if any."""
        self.sense(now, joints, wrench)
        return self.command()

    def sense(self, now: float, joints: JointSample | None, wrench: WrenchSample | None) -> None:
        """Do the first half of a tick: check the clock and the samples, and feel for contact."""
        pipeline, inputs, elapsed = self.pipeline, self.inputs, self._elapsed(now)
        # After a stall of our own, the inputs get their usual time to arrive.
        self._dt = dt = min(elapsed, 2 * self._period)
        if self.state is State.WAITING:
            pipeline.blend.finish()
        if not inputs.read(pipeline.advance(dt), joints, wrench, elapsed, dt):
            if self.state is State.WAITING:
                self.reason = self.joints.stream.fault(0.0)
            return
        if self.joints.restarted:
            self._begin()
            return
        frame = inputs.observe(self.state is State.ACTIVE)
        if self._slowness():
            pipeline.slow_down(frame)
        if reason := pipeline.feel(frame):
            self.contacts += not (self.faulted or self._in_contact or pipeline.contact.noticed)
            self.trip(Fault(reason))
        if check := inputs.checks.found.get(Subject.LOOP):
            self._distrust_loop(check)
        if problem := inputs.checks.problem(Subject.WRENCH):
            if not pipeline.holding:  # It may have been driving the arm into something.
                pipeline.stop_dead(frame)
            self.trip(Fault(problem))
        self._report_contact()

    def command(self) -> Command | None:
        """Do the second half of a tick: change state if need be, and return the command."""
        if self.state is State.WAITING:
            return None
        if self.state is State.HOLDING and not self.faulted:
            self._await_start()
        if self.state is State.ACTIVE and (problem := self._input_fault()):
            self.trip(Fault(problem))
        pipeline, frame, age = self.pipeline, self.inputs.frame, self.joints.stream.age
        if self.joints.fresh:
            if (command := self._step(frame)) is not None:
                return command
            age = math.inf if pipeline.holding else age  # The hold itself has failed.
        return pipeline.coast(frame, age, self._dt)  # type: ignore[no-any-return]

    def start(self) -> None:
        """Become active where the tool is, or raise an InputError that says why not."""
        if self.state is State.ACTIVE:
            return
        self.inputs.pardon()
        if problem := self._input_fault() or self.inputs.checks.problem(Subject.LOOP):
            raise InputError(problem)
        frame = self.inputs.accept_offset()
        if not self._autostart:
            self.pipeline.residual.baseline.hurry()
        self.pipeline.start(frame)
        if frame.wrench is not None:
            self.pipeline.motion.preload(frame.wrench)
        self.state, self.reason, self.faulted, self._autostart = State.ACTIVE, "", False, False
        self._failures.reset()
        self.events.append(("info", "active"))

    def hold(self) -> None:
        """Hold the arm until `start`."""
        self._autostart = False
        if self.state is State.ACTIVE:
            self.pipeline.stop(self.inputs.frame)
            self.state = State.HOLDING
            self._await_start()

    def tare(self) -> None:
        """Take the present wrench as zero, or raise an InputError."""
        self.inputs.tare()

    def weigh(self) -> float:
        """Return the `wrench.tool_mass` [kg] that leaves no weight, or raise an InputError."""
        if problem := self._input_fault():
            raise InputError(problem)
        return held_mass(self.inputs.frame, self.pipeline.residual, self.wrench.whole)

    def reconfigure(self, config: Config) -> None:
        """Take a live change, or raise a ConfigError."""
        if self.pipeline.output.sent is not None:
            frame, rated = self.inputs.frame, config.limits.torque
            weight = np.abs(self.robot.gravity_torque(frame.q) + self.pipeline.support(frame).bias)
            if (short := (rated < weight) & (rated < self.config.limits.torque)).any():
                joint = int(short.argmax())
                raise ConfigError(
                    f"{self.robot.joints[joint]} needs {weight[joint]:.1f} N·m to carry the arm "
                    "here, so a lower limits.torque would drop it: move the arm first"
                )
        self.pipeline.blend.move_to(config)
        self.inputs.reconfigure(self.config, config)
        self.config = config

    def trip(self, fault: Fault) -> None:
        """Latch a fault, unless one is latched already."""
        if self.state is State.WAITING or self.faulted:
            return
        if not self.pipeline.holding:
            self.pipeline.stop(self.inputs.frame)
        self.state, self.reason, self.faulted = State.HOLDING, str(fault), True
        self.events.append(("error", f"fault, holding until ~/start: {fault}"))

    def status(self) -> Status:
        """Return a snapshot. It is cheap enough for every tick."""
        joints, pipeline = self.joints, self.pipeline
        return Status(
            state=self.state,
            reason=self.reason,
            faulted=self.faulted,
            config=self.config,
            heard=joints.stream.heard,
            fresh=joints.fresh,
            q=joints.q.copy(),
            dq=joints.dq.copy(),
            pose=self.robot.pose.copy(),
            twist=self.robot.jacobian.dot(joints.dq),
            wrench=self.wrench.value.copy(),
            goal=pipeline.motion.target.goal.copy(),
            commands=pipeline.motion.commands,
            contact=pipeline.contact.noticed,
            ignored_inputs=tuple(self.inputs.notices),
            filter=filter_status(pipeline),
        )

    def progress(self) -> Progress:
        """Say how the arm is getting on with its command. Only an active controller has one."""
        if self.state is not State.ACTIVE:
            return Progress("idle")
        filtered = self.pipeline.filtered
        return self.motion.progress(self.joints.q, filtered.active if filtered else ())

    def wrench_margin(self) -> WrenchMargin | None:
        """Return the programmes for F_max at the last step, if it commanded a torque."""
        return self.pipeline.wrench_margin()

    def refuse_wrench(self, why: str) -> None:
        """Say why a sensor's message could not be read, should its absence become a fault."""
        self.wrench.stream.reject(why, 0)

    def support(self) -> Support:
        """Return what a guard needs to take over."""
        return self.pipeline.support(self.inputs.frame)

    def take_over(self, support: Support, torque: Array) -> None:
        """Go on from what the guard was sending. Call it between `sense` and `command`."""
        self.pipeline.output.sent = torque
        self.pipeline.take_back(self.inputs.frame, support)
        self.events.warn("took the arm back from the guard")

    def parting_command(self) -> Command | None:
        """Return what to leave behind when the node ends, if the last command will not do."""
        if self.state is not State.HOLDING:
            return None
        return self.pipeline.output.parting_command(self.inputs.frame, self.support())  # type: ignore[no-any-return]

    def _elapsed(self, now: float) -> float:
        elapsed = 0.0 if self._now is None else now - self._now
        self._now = self.events.now = now
        if not elapsed >= 0:
            self.trip(Fault("the clock went back, as when a simulation is reset"))
            self.joints.forget()
            return 0.0
        if elapsed > self._longest_tick:
            self._late_at, late = now, f"a tick came {1e3 * (elapsed - self._period):.0f} ms late"
            if self.state is State.ACTIVE and elapsed > _LONGEST_PAUSE:
                self.trip(Fault(f"{late}: the controller was frozen, or its clock jumped"))
            elif self.state is State.ACTIVE:
                self.events.append(("warning", f"{late}: give the node a core of its own"))
        return elapsed

    def _begin(self) -> None:
        """Hold where the arm is found: at first, or where it reappears."""
        if self.state is State.ACTIVE:
            self.trip(
                Fault(self._input_fault() or "the arm reappeared elsewhere: check its driver")
            )
        frame, pipeline = self.inputs.first_look(), self.pipeline
        # After a jump the arm is where it was, whatever the encoders now say.
        torque = pipeline.output.sent if self.joints.jumped else frame.effort
        known = (
            torque is None and self.state is State.HOLDING and pipeline.residual.baseline.settled
        )
        pipeline.begin(frame, torque, self.support() if known else None)
        self.state = State.HOLDING

    def _distrust_loop(self, check: Check) -> None:
        """Hold, without what the law has learned from a loop that does not work."""
        pipeline, frame, holding = self.pipeline, self.inputs.frame, self.pipeline.holding
        if holding and isinstance(check, OscillationCheck):
            self.events.warn("the hold oscillates, and is made softer: check the loop's delay")
        else:
            self.trip(Fault(check.problem))
        if isinstance(check, OscillationCheck):
            pipeline.soften(frame, check.delay)
            check.pardon()
        elif not holding:
            pipeline.restart(frame, pipeline.residual.bias())

    def _slowness(self) -> str:
        # A position target needs no feedback, so it can do with few joint states.
        return self.joints.slowness() if self.pipeline.output.law else ""

    def _input_fault(self) -> str:
        timeout, joints, slowness = self.config.safety.input_timeout, self.joints, self._slowness()
        problem = slowness or joints.stream.fault(timeout) or self.wrench.stream.fault(timeout)
        silent = slowness or max(joints.stream.age, self.wrench.stream.age) > timeout
        silent = silent or joints.speeds.wrong  # States that are stamped late belie their speeds.
        if problem and silent and self._now is not None and self._now - self._late_at < 1.0:
            return (
                f"the computer is overloaded, as our own ticks are late too: unload it ({problem})"
            )
        return problem

    def _await_start(self) -> None:
        reason = "call ~/start to become active"
        stopped = self.joints.stream.fault(self.config.safety.input_timeout)
        if stopped and not self._autostart:  # A stream may stutter while its driver starts.
            self.trip(Fault(self._input_fault()))
            return
        if problem := self._input_fault() or self.inputs.checks.problem(Subject.START):
            reason = problem
        elif self._autostart and self.joints.fresh:
            try:
                self.start()
                return
            except InputError as error:
                reason = str(error)
        if reason != self.reason:
            self.reason = reason
            self.events.append(("info", f"holding: {reason}"))

    def _step(self, frame: Frame) -> Command | None:
        """Return the pipeline's command, or None if it has failed. The arm stays under control."""
        pipeline, problem = self.pipeline, ""
        try:
            command: Command = pipeline.step(frame)
        except Fault as fault:  # What raised it has no part in the hold.
            self.trip(fault)
            return self._step(frame)
        except Exception as error:
            self._count_failure(f"the control step raised {error!r}")
            if pipeline.holding:
                pipeline.stop(frame)
                pipeline.restart(frame)
            return None
        if filtered := pipeline.filtered:
            for warning in (*filtered.warnings, *pipeline.motion.take_warnings()):
                self.events.warn(warning)
            if filtered.status is SolverStatus.FAILED:
                problem = f"the QP solver {self.config.qp.solver} failed; try the other one"
        self._count_failure(problem)
        return command

    def _count_failure(self, problem: str) -> None:
        if self._failures.update(bool(problem), 1.0) and problem:
            self.trip(Fault(problem))
        elif problem:
            self.events.warn(problem)

    def _report_contact(self) -> None:
        contact = self.pipeline.contact
        if contact.noticed and not self._in_contact:
            self.contacts += 1
            joint = np.abs(contact.unexplained / self.config.contact.threshold).argmax()
            self.events.warn(f"contact that the wrench misses, at {self.robot.joints[joint]}")
        self._in_contact = contact.noticed
