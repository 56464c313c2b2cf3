"""From an action to the target that it stands for."""

import math

import numpy as np
import pinocchio as pin
from gymnasium.spaces import Box

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array, limit_norm
from ..numerics.rotation import displace, pose_error
from ..robot import Robot
from ..ros.observation import Observation
from ..ros.units import UnitCheck

# How far relative actions may take the target from an arm that does not follow.
_LEAD = (0.1, 0.3)  # m, rad


class PoseActions:
    """A position and a quaternion, or shares of `step` along and about the base's axes.

    Attributes:
        low: The least of each entry, and `high` the most.
    """

    def __init__(self, config: Config, robot: Robot, step: Array | None) -> None:
        """`step` is the most that one relative action moves [m, rad], or None for absolute ones."""
        self._step, self._units = step, UnitCheck(robot)
        reach = robot.description.reach(robot.base_frame, robot.tool_frame)
        self.high = np.array([reach] * 3 + [1.0] * 4) if step is None else np.ones(6)
        self.low = -self.high

    def reset(self, seen: Observation) -> None:
        """Go on from the controller's own target."""
        self._target = seen.target

    def target(self, action: Array, seen: Observation) -> Array:
        """Return a 4×4 transform, or raise an InputError."""
        if self._step is None:
            if not 1e-3 < (length := math.hypot(*action[3:])) < 1e3:
                raise InputError(f"the action's quaternion has length {length:g}: give length 1")
            pose = np.array(
                pin.XYZQUATToSE3(np.append(action[:3], action[3:] / length)).homogeneous
            )
            self._units.poses(pose)
            return pose
        # From the last target, and not from the tool, which a load would sink with every step.
        lead, moved = pose_error(self._target, seen.pose), self._target.copy()
        displace(moved, np.clip(action, -1, 1) * self._step.repeat(3))
        parts = zip(
            lead.reshape(2, 3), pose_error(moved, seen.pose).reshape(2, 3), _LEAD, strict=True
        )
        allowed = [limit_norm(new, max(most, math.hypot(*old))) for old, new, most in parts]
        self._target = seen.pose.copy()
        displace(self._target, np.concatenate(allowed))
        return self._target


class JointActions:
    """Joint angles, or shares of `step` for each joint. Both are kept within the limits."""

    def __init__(self, config: Config, robot: Robot, step: Array | None) -> None:
        """`step` is as for poses. A joint that turns takes its second entry."""
        self._units, limits = UnitCheck(robot), config.limits
        rotary = np.array([robot.description.is_rotary(name) for name in robot.joints], dtype=int)
        self._step, self._lead = None if step is None else step[rotary], np.array(_LEAD)[rotary]
        self._bounds = limits.position_center + np.outer((-1, 1), limits.position)
        span = np.where(np.isfinite(limits.position), limits.position, 2 * math.pi)
        self.low, self.high = limits.position_center + np.outer((-1, 1), span)
        if step is not None:
            self.low, self.high = np.outer((-1, 1), np.ones(robot.size))

    def reset(self, seen: Observation) -> None:
        """Go on from where the arm is."""
        self._target = seen.q

    def target(self, action: Array, seen: Observation) -> Array:
        """Return joint angles, or raise an InputError."""
        if self._step is None:
            self._units.angles(q := action, seen.q)
        else:
            lead = np.maximum(self._lead, np.abs(self._target - seen.q))
            moved = self._target + np.clip(action, -1, 1) * self._step
            q = np.clip(moved, seen.q - lead, seen.q + lead)
        self._target = np.clip(q, *self._bounds)
        return np.array(self._target)


def turns_to_home(config: Config, robot: Robot, q: Array) -> Array:
    """Return the whole turns that bring the endless joints nearest home.

    A joint that stands at ±π is first read as either, and a policy must always see the same.
    """
    return np.where(config.limits.position > math.pi, robot.unwrap(q, config.robot.home) - q, 0.0)


ACTIONS: dict[str, type[PoseActions] | type[JointActions]] = {
    "pose": PoseActions,
    "joints": JointActions,
}


def action_space(actions: PoseActions | JointActions, has_gripper: bool) -> Box:
    """Return the space of these actions, with the gripper's opening as one more entry."""
    low, high = (
        np.append(actions.low, [0] * has_gripper),
        np.append(actions.high, [1] * has_gripper),
    )
    return Box(low.astype(np.float32), high.astype(np.float32))
