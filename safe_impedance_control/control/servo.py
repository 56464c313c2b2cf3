"""The torque law above a fast PD servo, whose torque it counts as its own."""

import math

import numpy as np

from ..barriers.filter import Filtered
from ..config import Config
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..robot import Robot
from .controller import Controller

_CORRECTION = 60.0  # 1/s at which the planned state is drawn to the measured one
_LASTING = 0.15  # s


class ServoLaw(Controller):
    """Runs on the planned state, which the servo makes the arm follow whatever the delay.

    That state goes on from the commands and is drawn toward the measurement. The gap between the
    two is the servo's error, so its torque is known without knowing the delay. It counts as acting
    in what is learned, and as spent against the limits. A step's torque includes it.

    Attributes:
        servo_torque: What the servo is adding [N·m].
    """

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        super().__init__(config, robot)
        self._planned = table(self.robot.size, "q dq stiffness damping")
        self._planned["stiffness"] = config.servo.stiffness
        self._planned["damping"] = config.servo.damping
        self.servo_torque, self._lasting = np.zeros((2, self.robot.size))

    def planned_motion(self) -> Array:
        """Return the q, q̇ and q̈ for the moment when the last step's command will act."""
        return np.array([self.delay.q, self.delay.dq, self._sent + self.sliding.acceleration])

    def _restart(self, q: Array, dq: Array) -> None:
        super()._restart(q, dq)
        self._planned["q"], self._planned["dq"] = q, dq

    def _state(self, q: Array, dq: Array, dt: float) -> tuple[Array, Array]:
        if dt == 0 or self.config.control.mock_hardware:
            self._planned["q"], self._planned["dq"], self.servo_torque[:] = q, dq, 0
            return q, dq
        q, dq, share = q.copy(), dq.copy(), 1 - math.exp(-_CORRECTION * dt)
        _advance(self._planned, self.delay.total, share, dt, q, dq, self.servo_torque)
        assisted = np.linalg.solve(self.robot.mass, self.servo_torque)
        self.delay.command += assisted
        self.delay.total += assisted
        return q, dq

    def _filter(self, nominal: Array, wrench: Array, dt: float) -> Filtered:
        """Show the filter the lasting part of the corrections.

        A plan that comes late looks like a disturbance. If the torque limits answered that at once
        with another acceleration, the loop would ring.
        """
        robot, ahead = self.robot, self.delay
        self._tau_base = self._base_torque(wrench) - self.servo_torque
        modelled = wrench.dot(robot.jacobian) - robot.bias
        share = 1.0 if self.filtered is None else dt / _LASTING
        self._lasting += share * (self._tau_base - modelled - self._lasting)
        tau_base = modelled + self._lasting
        return self._make_safe(ahead.q, ahead.dq, self._known(), nominal, tau_base, dt)

    def _known(self) -> Array:
        """Leave d̂_o out: the servo rejects the same residual, and does so without delay."""
        return self.sliding.acceleration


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
