"""The law for a driver that takes positions only: the same motion and barriers, as targets."""

import numpy as np

from ..barriers.contact_speed import ContactSpeedLimit
from ..barriers.elastic import ElasticSpeedMargin
from ..barriers.filter import Filtered
from ..barriers.joints import CappedJointBarriers
from ..barriers.protocol import NO_RECOVERY, Barrier
from ..numerics.arrays import Array, clip
from ..numerics.integration import integrate
from .law import Law
from .wrench import explaining, resisted

_SERVO_LAG, _RINGING = 0.025, 0.15  # s: roughly how late the arm accelerates, and how long it rings
_DOUBT = 0.7  # of the torque that the model puts down to acceleration


class PositionLaw(Law):
    """Filters q̈_imp through the barriers, and streams q_imp to the arm's own position servo.

    No torque is commanded, so there is nothing to learn and no torque limit to hold. The contact
    bound comes from the joints' torque sensors alone.
    """

    _JOINT_BARRIERS = CappedJointBarriers

    def reset(self, q: Array, dq: Array | None = None) -> None:
        """Start on `q`, at rest unless `dq` is given. A contact is not forgotten."""
        self._restart(q, np.zeros(len(q)) if dq is None else dq)
        self.robot.update_dynamics(q, self.motion.dq)

    def forget_contact(self) -> None:
        """Take what the sensors read next for the model's error."""
        none = np.zeros(self.robot.size)
        self._inertial, self._doubt = none, none
        self.contact.reset(none, none)
        self._retreat.reset()
        self._swing = ElasticSpeedMargin()

    def feel(self, q: Array, effort: Array, wrench: Array, dt: float) -> None:
        """Take the measured angles and torques. On meeting something, stop where the arm is."""
        robot, motion, contact = self.robot, self.motion, self.contact
        dt = min(dt, self._longest_tick)
        self._swing.feel(self.config, robot.jacobian, effort, dt)
        inertial = (robot.mass - robot.rotor).dot(motion.ddq)
        self._inertial = self._inertial + min(dt / _SERVO_LAG, 1.0) * (inertial - self._inertial)
        self._doubt = np.maximum(
            self._doubt * (1 - min(dt / _RINGING, 1.0)), _DOUBT * np.abs(inertial)
        )
        external = explaining(self.wrench if self._credit.doubts else wrench, self.config).dot(
            robot.jacobian
        )
        exerted = effort + external - robot.bias - self._inertial
        if not contact.sensed:
            contact.reset(exerted, exerted)
        contact.sense(q, robot.bias, exerted, np.zeros(robot.size), dt)
        unexplained = exerted - contact.usual
        if self.config.wrench.source == "estimate":  # It lags, so its push may have ended.
            unexplained -= clip(unexplained, np.minimum(external, 0), np.maximum(external, 0))
        met = self._retreat.feel(unexplained, self._doubt, contact.scale, dt)
        if met and unexplained.dot(motion.dq) > 0:
            motion.q[:], motion.dq[:], motion.ddq[:] = q, 0, 0  # The servo's lag would press on.

    def step(self, wrench: Array, dt: float) -> Filtered:
        """Advance `motion.q`, the target. It grows from the last, never from the measurement."""
        dt = self._begin_tick(dt)
        return self._command(self.motion.update(self._believe(wrench, dt), dt), dt)

    def hold(self, wrench: Array, dt: float) -> Filtered:
        """Advance with no impedance: brake, and give way only to contact."""
        dt, motion, self.wrench = self._begin_tick(dt), self.motion, resisted(wrench, self.config)
        integrate(motion.q, motion.dq, motion.ddq, dt)
        self._credit.reset(wrench)
        if self.filtered is not None:
            self._changing = NO_RECOVERY
        return self._command(-self.config.safety.hold_frequency * motion.dq, dt)

    def _clutches(self) -> list[Barrier]:
        self._retreat = ContactSpeedLimit(self.config, self.robot)
        self.forget_contact()
        return [self._retreat]

    def _command(self, nominal: Array, dt: float) -> Filtered:
        motion, robot = self.motion, self.robot
        robot.update_dynamics(motion.q, motion.dq)
        tau_base = self.wrench.dot(robot.jacobian) - robot.bias
        filtered = self._make_safe(
            motion.q, motion.dq, 0 * nominal, nominal, tau_base, dt, self._swing.speed
        )
        motion.ddq = filtered.command.copy()
        return filtered
