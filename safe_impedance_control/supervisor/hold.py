"""The torque that holds the arm, with feedback and without. It learns nothing of the model."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, clip, limit_norm
from ..config import Config
from ..robot import Robot
from .joints import JointMonitor

_GENTLE = 0.35  # of the hold's frequency, after an oscillation
_GIVE = 0.02  # rad: a smaller deflection carries no load but the spring's
_SLIP = 0.3  # rad: a larger one drags the anchor along
_CLEARANCE, _APPROACH = 0.03, 4.0  # rad from a position limit; rad/s for each rad of distance
_SPEED_SHARE = 0.7  # of the speed limit
_FORGET = 0.1  # s over which a load that can no longer be checked is let go


@dataclass(slots=True)
class Support:
    """What keeps the arm where it is, beyond the model's gravity [N·m]."""

    bias: Array  # against the model's error
    load: Array  # against a push, which may end at any time


class Hold:
    """τ = Ĝ + bias + load + M̂(ω²e - 2ωq̇): gravity, and a spring and damper on the joints.

    The load follows the integral of the error beyond a small give. So it is kept while the arm
    shows that a push is still there, and let go otherwise, with no need of a wrench.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self.config, self._robot = config, robot.copy()
        self.blind_after = max(0.025, 2.5 / config.control.rate)  # s without a joint state
        self.enter(np.zeros(robot.size), np.zeros(robot.size), Support(*np.zeros((2, robot.size))))

    def enter(self, q: Array, dq: Array, support: Support, gentle: bool = False) -> None:
        """Start to hold at `q`. A gentle hold is stable at about three times the delay."""
        self._robot.update_dynamics(q, dq)
        self._mass = self._robot.mass.copy()
        self._anchor, self._q, self._dq = q.copy(), q.copy(), dq.copy()
        self.support, self.gentle = Support(support.bias.copy(), support.load.copy()), gentle
        self._most_load = np.maximum(np.abs(support.load), self.config.limits.torque / 2)
        self._frequency = self.config.safety.hold_frequency * (_GENTLE if gentle else 1.0)
        self._most_wrench, self._blind = self.config.target.max_wrench, False

    def static_torque(self) -> Array:
        """Return the torque for the arm at rest with nothing pushing it."""
        return self._robot.gravity_torque(self._q) + self.support.bias

    def torque(self, joints: JointMonitor, wrench: Array | None, dt: float) -> Array:
        """Return the torque. `wrench` is the live external wrench, or None."""
        if joints.stream.age > self.blind_after:
            return self._without_feedback(wrench, dt)
        if joints.jumped:  # The arm is where it was, whatever the encoders now say.
            self.support.bias = self.static_torque() - self._robot.gravity_torque(joints.q)
        if self._blind or joints.jumped:
            self.enter(joints.q, joints.dq, self.support, self.gentle)
        q, dq, omega, support = joints.q, joints.dq, self._frequency, self.support
        self._q, self._dq = q, dq
        error = clip(self._anchor - q, -_SLIP, _SLIP)
        self._anchor = q + error
        if not self.config.control.mock_hardware:
            gain = dt * omega**3 / 5
            load = support.load + gain * self._mass.dot(error)
            load -= clip(load, *np.outer((-1, 1), gain * _GIVE * self._mass.diagonal()))
            support.load = clip(load, -self._most_load, self._most_load)
        feedback = support.load + self._mass.dot(omega**2 * error - 2 * omega * dq)
        if wrench is not None and not self.gentle:
            feedback += self._keep_limits(feedback, wrench)
        return self.static_torque() + feedback

    def _keep_limits(self, feedback: Array, wrench: Array) -> Array:
        """Return the torque that stops a push from driving a joint through its limits."""
        robot, limits, q, dq = self._robot, self.config.limits, self._q, self._dq
        robot.update_dynamics(q, dq)
        ddq = np.linalg.solve(robot.mass, feedback + wrench @ robot.jacobian)
        bounds = []
        for side in (-1, 1):
            room = limits.position - side * (q - limits.position_center) - _CLEARANCE
            speed = clip(_APPROACH * room, 0.0, _SPEED_SHARE * limits.velocity)
            bounds.append(2 * self._frequency * (side * speed - dq))
        return robot.mass @ (clip(ddq, *bounds) - ddq)

    def _without_feedback(self, wrench: Array | None, dt: float) -> Array:
        """Brake by dead reckoning, then carry the arm's weight and a bounded push.

        Zero torque would drop the arm, and the last torque would keep accelerating it.
        """
        robot, support = self._robot, self.support
        ddq = -self._dq * min(2 * self._frequency, 1 / max(dt, 1e-9))
        self._q, self._dq = self._q + dt * (self._dq + dt / 2 * ddq), self._dq + dt * ddq
        robot.update_dynamics(self._q, self._dq)
        if wrench is None:
            support.load = support.load * math.exp(-dt / _FORGET)
        else:
            if not self._blind:  # Against a wall, cancelling all of the wrench could run away.
                present = np.linalg.norm(wrench.reshape(2, 3), axis=1)
                self._most_wrench = np.maximum(present, self.config.target.max_wrench)
            parts = map(limit_norm, wrench.reshape(2, 3), self._most_wrench)
            support.load = -np.concatenate(list(parts)) @ robot.jacobian
        self._blind = True
        return robot.bias + support.bias + support.load + robot.mass @ ddq
