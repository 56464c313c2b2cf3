"""Drives an arm through a trajectory controller that adds a fast PD to our torque."""

import numpy as np

from ...config import Config
from ...control.servo import ServoLaw
from ...errors import ConfigError
from ...numerics.arrays import Array, all_finite, clip
from ...outputs.plan import Plan, Tail
from ...robot import Robot
from ...sensing.joints import JointMonitor
from .torque import TorqueDrive

_SERVO_PERIOD = 0.001  # s
_EARLY = 0.005  # s by which a plan begins before the joint state that it answers


class ServoDrive(TorqueDrive[ServoLaw]):
    """Sends the torque as the feed-forward of a plan through the law's own predicted state.

    So the servo acts only on what the law did not foresee. With no new joint state there is
    nothing to add: the arm finishes its last plan, and stands.
    """

    def __init__(self, config: Config, robot: Robot, joints: JointMonitor) -> None:
        super().__init__(ServoLaw(config, robot), robot, joints, normal_delay=0.05)
        _require_stable_gains(config, robot)
        self._tail = Tail(config, config.control.delay + _EARLY)

    def reconfigure(self, config: Config) -> None:
        """Take a live change, or raise a ConfigError."""
        super().reconfigure(config)
        self._tail = Tail(config, config.control.delay + _EARLY)

    def step(self, wrench: Array, live: bool, elapsed: float) -> Plan | None:
        """Return the plan while active, or raise a Fault."""
        if not self._joints.fresh:
            return None
        law = self.law
        if (torque := self._step_law(wrench)) is None or self.result is None:
            return None
        return self._plan(law.planned_motion(), torque - law.servo_torque)

    def step_hold(self, wrench: Array | None, elapsed: float) -> Plan | None:
        """Return the plan while holding."""
        joints = self._joints
        if not joints.fresh:
            return None
        if joints.restarted or joints.dt > self._tail.duration:  # The tail has stopped the arm.
            self.hold.resume(joints)
        torque = self._step_hold(wrench, joints.dt)
        ahead = joints.q + self.hold.config.control.delay * joints.dq
        return self._plan(np.array([ahead, joints.dq, self.hold.acceleration]), torque)

    def support(self) -> None:
        """The servo holds the arm, so a guard has no part."""

    def parting_command(self) -> None:
        """The last plan ends at rest."""

    def _plan(self, motion: Array, torque: Array) -> Plan | None:
        joints, support, peak = self._joints, self._support(), self.hold.config.limits.torque_peak
        standing = self.hold.gravity(joints.q) + support.bias + support.load
        efforts = clip(np.array([torque, torque, standing]), -peak, peak)
        stamp = joints.reported.stamp and joints.reported.stamp - _EARLY
        plan = self._tail.plan(motion, stamp, efforts)
        plan.positions += joints.reported.q - joints.q  # the servo counts turns as the driver does
        return plan if all_finite(plan.positions[-1] + efforts[-1]) else None


def _require_stable_gains(config: Config, robot: Robot) -> None:
    """Refuse a damper that the servo's own rate cannot follow, by the inertia at robot.home."""
    model = robot.copy()
    model.update_dynamics(config.robot.home, 0 * config.robot.home)
    most = 1 / (_SERVO_PERIOD * np.linalg.inv(model.mass).diagonal())
    if (excess := config.servo.damping / most).max() > 1:
        joint = int(excess.argmax())
        raise ConfigError(
            f"servo.damping of {robot.joints[joint]} would make so light a joint chatter: keep it "
            f"well under {most[joint]:.3g}, or set robot.rotor_inertia"
        )
