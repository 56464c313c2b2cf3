"""The torque law above a fast PD servo, whose torque it counts as its own."""

import math

import numpy as np

from ..barriers.filter import Filtered
from ..barriers.protocol import Barrier
from ..barriers.torque import SlippingTorque
from ..config import Config
from ..numerics.arrays import Array, Table, clip, table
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

    _OWN_BARRIERS = ()

    def __init__(self, config: Config, robot: Robot | None = None) -> None:
        super().__init__(config, robot)
        self._planned = table(self.robot.size, "q dq stiffness damping")
        self._planned["stiffness"] = config.servo.stiffness
        self._planned["damping"] = config.servo.damping
        self.servo_torque, self._lasting, self._cut, self._seen_base = np.zeros(
            (4, self.robot.size)
        )

    def planned_motion(self) -> Array:
        """Return the q, q̇ and q̈ for the moment when the last step's command will act."""
        return np.array([self.delay.q, self.delay.dq, self._sent + self.sliding.acceleration])

    def _clutches(self) -> list[Barrier]:
        return [SlippingTorque(self.config, self.robot), *super()._clutches()]

    def _restart(self, q: Array, dq: Array) -> None:
        super()._restart(q, dq)
        self._planned["q"], self._planned["dq"], self._cut[:] = q, dq, 0

    def _state(self, q: Array, dq: Array, dt: float) -> tuple[Array, Array]:
        if dt == 0 or self.config.control.mock_hardware:
            self._planned["q"], self._planned["dq"], self.servo_torque[:] = q, dq, 0
            return q, dq
        q, dq, share = q.copy(), dq.copy(), 1 - math.exp(-_CORRECTION * dt)
        _advance(self._planned, self.delay.total, share, dt, q, dq, self.servo_torque)
        assisted = np.linalg.solve(self.robot.mass, self.servo_torque + self._cut)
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
        share = 1.0 if self.filtered is None else max(dt / _LASTING, self.contact.firmness / 2)
        self._lasting += share * (self._tau_base - modelled - self._lasting)
        self._seen_base = modelled + self._lasting
        return self._make_safe(ahead.q, ahead.dq, self._known(), nominal, self._seen_base, dt)

    def _send(self, nominal: Array, command: Array, dt: float) -> None:
        """Keep the plan as the filter chose it, and bound the torque that goes with it.

        The contact bound must not wait for a correction to last. What it cuts off, and what the
        peak does, counts as acting in the next step.
        """
        band, peak = self.band, self.config.limits.torque_peak
        inertial = self.robot.mass.dot(command)
        asked, chosen = inertial - self._tau_base, inertial - self._seen_base
        lower, upper = np.minimum(band.lower, chosen), np.maximum(band.upper, chosen)
        passing = (1 - self.contact.firmness) * self.servo_torque
        self._torque = clip(clip(asked - passing, lower, upper) + passing, -peak, peak)
        self._cut = self._torque - asked
        self._record(nominal, command, command)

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
