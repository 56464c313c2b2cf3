"""Drives an arm that takes positions only, such as a Gen3 on Kinova's stock driver."""

import math

import numpy as np

from ...barriers.qp import SolverStatus
from ...config import Config
from ...control.position import PositionLaw
from ...errors import InputError
from ...numerics.arrays import Array, all_finite, clip
from ...robot import Robot
from ..inputs.joints import JointMonitor
from ..inputs.stream import Fault
from .base import LawDrive
from .protocol import Support

_SILENT_AFTER = 0.5  # s with no joint state: an old target would snap a restarted driver's arm back


class PositionDrive(LawDrive[PositionLaw]):
    """Turns the state and the inputs into a position target, always from the last target."""

    result = None  # there is no torque step to report

    def __init__(self, config: Config, robot: Robot, joints: JointMonitor) -> None:
        super().__init__(PositionLaw(config, robot))
        self._config, self._names, self._joints = config, robot.joints, joints
        self._period = 1 / config.control.rate
        self._target, self._speed = np.zeros((2, robot.size))
        self._returning = False  # to the measured position, after a gap

    def reconfigure(self, config: Config) -> None:
        """Take a live change."""
        self.law.reconfigure(config)
        self._config = config

    def begin(self, wrench: Array | None) -> None:
        """Hold where the arm is found."""
        self._target, self._speed = self._joints.q, np.zeros(len(self._names))

    def start(self, wrench: Array) -> None:
        """Go from the hold to the law."""
        if self._returning:
            raise InputError("the target is still returning to the arm: try again in a second")
        self.law.reset(self._target, self._speed)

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

    def step(self, wrench: Array, live: bool, dt: float) -> Array:
        """Return the target while active, or raise a Fault."""
        gap = np.abs(self._target - self._joints.q)
        if self._joints.fresh and gap.max() > self._config.position.max_gap:
            raise Fault(
                f"{self._names[gap.argmax()]} is {gap.max():.3f} rad from its target, over "
                "position.max_gap: check that the trajectory controller is active, that the arm "
                "has no fault, and that nothing blocks it"
            )
        try:
            # Each message spans one period, so a late tick must not carry a longer step.
            self.filtered = self.law.step(wrench, min(dt, self._period))
        except Exception as error:
            raise Fault(f"the control step raised {error!r}") from error
        if self.filtered.status is SolverStatus.FAILED:
            raise Fault(f"the QP solver {self._config.qp.solver} failed; try the other one")
        if not all_finite(target := self.motion.q.copy()):
            raise Fault("the control step overflowed: check the inputs' units")
        self._target, self._speed = target, self.law.motion.dq.copy()
        return target

    def step_hold(self, wrench: Array | None, dt: float) -> Array | None:
        """Return the target while holding: brake, since the servo would stop dead."""
        if self._joints.stream.age > _SILENT_AFTER:
            return None
        if self._joints.restarted:
            self.begin(wrench)
        config, dt = self._config, min(dt, self._period)
        self._speed = self._speed * math.exp(-2 * config.safety.hold_frequency * dt)
        self._target = self._target + dt * self._speed
        if self._joints.fresh:
            gap, reach = self._joints.q - self._target, dt * config.position.max_speed
            # A far target would press on an obstacle, or snap the arm when its driver resumes.
            if self._returning or np.abs(gap).max() > config.position.max_gap:
                self._target, self._speed = self._target + clip(gap, -reach, reach), 0 * gap
                self._returning = bool(np.abs(gap).max() > reach)
        return self._target
