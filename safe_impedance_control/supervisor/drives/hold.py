"""The torque that holds the arm, with feedback and without."""

import math
from collections.abc import Collection

import numpy as np

from ...barriers.contact import ContactBound
from ...barriers.filter import BarrierFilter, Filtered
from ...barriers.joints import JointBarriers
from ...barriers.protocol import NO_RECOVERY, FilterInput
from ...config import Config
from ...config.schema import PARAMETERS
from ...control.law import longest_tick
from ...control.wrench import explaining, resisted
from ...numerics.arrays import Array, all_finite, clip
from ...robot import Robot
from ...sensing.checks.oscillation import Oscillation, OscillationWatcher
from ...sensing.contact import ContactEstimator
from ...sensing.joints import JointMonitor
from ...sensing.stream import stale_after
from .protocol import Support

_STABLE_PHASE = 0.25  # rad: the most that ω·delay may be, on an arm lighter than its model
_GENTLE, _GENTLEST = 0.33, 0.12  # of safety.hold_frequency: with no delay to go by, and at all
_GIVE = 0.02  # rad: a smaller deflection carries no load but the spring's
_SLIP = 0.3  # rad: a larger one drags the anchor along, which bounds the spring's torque
_STIRRED = 0.002  # rad: by this the arm shows that it hangs on our torque
_SETTLING = 0.4  # s over which the feedback is averaged
_BRAKING, _ONSET = 15.0, 0.02  # 1/s and s, without feedback
_FORGET = 0.1  # s over which a load that can no longer be checked is let go
_UNIT_MASS = np.diag([1.0, 1.0, 1.0, 10.0, 10.0, 10.0]) / 5  # in place of the impedance's M_d⁻¹
_DAMPING = 1e-3 * np.eye(6)  # of J†


class Hold:
    """τ = Ĝ + bias + load + M̂(ω²e - 2ωq̇): gravity, and a spring and damper on the joints.

    The load follows the integral of the error beyond a small give. So it is kept while the arm
    shows that a push is still there, and let go otherwise, with no need of a wrench. The torque
    passes the contact bound and the barriers, which here keep the arm from going further but never
    bring it back.

    Attributes:
        acceleration: What the last torque should do to the arm.
        blind_after: The age of the joint state at which feedback is given up [s].
        blind: Whether it has been.
    """

    def __init__(self, config: Config, robot: Robot, normal_delay: float = 0.01) -> None:
        self._robot, self.contact = robot.copy(), ContactEstimator(config)
        self._band = ContactBound(config, robot, self.contact)
        self._safety = BarrierFilter(
            config, self._robot, JointBarriers(config), clutches=[self._band]
        )
        self.filtered: Filtered | None = None
        self.blind_after = stale_after(config)
        self._watcher = OscillationWatcher(robot.joints, normal_delay)
        self.configure(config)
        zero = np.zeros(robot.size)
        self.enter(zero, zero, Support(zero, zero))

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self.config = config
        self._safety.configure(config)
        self.contact.configure(config)
        self._robot.carry(config.wrench)

    def enter(
        self,
        q: Array,
        dq: Array,
        support: Support,
        guessed: bool = False,
        zero: Array | None = None,
    ) -> None:
        """Start to hold at `q`. A `guessed` bias is put right before the contact bound acts.

        `zero` is that of the `ContactEstimator` that had the arm until now.
        """
        self._robot.update_dynamics(q, dq)
        self._mass = self._robot.mass
        self._anchor, self._q, self._dq, self.blind = q, q, dq, False
        self.support = Support(support.bias, support.load, support.gentleness)
        self._first_load, self._exerted = support.load, support.bias
        self._unexplained, self._ddq, self.acceleration = np.zeros((3, len(q)))
        self._most_load = np.maximum(np.abs(support.load), self.config.limits.torque / 2)
        self._unstirred = guessed
        self._changing: Collection[str] = PARAMETERS
        self.contact.reset(support.bias, None if guessed else support.bias, zero)
        self._band.lift()
        self._watcher.reset()

    def resume(self, joints: JointMonitor) -> None:
        """Hold where the arm is found after a gap in its joint states."""
        zero = None if joints.restarted else self.contact.zero
        self.enter(joints.q, joints.dq, self.support, not self.contact.settled, zero)

    def soften(self, oscillation: Oscillation) -> None:
        """Lower the gains to where the loop is stable."""
        support, config = self.support, self.config
        gentleness = _GENTLE
        if oscillation.delay is not None:
            delay = oscillation.delay + 1 / config.control.rate
            gentleness = max(_STABLE_PHASE / delay / config.safety.hold_frequency, _GENTLEST)
        support.gentleness = min(gentleness, support.gentleness)
        self._watcher.reset()

    def weight(self) -> Array:
        """Return the best guess of the torque for the arm at rest, with nothing touching it."""
        return self.static_torque() + self._unexplained - self.contact.pressing

    def gravity(self, q: Array) -> Array:
        """Return Ĝ, the declared load included."""
        return self._robot.gravity_torque(q)

    def static_torque(self) -> Array:
        """Return Ĝ + bias."""
        return self.gravity(self._q) + self.support.bias

    def torque(
        self, joints: JointMonitor, wrench: Array | None, sent: Array | None, dt: float
    ) -> Array:
        """Return the torque. `wrench` is the live external wrench, and `sent` the last torque."""
        robot = self._robot
        if joints.stream.age > self.blind_after:
            if not self.blind:  # The arm has coasted on meanwhile.
                self._q = self._q + self._dq * joints.stream.age
            return self._without_feedback(wrench, dt)
        if joints.jumped:  # The arm is where it was, whatever the encoders now say.
            self.support.bias = self.static_torque() - robot.gravity_torque(joints.q)
        if self.blind or joints.restarted:
            self.resume(joints)
        last_dq = self._dq
        if joints.fresh:
            self._q, self._dq = joints.q, joints.dq
        robot.update_dynamics(self._q, self._dq)
        external = np.zeros(robot.size)
        if wrench is not None:
            external = explaining(wrench, self.config) @ robot.jacobian
            self._drop_ended_load(external)
        push = -self._first_load if wrench is None else external
        if (
            joints.fresh
            and joints.dt
            and sent is not None
            and not self.config.control.mock_hardware
        ):
            self._observe(joints, (self._dq - last_dq) / joints.dt, sent, push)
        static = self.static_torque()
        feedback = self._make_safe(static + self._feedback(static, dt), wrench, push, dt) - static
        self._unexplained += min(dt / _SETTLING, 1.0) * (feedback + push - self._unexplained)
        if joints.fresh:
            try:
                self._watcher.update(
                    (self._dq, self._dq, feedback, external), self._mass, joints.dt
                )
            except Oscillation as oscillation:
                self.soften(oscillation)
        return static + feedback

    @property
    def _frequency(self) -> float:
        return self.config.safety.hold_frequency * self.support.gentleness

    def _observe(self, joints: JointMonitor, ddq: Array, sent: Array, push: Array) -> None:
        """Estimate the torque that is exerted beyond the model and `push`, and place the band."""
        robot, contact, dt = self._robot, self.contact, min(joints.dt, longest_tick(self.config))
        beyond = push - robot.bias - robot.mass.dot(ddq)
        share = min(self._frequency * dt, 1.0)
        self._exerted = self._exerted + share * (sent + beyond - self._exerted)
        self._unstirred = self._unstirred and np.abs(self._q - self._anchor).max() < _STIRRED
        if self._unstirred:  # The driver may still be holding the arm itself.
            contact.reset(self._exerted, None)
        elif joints.effort is None:
            contact.observe(self._q, robot.bias, self._exerted, dt)
        else:
            driving = joints.effort + robot.rotor.dot(ddq)
            contact.sense(self._q, robot.bias, driving + beyond, sent - driving, dt)
        self._band.place(robot, self._dq, self.acceleration, push)

    def _feedback(self, static: Array, dt: float) -> Array:
        omega, support, slip = self._frequency, self.support, _SLIP / self.support.gentleness**2
        error = clip(self._anchor - self._q, -slip, slip)
        if not self.config.control.mock_hardware:
            gain = dt * omega**3 / 5
            load: Array = support.load + gain * self._mass.dot(error)
            give = gain * _GIVE * self._mass.diagonal()
            support.load = clip(load - clip(load, -give, give), -self._most_load, self._most_load)
        lower, upper = self._band.lower - static, self._band.upper - static
        support.load = clip(support.load, np.minimum(lower, 0.0), np.maximum(upper, 0.0))
        spring = support.load + omega**2 * self._mass.dot(error)
        allowed = clip(spring, np.minimum(lower, 0.0), np.maximum(upper, 0.0))
        if allowed.tobytes() != spring.tobytes():  # The anchor slips, so nothing springs back.
            error = error + np.linalg.solve(self._mass, allowed - spring) / omega**2
        self._anchor, self.acceleration = self._q + error, -2 * omega * self._dq
        self._first_load = _between_zero_and(self._first_load, allowed)
        return allowed + self._mass.dot(self.acceleration)

    def _make_safe(self, torque: Array, wrench: Array | None, push: Array, dt: float) -> Array:
        """Return the nearest torque that keeps to the contact bound and the barriers."""
        robot, jacobian = self._robot, self._robot.jacobian
        tau_base = push - robot.bias - self._exerted
        nominal = np.linalg.solve(robot.mass, torque + tau_base).astype(float)
        inverse = np.linalg.solve(jacobian.dot(jacobian.T) + _DAMPING, jacobian).T.copy()
        none = np.zeros(robot.size)
        arm = FilterInput(
            robot, self._q, self._dq, none, nominal, inverse, _UNIT_MASS, tau_base, dt
        )
        arm.changing, arm.wrench, arm.learned = self._changing, wrench, self.contact.learned
        self._changing = NO_RECOVERY
        self.filtered = filtered = self._safety.apply(arm)
        if not (filtered.intervened and all_finite(filtered.command)):
            return torque
        self.acceleration = filtered.command
        return robot.mass.dot(filtered.command) - tau_base

    def _drop_ended_load(self, external: Array) -> None:
        """Let go of the push that the hold began under as soon as the wrench shows it gone."""
        carried = _between_zero_and(self._first_load, self.support.load)
        self._first_load = _between_zero_and(carried, -external)
        self.support.load = self.support.load + self._first_load - carried

    def _without_feedback(self, wrench: Array | None, dt: float) -> Array:
        """Brake by dead reckoning, then carry the arm's weight and a bounded push.

        Zero torque would drop the arm, and the last torque would keep accelerating it.
        """
        robot, support = self._robot, self.support
        if not self.blind:  # What the spring carried of the model's error is now carried without.
            support.bias = support.bias + self._unexplained - self.contact.pressing
            self._unexplained, self.blind = 0 * self._unexplained, True
            usual = support.bias if self.contact.settled else None
            self.contact.reset(support.bias, usual, self.contact.zero)
        ddq = self._ddq = self._ddq + min(dt / _ONSET, 1.0) * (-_BRAKING * self._dq - self._ddq)
        self._q, self._dq = self._q + dt * (self._dq + dt / 2 * ddq), self._dq + dt * ddq
        robot.update_dynamics(self._q, self._dq)
        if wrench is None:
            carried = _between_zero_and(self._first_load, support.load)
            support.load = carried * math.exp(-dt / _FORGET)
        else:
            support.load = self._first_load = -resisted(wrench, self.config) @ robot.jacobian
        return robot.bias + support.bias + support.load + robot.mass @ ddq


def _between_zero_and(bound: Array, value: Array) -> Array:
    return clip(value, np.minimum(bound, 0.0), np.maximum(bound, 0.0))
