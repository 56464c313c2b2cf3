"""The states, and the faults that lead from one to another."""

from collections import deque
from collections.abc import Callable

from ..barriers.qp import SolverStatus
from ..barriers.wrench_margin import WrenchMargin
from ..config import Config
from ..control.law import longest_tick
from ..errors import InputError
from ..motion.model import ImpedanceMotion
from ..motion.progress import Progress
from ..numerics.arrays import Array
from ..robot import Robot
from ..sensing.checks.cross_check import CrossCheck
from ..sensing.joints import JointMonitor
from ..sensing.sources import wrench_source
from ..sensing.stream import Fault, JointSample, WrenchSample, stale_after
from .drives.effort import EffortDrive
from .drives.position import PositionDrive
from .drives.protocol import Command, Drive, Support
from .drives.servo import ServoDrive
from .status import FilterStatus, State, Status

# By control.command_interface. A new kind is one more entry, and one in ros/outputs/senders.py.
DRIVES: dict[str, Callable[[Config, Robot, JointMonitor], Drive]] = {
    "effort": EffortDrive,
    "servo": ServoDrive,
    "position": PositionDrive,
}
_LONGEST_PAUSE = 0.3  # s between ticks after which the arm does not resume by itself


class Supervisor:
    """Gives a safe command on every tick, whatever arrives.

    Attributes:
        robot: The model, with its kinematics at the last good joint state.
        reason: Why it is not active; empty while it is.
        faulted: Whether that reason is a fault, which only `start` clears.
        events: (level, text) pairs for the log, oldest first, for the caller to remove.
        contacts: How often contact that the wrench misses has begun.
    """

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        self.config = config
        self.robot = robot.copy() if robot else Robot(config.robot)
        self.joints = JointMonitor(config, self.robot)
        self.wrench = wrench_source(config.wrench, self.robot)
        self.checks = CrossCheck(config, self.robot, self.joints, self.wrench)
        self.drive = DRIVES[config.control.command_interface](config, self.robot, self.joints)
        self.state, self.faulted = State.WAITING, False
        self.reason = self.joints.stream.fault(0.0)
        self.events: deque[tuple[str, str]] = deque(maxlen=100)
        self.contacts = 0
        self._autostart, self._in_contact = config.control.autostart, False
        self._period, self._since_tick = 1 / config.control.rate, 0.0
        self._stale_after, self._longest_tick = stale_after(config), longest_tick(config)
        self._now: float | None = None
        self._reset_seen = False

    @property
    def motion(self) -> ImpedanceMotion:
        """Where targets go. Only an active controller takes them, as a start would drop them."""
        if self.state is not State.ACTIVE:
            raise InputError(f"the controller is {self.state.value}: call ~/start first")
        return self.drive.motion

    def tick(
        self, now: float, joints: JointSample | None, wrench: WrenchSample | None
    ) -> Command | None:
        """Take the samples that are new since the last tick, and return the command, if any."""
        self.sense(now, joints, wrench)
        return self.command()

    def sense(self, now: float, joints: JointSample | None, wrench: WrenchSample | None) -> None:
        """Do the first half of a tick: check the clock and the samples."""
        self._since_tick = elapsed = self._elapsed(now)
        # After a stall of our own, the inputs get their usual time to arrive.
        dt = min(elapsed, 2 * self._period)
        self.joints.update(joints, elapsed, dt)
        if self.joints.fresh:
            self.robot.update_kinematics(self.joints.q, self.joints.dq)
        if not self.joints.stream.heard:
            self.reason = self.joints.stream.fault(0.0)
            return
        config = self.drive.config if self.state is State.ACTIVE else self.config
        self.wrench.update(config, wrench, self.joints, dt)
        self._cross_check(config, wrench, dt)
        if self.state is State.WAITING or (self._reset_seen and self.joints.fresh):
            self.state, self._reset_seen = State.HOLDING, False
            self.drive.begin(self._live_wrench())

    def command(self) -> Command | None:
        """Do the second half of a tick: change state if need be, and return the command."""
        if self.state is State.WAITING:
            return None
        if self.state is State.HOLDING and not self.faulted:
            self._await_start()
        command = self._step() if self.state is State.ACTIVE else None
        if self.state is State.HOLDING:
            command = self.drive.step_hold(self._live_wrench(), self._since_tick)
        self._report_contact()
        if (filtered := self.drive.filtered) and filtered.warnings:
            self.drive.warnings += filtered.warnings
            filtered.warnings = ()
        while self.drive.warnings:
            self.events.append(("warning", self.drive.warnings.pop(0)))
        return command

    def start(self) -> None:
        """Become active from the present pose, or raise an InputError that says why not."""
        if self.state is State.ACTIVE:
            return
        self.checks.allow_start()
        if problem := self._input_fault():
            raise InputError(problem)
        self.drive.start(self.wrench.value)
        self.checks.accept_offset()
        self.state, self.reason, self.faulted, self._autostart = State.ACTIVE, "", False, False
        self.events.append(("info", "active"))

    def hold(self) -> None:
        """Hold the arm until `start`."""
        self._autostart = False
        if self.state is State.ACTIVE:
            self.drive.stop(None)
            self.state = State.HOLDING
            self._await_start()

    def tare(self) -> None:
        """Take the present wrench as zero, or raise an InputError."""
        if not self.wrench.stream.heard:
            raise InputError(self.wrench.stream.fault(0.0))
        self.wrench.tare()
        self.checks.excuse(self.config.control.blend_time)

    def reconfigure(self, config: Config) -> None:
        """Take a live change."""
        self.drive.reconfigure(config)
        old, new = self.config.wrench, config.wrench
        if old.tool_mass != new.tool_mass or (old.tool_com != new.tool_com).any():
            self.checks.excuse(config.control.blend_time)
        self.config = config

    def trip(self, fault: Fault) -> None:
        """Latch a fault, unless one is latched already."""
        if self.state is State.WAITING or self.faulted:
            return
        self.drive.stop(fault)
        self.state, self.reason, self.faulted = State.HOLDING, str(fault), True
        self.events.append(("error", f"fault, holding until ~/start: {fault}"))

    def status(self) -> Status:
        """Return a snapshot. It is cheap enough for every tick."""
        joints, motion = self.joints, self.drive.motion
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
            goal=motion.target.goal.copy(),
            commands=motion.commands,
            contact=self.drive.contact.noticed,
            ignored_inputs=tuple(self.checks.notices),
            filter=self._filter_status(),
        )

    def progress(self) -> Progress:
        """Say how the arm is getting on with its command. Only an active controller has one."""
        if self.state is not State.ACTIVE:
            return Progress("idle")
        filtered = self.drive.filtered
        return self.motion.progress(self.joints.q, filtered.active if filtered else ())

    def wrench_margin(self) -> WrenchMargin | None:
        """Return the programmes for F_max at the last step, if it commanded a torque."""
        return self.drive.wrench_margin()

    def refuse_wrench(self, why: str) -> None:
        """Say why a sensor's message could not be read, should its absence become a fault."""
        self.wrench.stream.reject(why, 0)

    def support(self) -> Support | None:
        """Return what a guard needs to take over, or None if the arm needs no guard."""
        return self.drive.support()

    def take_over(self, support: Support, torque: Array) -> None:
        """Go on from what the guard was sending. Call it between `sense` and `command`."""
        self.drive.take_over(support, torque)

    def parting_command(self) -> Command | None:
        """Return what to leave behind when the node ends, if the last command will not do."""
        return self.drive.parting_command() if self.state is State.HOLDING else None

    def _filter_status(self) -> FilterStatus:
        filtered, result = self.drive.filtered, self.drive.result
        if filtered is None or not filtered.intervened:
            return FilterStatus(filtered.status.value if filtered else "")
        solved = result is not None and result.status is not SolverStatus.SHORTCUT
        value = filtered.box.value
        return FilterStatus(
            filtered.status.value,
            filtered.active,
            float(result.slack.max()) if result and solved else 0.0,
            self.robot.joints[value.argmin()] if value.min() < 0 else "",
        )

    def _elapsed(self, now: float) -> float:
        elapsed = 0.0 if self._now is None else now - self._now
        self._now = now
        if not elapsed >= 0:
            self.trip(Fault("the clock went back, as when a simulation is reset"))
            self.joints.forget()
            self._reset_seen = True
            return 0.0
        if elapsed > self._longest_tick and self.state is State.ACTIVE:
            late = f"a tick came {1e3 * (elapsed - self._period):.0f} ms late"
            if elapsed > _LONGEST_PAUSE:
                self.trip(Fault(f"{late}: the controller was frozen, or its clock jumped"))
            else:
                self.events.append(("warning", f"{late}: give the node a core of its own"))
        return elapsed

    def _cross_check(self, config: Config, wrench: WrenchSample | None, dt: float) -> None:
        known = self.checks.notices
        if fault := self.checks.update(config, wrench, self.drive.exerted, dt):
            self.trip(fault)
        if (notices := self.checks.notices) is not known:
            self.events.extend((notices[text], text) for text in notices if text not in known)

    def _input_fault(self) -> str:
        timeout, joints = self.config.safety.input_timeout, self.joints
        # A position target needs no feedback, so it can do with few joint states.
        slowness = "" if self.config.control.command_interface == "position" else joints.slowness()
        return slowness or joints.stream.fault(timeout) or self.wrench.stream.fault(timeout)

    def _live_wrench(self) -> Array | None:
        live = self.checks.believed and not self.wrench.stream.fault(self._stale_after)
        return self.wrench.value if live else None

    def _await_start(self) -> None:
        reason = "call ~/start to become active"
        problem = self.joints.stream.fault(self.config.safety.input_timeout)
        if problem and not self._autostart:  # A stream may stutter while its driver starts.
            self.trip(Fault(problem))
            return
        if problem := self._input_fault() or self.checks.offset:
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

    def _step(self) -> Command | None:
        try:
            if problem := self._input_fault():
                raise Fault(problem)
            command = self.drive.step(
                self.wrench.value, self._live_wrench() is not None, self._since_tick
            )
        except Fault as fault:
            self.trip(fault)
            return None
        return command

    def _report_contact(self) -> None:
        contact = self.drive.contact
        if contact.noticed and not self._in_contact:
            self.contacts += 1
            joint = self.robot.joints[
                abs(contact.unexplained / self.config.contact.threshold).argmax()
            ]
            self.events.append(("warning", f"contact that the wrench misses, at {joint}"))
        self._in_contact = contact.noticed
