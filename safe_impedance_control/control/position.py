"""The law for a driver that takes positions only: the same motion and barriers, as targets."""

import numpy as np

from ..barriers.filter import Filtered
from ..barriers.joints import CappedJointBarriers
from ..numerics.arrays import Array
from .law import Law


class PositionLaw(Law):
    """Filters q̈_imp through the barriers, and streams q_imp to the arm's own position servo.

    No torque is commanded, so there is nothing to learn and no torque limit to hold.
    """

    _JOINT_BARRIERS = CappedJointBarriers

    def reset(self, q: Array, dq: Array | None = None) -> None:
        """Start on `q`, at rest unless `dq` is given."""
        self._restart(q, np.zeros(len(q)) if dq is None else dq)

    def step(self, wrench: Array, dt: float) -> Filtered:
        """Advance `motion.q`, the target. It grows from the last, never from the measurement."""
        dt, motion, robot = self._begin_tick(dt), self.motion, self.robot
        nominal, self.wrench = motion.update(wrench, dt), wrench
        robot.update_dynamics(motion.q, motion.dq)
        tau_base = wrench.dot(robot.jacobian) - robot.bias
        filtered = self._make_safe(motion.q, motion.dq, 0 * nominal, nominal, tau_base, dt)
        motion.ddq = filtered.command
        return filtered
