"""What the drives that command torque share: the full law when active, and the hold otherwise."""

from typing import TypeVar

import numpy as np

from ...barriers.qp import SolverStatus
from ...barriers.wrench_margin import WrenchMargin
from ...config import Config
from ...control.controller import Controller
from ...control.result import StepResult
from ...control.wrench import resisted
from ...errors import ConfigError
from ...numerics.arrays import Array
from ...robot import Robot
from ...sensing.checks.following import FollowingWatcher, NotFollowing
from ...sensing.checks.oscillation import Oscillation, OscillationWatcher
from ...sensing.contact import ContactEstimator
from ...sensing.joints import JointMonitor
from ...sensing.stream import Contradicted, Fault
from .base import LawDrive
from .hold import Hold
from .output import Output
from .protocol import Support
from .support import BiasTracker

_FAILURES = 3  # ticks, nearly in a row, on which the step may fail


_Law = TypeVar("_Law", bound=Controller)


class TorqueDrive(LawDrive[_Law]):
    """Turns the state and the inputs into a torque."""

    def __init__(self, law: _Law, robot: Robot, joints: JointMonitor, normal_delay: float) -> None:
        """`normal_delay` [s] is what the drive is made to work under."""
        super().__init__(law)
        self.hold, self.output = Hold(law.config, robot, normal_delay), Output()
        self._robot, self._joints = robot, joints
        self._oscillation = OscillationWatcher(robot.joints, normal_delay)
        self._following = FollowingWatcher(robot.joints)
        self.result: StepResult | None = None
        self._load = np.zeros(robot.size)
        self._bias, self._trusted_bias = BiasTracker(law.config.robot), np.zeros(robot.size)
        self._stepping, self._gap, self._failures = False, False, 0.0

    @property
    def exerted(self) -> Array | None:
        """The torque that the motors were last given."""
        return self.output.torque

    @property
    def contact(self) -> ContactEstimator:
        """What the law or else the hold knows of contact that the wrench misses."""
        return self.law.contact if self._stepping else self.hold.contact

    def reconfigure(self, config: Config) -> None:
        """Take a live change, or raise a ConfigError."""
        if self.output.torque is not None:
            weight = np.abs(self.hold.gravity(self._joints.q) + self._support().bias)
            rated = config.limits.torque
            if (short := (rated < weight) & (rated < self.hold.config.limits.torque)).any():
                joint = int(short.argmax())
                raise ConfigError(
                    f"{self._robot.joints[joint]} needs {weight[joint]:.1f} N·m to carry the arm "
                    "here, so a lower limits.torque would drop it: move the arm first"
                )
        self.law.reconfigure(config)
        self.hold.configure(config)

    def begin(self, wrench: Array | None) -> None:
        """Hold where the arm is found, with the torque that holds it now if that is known."""
        joints, zero = self._joints, np.zeros(self._robot.size)
        support, gravity = Support(zero, zero), self.hold.gravity(joints.q)
        if joints.effort is not None:
            support.load = zero if wrench is None else -wrench @ self._robot.jacobian
            support.bias = joints.effort - gravity - support.load
        self._stepping, self.result, self.filtered = False, None, None
        self.hold.enter(joints.q, joints.dq, support, guessed=joints.effort is None)
        self.output.switch()

    def take_over(self, support: Support, torque: Array) -> None:
        """Go on from what the guard was sending."""
        self.output.torque, self._gap = torque, True
        self.warnings.append("took the arm back from the guard")
        self.output.switch()
        if not self._stepping:
            self.hold.enter(self._joints.q, self._joints.dq, support, zero=self.hold.contact.zero)

    def start(self, wrench: Array) -> None:
        """Go from the hold to the full law."""
        joints, support = self._joints, self.hold.support
        if (torque := self.output.torque) is None:
            torque = self.hold.static_torque() + support.load
        self.law.reset(joints.q, joints.dq, torque, wrench)
        self._oscillation.reset()
        self._following.reset()
        # What the hold was pressing on must not become the model's error.
        exerted, felt = self.law.learned_torque, self.hold.contact
        self._trusted_bias = exerted - felt.pressing
        self.law.contact.reset(exerted, self._trusted_bias if felt.settled else None, felt.zero)
        self._bias.reset(self._trusted_bias)
        self._load = -resisted(wrench, self.law.config) @ self._robot.jacobian
        self._stepping, self._gap, self._failures = True, True, 0.0
        self.output.switch()

    def stop(self, fault: Fault | None) -> None:
        """Go from the full law to the hold."""
        if self._stepping:
            support = self._support()
            if isinstance(fault, Oscillation):
                support.bias = self._bias.calm.copy()
            elif isinstance(fault, NotFollowing):
                support.bias = self._trusted_bias
            elif isinstance(fault, Contradicted):
                support = Support(self._bias.calm.copy(), 0 * self._load)
            self._enter_hold(support)
            if isinstance(fault, Oscillation):
                self.hold.soften(fault)
        self.result = self.filtered = None

    def _support(self) -> Support:
        """Return what would hold the arm if the law stopped now."""
        if not self._stepping:
            return self.hold.support
        return Support(self._bias.recent.copy(), self._load)

    def wrench_margin(self) -> WrenchMargin | None:
        """Return the programmes for F_max while active."""
        return self.law.margin_programmes() if self.result else None

    def _step_law(self, wrench: Array) -> Array | None:
        """Return the law's torque for a new joint state, or None if it failed this once."""
        joints = self._joints
        if not self._stepping:  # The joint states came back in time.
            self._stepping, self._gap = True, True
            self.output.switch()
        try:
            self.result = result = self.law.step(
                joints.q, joints.dq, wrench, 0.0 if self._gap else joints.dt, joints.effort
            )
        except Exception as error:  # Whatever it is, the arm must stay under control.
            self._gap = True
            self._count_failure(f"the control step raised {error!r}")
            return None
        self._gap, self.filtered = False, self.law.filtered
        torque = self.output.send(result.torque, self.law.config)
        self._watch(result, torque, wrench)
        return torque

    def _step_hold(self, wrench: Array | None, elapsed: float) -> Array:
        dt = min(elapsed, 2 / self.hold.config.control.rate)
        gentleness = self.hold.support.gentleness
        torque = self.hold.torque(self._joints, wrench, self.output.torque, dt)
        self.filtered = None if self.hold.blind else self.hold.filtered
        if self.hold.support.gentleness < gentleness:
            self.warnings.append("the hold oscillates, and is made softer: check the loop's delay")
        return self.output.send(torque, self.hold.config, exact=self.hold.blind)

    def _enter_hold(self, support: Support) -> None:
        bias, load = (
            np.nan_to_num(part, posinf=0, neginf=0) for part in (support.bias, support.load)
        )
        self._stepping = False
        joints, felt = self._joints, self.law.contact
        self.hold.enter(joints.q, joints.dq, Support(bias, load), not felt.settled, felt.zero)
        self.output.switch()

    def _watch(self, result: StepResult, torque: Array, wrench: Array) -> None:
        law, joints = self.law, self._joints
        external = wrench.dot(self._robot.jacobian)
        learned = law.learned_torque + law.friction.torque - law.contact.pressing
        self._bias.update(learned, joints.dq, joints.dt)
        resisting = resisted(law.wrench, law.config)
        self._load = -external if resisting is wrench else -resisting.dot(self._robot.jacobian)
        if result.status is SolverStatus.FAILED:
            self._count_failure(f"the QP solver {law.config.qp.solver} failed; try the other one")
        else:
            self._failures = max(self._failures - 0.2, 0.0)
        if law.config.control.mock_hardware:
            return
        self._oscillation.update(
            (joints.dq - law.motion.dq, joints.dq, torque - law.robot.bias, external),
            law.robot.mass,
            joints.dt,
            result.status is not SolverStatus.SHORTCUT,
        )
        if self._following.update(law.config, joints, torque, torque + external):
            self._trusted_bias = self._bias.calm.copy()
        self._heed_contact(law.config)

    def _count_failure(self, problem: str) -> None:
        self._failures += 1
        if self._failures >= _FAILURES:
            raise Fault(problem)
        self.warnings.append(problem)
