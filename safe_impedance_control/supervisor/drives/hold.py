"""The torque that holds the arm, with feedback and without."""

import math

import numpy as np

from ...config import Config
from ...numerics.arrays import Array, clip, limit_norm
from ...robot import Robot
from ..inputs.joints import JointMonitor
from ..inputs.stream import stale_after
from .oscillation import Oscillation, OscillationWatcher
from .protocol import Support

_STABLE_PHASE = 0.25  # rad: the most that ω·delay may be, on an arm lighter than its model
_GENTLE, _GENTLEST = 0.33, 0.12  # of safety.hold_frequency: with no delay to go by, and at all
_GIVE = 0.02  # rad: a smaller deflection carries no load but the spring's
_SLIP = 0.3  # rad: a larger one drags the anchor along, which bounds the spring's torque
_CLEARANCE, _APPROACH = 0.03, 4.0  # rad from a position limit; rad/s for each rad of distance
_SPEED_SHARE = 0.6  # of the speed limit
_RESISTED = 1.3  # times target.max_wrench: the hold gives way to more
_SETTLING = 0.4  # s over which the feedback is averaged
_BRAKING, _ONSET = 15.0, 0.02  # 1/s and s, without feedback
_FORGET = 0.1  # s over which a load that can no longer be checked is let go


def resisted(wrench: Array, config: Config) -> Array:
    """Bound a wrench to be pushed back against: cancelling all of a wall's could run away."""
    force, moment = (_RESISTED * config.target.max_wrench).tolist()
    x, y, z, *turning = wrench.tolist()
    if math.hypot(x, y, z) <= force and math.hypot(*turning) <= moment:
        return wrench
    return np.concatenate([limit_norm(wrench[:3], force), limit_norm(wrench[3:], moment)])


class Hold:
    """τ = Ĝ + bias + load + M̂(ω²e - 2ωq̇): gravity, and a spring and damper on the joints.

    The load follows the integral of the error beyond a small give. So it is kept while the arm
    shows that a push is still there, and let go otherwise, with no need of a wrench.

    Attributes:
        blind_after: The age of the joint state at which feedback is given up [s].
        blind: Whether it has been.
    """

    def __init__(self, config: Config, robot: Robot, normal_delay: float = 0.01) -> None:
        self.config, self._robot = config, robot.copy()
        self.blind_after = stale_after(config)
        self._watcher = OscillationWatcher(robot.joints, normal_delay)
        zero = np.zeros(robot.size)
        self.enter(zero, zero, Support(zero, zero))

    def enter(self, q: Array, dq: Array, support: Support) -> None:
        """Start to hold at `q`."""
        self._robot.update_dynamics(q, dq)
        self._mass = self._robot.mass.copy()
        self._anchor, self._q, self._dq, self.blind = q, q, dq, False
        self.support = Support(support.bias, support.load, support.gentleness)
        self._first_load = support.load
        self._unexplained, self._ddq, self.acceleration = np.zeros((3, len(q)))
        self._most_load = np.maximum(np.abs(support.load), self.config.limits.torque / 2)
        self._watcher.reset()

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
        """Return the best guess of the torque for the arm at rest, with nothing pushing it."""
        return self.static_torque() + self._unexplained

    def static_torque(self) -> Array:
        """Return Ĝ + bias."""
        return self._robot.gravity_torque(self._q) + self.support.bias

    def torque(self, joints: JointMonitor, wrench: Array | None, dt: float) -> Array:
        """Return the torque. `wrench` is the live external wrench, or None."""
        if joints.stream.age > self.blind_after:
            if not self.blind:  # The arm has coasted on meanwhile.
                self._q = self._q + self._dq * joints.stream.age
            return self._without_feedback(wrench, dt)
        if joints.jumped:  # The arm is where it was, whatever the encoders now say.
            self.support.bias = self.static_torque() - self._robot.gravity_torque(joints.q)
        if self.blind or joints.restarted:
            self.enter(joints.q, joints.dq, self.support)
        if joints.fresh:
            self._q, self._dq = joints.q, joints.dq
        external = np.zeros(len(joints.q))
        if wrench is not None:
            self._robot.update_dynamics(self._q, self._dq)
            external = resisted(wrench, self.config) @ self._robot.jacobian
            self._drop_ended_load(external)
        feedback = self._feedback(dt)
        if wrench is not None:
            feedback += self._keep_limits(feedback + external)
        push = -self._first_load if wrench is None else external
        self._unexplained += min(dt / _SETTLING, 1.0) * (feedback + push - self._unexplained)
        if joints.fresh:
            try:
                self._watcher.update(
                    (self._dq, self._dq, feedback, external), self._mass, joints.dt
                )
            except Oscillation as oscillation:
                self.soften(oscillation)
        return self.static_torque() + feedback

    @property
    def _frequency(self) -> float:
        return self.config.safety.hold_frequency * self.support.gentleness

    def _feedback(self, dt: float) -> Array:
        omega, support, slip = self._frequency, self.support, _SLIP / self.support.gentleness**2
        error = clip(self._anchor - self._q, -slip, slip)
        self._anchor = self._q + error
        if not self.config.control.mock_hardware:
            gain = dt * omega**3 / 5
            load: Array = support.load + gain * self._mass.dot(error)
            give = gain * _GIVE * self._mass.diagonal()
            support.load = clip(load - clip(load, -give, give), -self._most_load, self._most_load)
        self.acceleration = -2 * omega * self._dq
        return support.load + self._mass.dot(omega**2 * error + self.acceleration)

    def _drop_ended_load(self, external: Array) -> None:
        """Let go of the push that the hold began under as soon as the wrench shows it gone."""
        carried = _between_zero_and(self._first_load, self.support.load)
        self._first_load = _between_zero_and(carried, -external)
        self.support.load = self.support.load + self._first_load - carried

    def _keep_limits(self, net: Array) -> Array:
        """Return the torque that stops a push from driving a joint through its limits."""
        mass, limits, bounds = self._robot.mass, self.config.limits, []
        for side in (-1, 1):
            room = limits.position - side * (self._q - limits.position_center) - _CLEARANCE
            speed = _APPROACH * self.support.gentleness * room
            speed = clip(speed, 0.0, _SPEED_SHARE * limits.velocity)
            bounds.append(2 * self._frequency * (side * speed - self._dq))
        ddq: Array = np.linalg.solve(mass, net).astype(float)
        return mass @ (clip(ddq, *bounds) - ddq)

    def _without_feedback(self, wrench: Array | None, dt: float) -> Array:
        """Brake by dead reckoning, then carry the arm's weight and a bounded push.

        Zero torque would drop the arm, and the last torque would keep accelerating it.
        """
        robot, support, self.blind = self._robot, self.support, True
        # What the spring was carrying of the model's error must now be carried without it.
        support.bias, self._unexplained = support.bias + self._unexplained, 0 * self._unexplained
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
