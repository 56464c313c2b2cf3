"""Drives an arm that takes positions only, such as a Gen3 on Kinova's stock driver."""

from collections.abc import Callable

import numpy as np

from ...barriers.filter import Filtered
from ...barriers.qp import SolverStatus
from ...config import Config
from ...control.law import longest_tick
from ...control.position import PositionLaw
from ...errors import InputError
from ...numerics.arrays import Array, all_finite, clip
from ...outputs.plan import Plan, Tail
from ...robot import Robot
from ...sensing.joints import JointMonitor
from ...sensing.stream import Fault
from .base import LawDrive
from .protocol import Support

_SILENT_AFTER = 0.5  # s with no joint state: an old target would snap a restarted driver's arm back


class PositionDrive(LawDrive[PositionLaw]):
    """Sends plans that go on from where the last one is, never from the measured position."""

    result = exerted = None  # there is no torque to report

    def __init__(self, config: Config, robot: Robot, joints: JointMonitor) -> None:
        super().__init__(PositionLaw(config, robot))
        self._config, self._names, self._joints = config, robot.joints, joints
        self._tail, self._motion = Tail(config, 0.0), np.zeros((3, robot.size))  # q, q̇, q̈
        self._returning = False  # to the measured position, after a gap

    def reconfigure(self, config: Config) -> None:
        """Take a live change."""
        self.law.reconfigure(config)
        self._config, self._tail = config, Tail(config, 0.0)

    def begin(self, wrench: Array | None) -> None:
        """Hold where the arm is found."""
        self._motion = np.zeros(self._motion.shape)
        self._motion[0] = self._joints.q
        self.law.reset(self._joints.q)
        self.law.forget_contact()

    def start(self, wrench: Array) -> None:
        """Go from the hold to the law."""
        if self._returning:
            raise InputError("the target is still returning to the arm: try again in a second")
        self.law.reset(*self._motion[:2])

    def stop(self, fault: Fault | None) -> None:
        """Go to the hold, which brakes from the last speed."""
        self.filtered = None

    def support(self) -> None:
        """The arm's own servo holds it, so a guard has no part."""

    def take_over(self, support: Support, torque: Array) -> None:
        """No guard ever has the arm."""

    def parting_command(self) -> None:
        """The last target will do."""

    def wrench_margin(self) -> None:
        """No torque is commanded."""

    def step(self, wrench: Array, live: bool, elapsed: float) -> Plan:
        """Return the plan while active, or raise a Fault."""
        gap = np.abs(self._tail.follow(self._motion, elapsed)[0] - self._joints.q)
        if self._joints.fresh and gap.max() > self._config.position.max_gap:
            raise Fault(
                f"{self._names[gap.argmax()]} is {gap.max():.3f} rad from its target, over "
                "position.max_gap: check that the trajectory controller is active, that the arm "
                "has no fault, and that nothing blocks it"
            )
        self._heed_contact(self._config)
        self.filtered = self._advance(self.law.step, wrench, elapsed)
        return self._tail.plan(self._motion)

    def step_hold(self, wrench: Array | None, elapsed: float) -> Plan | None:
        """Return the plan while holding: brake, since the servo would stop dead."""
        config, joints = self._config, self._joints
        if joints.restarted:
            self.begin(wrench)
        q, dq = self._tail.follow(self._motion, elapsed)
        gap, reach = joints.q - q, config.position.max_speed / config.control.rate
        # A far target would press on an obstacle, or snap the arm when its driver resumes.
        if joints.fresh and (self._returning or np.abs(gap).max() > config.position.max_gap):
            self._motion = np.array([q + clip(gap, -reach, reach), 0 * gap, 0 * gap])
            self._returning = bool(np.abs(gap).max() > reach)
        else:
            try:
                wrench = np.zeros(6) if wrench is None else wrench
                self.filtered = self._advance(self.law.hold, wrench, elapsed)
            except Fault:  # Plain braking needs nothing that can fail.
                self._motion = np.array([q, dq, -config.safety.hold_frequency * dq])
        return None if joints.stream.age > _SILENT_AFTER else self._tail.plan(self._motion)

    def _advance(
        self, law: Callable[[Array, float], Filtered], wrench: Array, elapsed: float
    ) -> Filtered:
        """Run one of the law's steps from where the last plan now is, or raise a Fault."""
        motion, joints = self.motion, self._joints
        motion.q[:], motion.dq[:], motion.ddq[:] = self._motion
        if elapsed > longest_tick(self._config):  # The law skips a gap, but the plan went on.
            motion.q[:], motion.dq[:] = self._tail.follow(self._motion, elapsed)
        try:
            if joints.effort is None or joints.stream.age > _SILENT_AFTER:
                if self.contact.sensed:  # A retreat that nothing updates would go on for ever.
                    self.law.forget_contact()
            elif joints.fresh and not self._config.control.mock_hardware:
                self.law.feel(joints.q, joints.effort, wrench, joints.dt)
            filtered = law(wrench, elapsed)
        except Exception as error:
            raise Fault(f"the control step raised {error!r}") from error
        if filtered.status is SolverStatus.FAILED:
            raise Fault(f"the QP solver {self._config.qp.solver} failed; try the other one")
        if not all_finite(motion.q + motion.dq + motion.ddq):
            raise Fault("the control step overflowed: check the inputs' units")
        self._motion = np.array([motion.q, motion.dq, motion.ddq])
        return filtered
