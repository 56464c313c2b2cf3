"""What one step did."""

from dataclasses import dataclass

import numpy as np

from ..barriers.filter import Filtered
from ..barriers.protocol import ACTIVE
from ..barriers.qp import SolverStatus
from ..numerics.arrays import Array


@dataclass(slots=True)
class StepResult:
    """The torque to send, and what led to it. Arrays have one entry a joint, and are its own.

    Attributes:
        torque: The torque to send, gravity included [N·m].
        filtered_error: r, which drives the adaptation [rad/s].
        fuzzy_estimate: f̂ [rad/s²].
        compensation: d̂_c [rad/s²].
        residual: d̂_o [rad/s²].
        sliding_gain: ŵ [rad/s²].
        q_impedance: q_imp, the impedance model's joint angles [rad].
        contact: A sustained torque that the wrench does not explain is acting on the arm.
        contact_torque: That torque, beyond contact.threshold [N·m].
        fault: Why the arm is being held until the next `reset`, or nothing.
    """

    torque: Array
    filtered_error: Array
    fuzzy_estimate: Array
    compensation: Array
    residual: Array
    sliding_gain: Array
    q_impedance: Array
    contact: bool
    contact_torque: Array
    fault: str
    _filtered: Filtered
    _rated: Array

    @property
    def nominal(self) -> Array:
        """q̈_nom, before the safety filter [rad/s²]."""
        return self._filtered.nominal

    @property
    def acceleration(self) -> Array:
        """q̈_cmd, after the safety filter [rad/s²]."""
        return self._filtered.command

    @property
    def lower(self) -> Array:
        """The joint barriers' lower bound on q̈_cmd [rad/s²]."""
        return self._filtered.box.lower

    @property
    def upper(self) -> Array:
        """Their upper bound [rad/s²]."""
        return self._filtered.box.upper

    @property
    def barrier(self) -> Array:
        """Their h: 1 at rest in mid-range, negative outside the safe set."""
        return self._filtered.box.value

    @property
    def empty_box(self) -> bool:
        """Whether some joint was so far outside the safe set that it could only be braked."""
        return self._filtered.box.empty

    @property
    def status(self) -> SolverStatus:
        """How the safety filter found its command."""
        return self._filtered.status

    @property
    def active(self) -> tuple[str, ...]:
        """The constraints that shaped the command, such as `joint_2 upper` or `joint_2 torque`."""
        return self._filtered.active

    @property
    def slack(self) -> Array:
        """How far each torque is beyond its rated limit [N·m]."""
        beyond = np.abs(self.torque) - self._rated
        return np.where(beyond > ACTIVE, beyond, 0.0)
