"""What one step did."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..arrays import Array

_ACTIVE = 1e-6  # a constraint this near its bound counts as active


class SolverStatus(Enum):
    """How the safety filter found its command."""

    SHORTCUT = "shortcut"  # clipping to the barriers was the exact solution
    HARD = "hard"  # the QP without slack
    SOFT = "soft"  # the QP with slack
    FAILED = "failed"  # the joint barriers hold, but the rated torque and task barriers may not


def _signal(row: int, meaning: str) -> property:
    return property(lambda result: result._signals.reshape(len(SIGNALS), -1)[row], doc=meaning)


SIGNALS = (
    "torque",
    "nominal",
    "acceleration",
    "lower",
    "upper",
    "barrier",
    "rated",
    "filtered_error",
    "fuzzy_estimate",
    "compensation",
    "residual",
    "sliding_gain",
    "q_impedance",
    "contact_torque",
)


@dataclass(slots=True)
class StepResult:
    """The torque to send, and what led to it. Arrays have one entry a joint, and are its own.

    Attributes:
        status: How the safety filter found its command.
        empty_box: Some joint was so far outside the safe set that it could only be braked.
        contact: A sustained torque that the wrench does not explain is acting on the arm.
    """

    status: SolverStatus
    empty_box: bool
    contact: bool
    _signals: Array  # the rows of SIGNALS, end to end: one allocation for the whole result
    _task_room: Array | None
    _names: tuple[tuple[str, ...], tuple[str, ...]]  # of the joints, and of the task rows

    torque = _signal(0, "The torque to send, gravity included [N·m].")
    nominal = _signal(1, "q̈_nom, before the safety filter [rad/s²].")
    acceleration = _signal(2, "q̈_cmd, after it [rad/s²].")
    lower = _signal(3, "The barriers' lower bound on q̈_cmd [rad/s²].")
    upper = _signal(4, "Their upper bound [rad/s²].")
    barrier = _signal(5, "h: 1 at rest in mid-range, negative outside the safe set.")
    _rated = _signal(6, "limits.torque, as in force [N·m].")
    filtered_error = _signal(7, "r, which drives the adaptation [rad/s].")
    fuzzy_estimate = _signal(8, "f̂ [rad/s²].")
    compensation = _signal(9, "d̂_c [rad/s²].")
    residual = _signal(10, "d̂_o [rad/s²].")
    sliding_gain = _signal(11, "ŵ [rad/s²].")
    q_impedance = _signal(12, "q_imp, the impedance model's joint angles [rad].")
    contact_torque = _signal(13, "The unexplained torque beyond contact.threshold [N·m].")

    @property
    def slack(self) -> Array:
        """How far each torque is beyond its rated limit [N·m]."""
        beyond = np.abs(self.torque) - self._rated
        return np.where(beyond > _ACTIVE, beyond, 0.0)

    @property
    def active(self) -> tuple[str, ...]:
        """The constraints that shaped the command, such as `joint_2 upper` or `joint_2 torque`."""
        joints, task_rows = self._names
        rooms = {
            "lower": self.acceleration - self.lower,
            "upper": self.upper - self.acceleration,
            "torque": self._rated - np.abs(self.torque),
        }
        names = [
            f"{joints[index]} {kind}"
            for kind, room in rooms.items()
            for index in np.flatnonzero(room < _ACTIVE)
        ]
        if self._task_room is not None:
            names += [task_rows[index] for index in np.flatnonzero(self._task_room < _ACTIVE)]
        return tuple(dict.fromkeys(names))
