"""For an arm that holds each torque until the next: nothing but us closes the loop."""

import math

import numpy as np

from ..barriers.contact import ContactBound
from ..barriers.filter import Filtered
from ..barriers.joints import JointBarriers
from ..barriers.protocol import FilterInput
from ..barriers.torque import RatedTorque
from ..config import Config
from ..control.hold import Support
from ..control.law import TorqueLaw
from ..control.output import Blocks, Output
from ..control.torque import control_torque, limited
from ..numerics.arrays import Array, clip
from ..sensing.frame import Frame
from ..sensing.stream import stale_after
from ..sensing.wrench import resisted

_BRAKING, _ONSET = 15.0, 0.02  # 1/s and s, without feedback
_NOISE = 0.4  # rad/s², of d̂_o: well inside the robust margin
_FORGET = 0.1  # s over which a load that can no longer be checked is let go


class EffortOutput(Output):
    """Sends a torque on every tick, with or without a joint state."""

    barriers = (RatedTorque,)
    law: TorqueLaw

    def __init__(self, blocks: Blocks) -> None:
        config, robot, self._motion = blocks.config, blocks.robot, blocks.motion
        self.law = TorqueLaw(config, robot, blocks.motion, blocks.approximator)
        self._band = ContactBound(config, robot, blocks.residual, blocks.contact)
        self.joints, self.clutches = JointBarriers(config), [self._band]
        self._reckoned: Array | None = None  # q, q̇, q̈ and the load, while there is no feedback

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self.law.configure(config)

    def reset(self, frame: Frame) -> None:
        """Forget what the drives have been losing."""
        self._band.reset()

    def state(self, frame: Frame, dt: float) -> float:
        """Run on the measured state."""
        self._reckoned = None
        self.law.catch_up(frame, dt)
        self.law.predict(frame.q, frame.dq, dt)
        return dt

    def demand(self, frame: Frame, ddq: Array, wrench: Array, dt: float) -> FilterInput:
        """Track q_imp, and adapt."""
        law, motion = self.law, self._motion
        nominal = law.nominal(ddq, wrench)
        law.adapt(dt)
        self._band.place(
            law.robot, frame.dq, law.sent, motion.inertial(law.robot), law.friction.torque
        )
        self._tau_base, ahead = law.base_torque(wrench), law.delay
        known = law.sliding.acceleration + law.observers.residual
        if law.holding:  # A barrier that only stops the arm would turn this noise into creep.
            known -= clip(known, -_NOISE, _NOISE)
        return FilterInput(
            law.robot, ahead.q, ahead.dq, known, nominal, *motion.mobility, self._tau_base, dt
        )

    def send(self, frame: Frame, filtered: Filtered, support: Support, dt: float) -> Array:
        """Invert the dynamics."""
        limits, command = frame.config.limits, filtered.command
        torque = np.full(len(command), np.nan) if self.sent is None else self.sent.copy()
        achieved = control_torque(
            self.law.robot.mass,
            command,
            self._tau_base,
            limits.torque_peak,
            limits.torque_rate,
            torque,
            dt or 1 / frame.config.control.rate,
        )
        self.law.record(torque, filtered.nominal, command, achieved)
        self.sent = torque
        return torque

    def coast(self, frame: Frame, support: Support, age: float, dt: float) -> Array:
        """Repeat the last torque. Later, brake by dead reckoning, and carry the arm's weight.

        Zero torque would drop the arm, and the last torque would keep accelerating it.
        """
        config, robot = frame.config, self.law.robot
        if self.sent is not None and age <= stale_after(config):
            return self.sent
        if self._reckoned is None:
            ahead = frame.q + min(age, 2 * stale_after(config)) * frame.dq
            self._reckoned = np.array([ahead, frame.dq, 0 * frame.dq, support.load])
        q, dq, ddq, load = self._reckoned
        ddq += min(dt / _ONSET, 1.0) * (-_BRAKING * dq - ddq)
        q += dt * (dq + dt / 2 * ddq)
        dq += dt * ddq
        robot.update_dynamics(q, dq)
        if frame.wrench is None or config.wrench.source == "estimate":
            load *= math.exp(-dt / _FORGET)
        else:
            load[:] = -resisted(frame.wrench, config).dot(robot.jacobian)
        self.sent = limited(
            robot.bias + support.bias + load + robot.mass.dot(ddq), self.sent, config
        )
        return self.sent

    def parting_command(self, frame: Frame, support: Support) -> Array:
        """Return the arm's weight, since ros2_control keeps the last torque for ever."""
        q = frame.q if self._reckoned is None else self._reckoned[0]
        self.sent = limited(frame.robot.gravity_torque(q) + support.bias, self.sent, frame.config)
        return self.sent
