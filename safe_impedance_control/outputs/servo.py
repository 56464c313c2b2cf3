"""For a trajectory controller that adds a fast PD to our torque."""

import math

import numpy as np

from ..barriers.contact import ContactBound
from ..barriers.filter import Filtered
from ..barriers.joints import JointBarriers
from ..barriers.protocol import FilterInput
from ..barriers.torque import SlippingTorque
from ..config import Config
from ..control.hold import Support
from ..control.law import TorqueLaw
from ..control.output import Blocks, Output
from ..control.torque import limited
from ..errors import ConfigError, InputError
from ..numerics.arrays import Array, Table, all_finite, clip, table
from ..numerics.kernel import kernel
from ..robot import Robot
from ..sensing.frame import Frame
from .late import LatePlans
from .plan import Plan, Tail

_SERVO_PERIOD = 0.001  # s
_CORRECTION = 60.0  # 1/s at which the planned state is drawn to the measured one
_LASTING = 0.15  # s


class ServoOutput(Output):
    """Sends the torque as the feed-forward of a plan through the law's own state.

    That state goes on from the commands and is drawn toward the measurement. The gap between the
    two is the servo's error, so its torque is known without knowing the delay. It counts as acting
    in what is learned, and as spent against the limits. With no new joint state there is nothing
    to add: the arm finishes its last plan, and stands.

    Attributes:
        servo_torque: What the servo is adding [N·m]. `sent` includes it.
    """

    law: TorqueLaw

    def __init__(self, blocks: Blocks) -> None:
        config, robot = blocks.config, blocks.robot
        _require_stable_gains(config, robot)
        self._motion, self._contact, self._residual = blocks.motion, blocks.contact, blocks.residual
        self.law = TorqueLaw(config, robot, blocks.motion, blocks.approximator)
        self._band = ContactBound(config, robot, blocks.residual, blocks.contact)
        self.joints = JointBarriers(config)
        self.clutches = [SlippingTorque(config, robot), self._band]
        self._planned = table(robot.size, "q dq stiffness damping")
        self._planned["stiffness"] = config.servo.stiffness
        self._planned["damping"] = config.servo.damping
        self.servo_torque, self._lasting, self._cut = np.zeros((3, robot.size))
        self._late, self._clock = LatePlans(robot.size, 0.0, from_rest=False), 0.0

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self.law.configure(config)
        self._tail = Tail.for_config(config)

    def reset(self, frame: Frame) -> None:
        """Forget the plans, and what the drives have been losing."""
        self._band.reset()
        self._late.reset()

    def interrupt(self, frame: Frame, holding: bool) -> Plan | None:
        """Stay on the plan that the arm has, while ours are held up."""
        late, self._clock = self._late, self._clock + frame.dt
        unseen = frame.config.wrench.source == "estimate" and self._contact.wrench.any()
        if self._contact.firmness or unseen or frame.effort is None or not frame.dt:
            late.reset()  # Something else slows the arm, or may.
        elif not (late.waiting or frame.config.control.mock_hardware):
            late.find(self._clock, frame, self._tail)
        plan = late.rest_of_plan(self._clock, frame, self._tail) if late.waiting else None
        if plan:
            plan.positions += frame.turns
            self.sent = None
        return plan

    def state(self, frame: Frame, dt: float) -> float:
        """Run on the planned state, which the servo makes the arm follow whatever the delay."""
        law, q, dq = self.law, frame.q, frame.dq
        law.catch_up(frame, dt)
        if dt == 0 or frame.config.control.mock_hardware:
            self._planned["q"], self._planned["dq"], self.servo_torque[:] = q, dq, 0
        else:
            q, dq, share = q.copy(), dq.copy(), 1 - math.exp(-_CORRECTION * dt)
            _advance(self._planned, law.delay.total, share, dt, q, dq, self.servo_torque)
            assisted = np.linalg.solve(law.robot.mass, self.servo_torque + self._cut)
            law.delay.command += assisted
            law.delay.total += assisted
        law.predict(q, dq, dt)
        return dt

    def demand(self, frame: Frame, ddq: Array, wrench: Array, dt: float) -> FilterInput:
        """Track q_imp and adapt, but show the filter only the lasting part of the corrections.

        A plan that comes late looks like a disturbance. If the torque limits answered that at once
        with another acceleration, the loop would ring. d̂_o is left out too: the servo rejects the
        same residual, and does so without delay.
        """
        law, motion, robot = self.law, self._motion, self.law.robot
        nominal = law.nominal(ddq, wrench)
        law.adapt(dt)
        self._band.place(robot, frame.dq, law.sent, motion.inertial(robot), law.friction.torque)
        self._tau_base = law.base_torque(wrench) - self.servo_torque
        modelled = wrench.dot(robot.jacobian) - robot.bias
        share = max(dt / _LASTING, self._contact.firmness / 2) if dt else 1.0
        self._lasting = (1 - share) * self._lasting if dt else 0 * modelled
        self._lasting += share * (self._tau_base - modelled)
        self._seen_base, ahead, known = (
            modelled + self._lasting,
            law.delay,
            law.sliding.acceleration,
        )
        return FilterInput(
            robot, ahead.q, ahead.dq, known, nominal, *motion.mobility, self._seen_base, dt
        )

    def send(self, frame: Frame, filtered: Filtered, support: Support, dt: float) -> Plan:
        """Keep the plan as the filter chose it, and bound the torque that goes with it.

        The contact bound must not wait for a correction to last. What it cuts off, and what the
        limits do, counts as acting in the next step.
        """
        law, band, command, config = self.law, self._band, filtered.command, frame.config
        inertial = law.robot.mass.dot(command)
        asked, chosen = inertial - self._tau_base, inertial - self._seen_base
        lower, upper = np.minimum(band.lower, chosen), np.maximum(band.upper, chosen)
        passing = (1 - self._contact.firmness) * self.servo_torque
        law.record(asked, filtered.nominal, command, command)
        torque = limited(clip(asked - passing, lower, upper) + passing, self.sent, config)
        motion = np.array([law.delay.q, law.delay.dq, law.sent + law.sliding.acceleration])
        moving, peak = torque - self.servo_torque, config.limits.torque_peak
        standing = frame.robot.gravity_torque(frame.q) + support.bias + support.load
        efforts = clip(np.array([moving, moving, standing]), -peak, peak)
        plan = self._tail.plan(motion, frame.stamp, efforts)
        plan.positions += frame.turns  # the servo counts turns as the driver does
        if not all_finite(plan.positions[-1] + efforts[-1]):
            raise InputError("the step overflowed: check the inputs' units")
        self._late.record(self._clock + config.control.delay, motion, efforts)
        self.sent, self._cut = torque, torque - asked
        return plan


def _require_stable_gains(config: Config, robot: Robot) -> None:
    """Refuse a damper that the servo's own rate cannot follow, by the inertia at robot.home."""
    robot.update_dynamics(config.robot.home, 0 * config.robot.home)
    most = 1 / (_SERVO_PERIOD * np.linalg.inv(robot.mass).diagonal())
    if (excess := config.servo.damping / most).max() > 1:
        joint = int(excess.argmax())
        raise ConfigError(
            f"servo.damping of {robot.joints[joint]} would make so light a joint chatter: keep it "
            f"well under {most[joint]:.3g}, or set robot.rotor_inertia"
        )


@kernel
def _advance(
    planned: Table, acting: Array, share: float, dt: float, q: Array, dq: Array, torque: Array
) -> None:
    """Advance the plan, write the servo's torque, and turn the measured state into the plan's."""
    for i in range(len(q)):
        joint = planned[i]
        error = joint["q"] + dt * (joint["dq"] + dt / 2 * acting[i]) - q[i]
        error_rate = joint["dq"] + dt * acting[i] - dq[i]
        torque[i] = joint["stiffness"] * error + joint["damping"] * error_rate
        joint["q"] = q[i] = q[i] + (1 - share) * error
        joint["dq"] = dq[i] = dq[i] + (1 - share) * error_rate
