"""Refuses targets that can only be in the wrong unit. It needs no ROS."""

import math

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array, finite_vector
from ..robot import Robot

_REACHES = 5.0  # A nearer target is merely out of reach, and the arm stretches toward it.
_TURN = 2 * math.pi + 0.01  # rad


class UnitCheck:
    """Judges by the size of one arm."""

    def __init__(self, robot: Robot) -> None:
        self._reach = robot.description.reach(robot.base_frame, robot.tool_frame)
        self._joints = robot.joints
        self._rotary = np.array([robot.description.is_rotary(name) for name in robot.joints])

    def poses(self, poses: Array) -> None:
        """Raise an InputError if one of some 4×4 transforms in the base frame is far too far."""
        distance = max((math.hypot(*p) for p in poses[..., :3, 3].reshape(-1, 3)), default=0.0)
        if distance > _REACHES * self._reach:
            unit = "centimetres" if distance < 100 * self._reach else "millimetres"
            raise InputError(
                f"the target is {distance:.4g} m away, and the arm reaches {self._reach:.2f} m: "
                f"is it in {unit}? Positions are in metres"
            )

    def angles(self, q: Array, present: Array) -> None:
        """Do the same for joint angles that are over a turn from both zero and the `present`."""
        if q.shape[-1:] != present.shape:
            return  # which has a message of its own
        if (wrong := self._rotary & (np.minimum(abs(q), abs(q - present)) > _TURN)).any():
            raise InputError(
                f"{self._joints[wrong.nonzero()[-1][0]]} is asked for {q[wrong][0]:.4g} rad: "
                "is that in degrees? Angles are in radians"
            )


def checked_opening(config: Config, opening: float) -> float:
    """Return a gripper's opening, or raise an InputError."""
    if not config.robot.gripper:
        raise InputError("the arm has no gripper: set robot.gripper, and restart")
    if not 0 <= (value := float(finite_vector("the opening", [opening], 1)[0])) <= 1:
        raise InputError(f"the opening is a share from 0, closed, to 1, and not {value:g}")
    return value
