"""Turns a goal pose, however it jumps, into a smooth z_d, ż_d and z̈_d."""

import math

import numpy as np

from ..config.schema import TargetConfig
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import dot
from ..numerics.rotation import displace, pose_error
from .gains import Gains

_DAMPER_SHARE = 0.3  # of target.max_wrench


class Equilibrium:
    """z_d as the 4×4 transform `pose`, ż_d as `twist`, and z̈_d as `acceleration`."""

    def __init__(self) -> None:
        """Start at rest, at the origin."""
        self.pose, self.twist, self.acceleration = np.eye(4), np.zeros(6), np.zeros(6)


class Target(Equilibrium):
    """A critically damped filter with bounded speed, acceleration and pull.

    Attributes:
        goal: Where z_d is heading, as a 4×4 transform.
        goal_twist: The goal's own velocity, where it is known.
    """

    def __init__(self, config: TargetConfig) -> None:
        """Take the first bounds."""
        super().__init__()
        self.goal, self.goal_twist = np.eye(4), np.zeros(6)
        self._moving = False
        self.configure(config)

    def configure(self, config: TargetConfig) -> None:
        """Take new bounds."""
        self._bandwidth = config.bandwidth
        self._bounds = bounds = table(2, "speed acceleration pull bandwidth")  # linear, angular
        bounds["speed"], bounds["acceleration"] = config.speed, config.acceleration
        bounds["pull"], bounds["bandwidth"] = config.max_wrench, config.bandwidth

    def reset(self, pose: Array) -> None:
        """Rest at `pose`."""
        self.pose[:] = self.goal[:] = pose
        self.twist[:] = self.acceleration[:] = self.goal_twist[:] = 0
        self._moving = False

    def aim(self, goal: Array, twist: Array | float = 0.0) -> None:
        """Head for a new goal."""
        self.goal[:], self.goal_twist[:] = goal, twist
        self._moving = True

    def relax(self, tool_pose: Array, old_stiffness: Array, new_stiffness: Array) -> None:
        """Keep the spring's force as it stiffens, so that z_d comes back at its bounded speed."""
        error = pose_error(tool_pose, self.pose)
        for part in (slice(0, 3), slice(3, 6)):
            old, new = (np.linalg.norm(k[part] @ error) for k in (old_stiffness, new_stiffness))
            error[part] *= 1 - old / new if new > old else 0.0
        displace(self.pose, error)
        self._moving = True

    def advance(self, dt: float) -> None:
        """Move on by `dt` seconds."""
        if self._moving:
            _advance(self.pose, self.twist, self.acceleration, dt)

    def steer(self, tool_pose: Array, tool_twist: Array, gains: Gains) -> None:
        """Choose z̈_d."""
        if self._moving:
            spring = gains.stiffness @ pose_error(self.pose, tool_pose)
            wanted = self.goal_twist + self._bandwidth / 2 * pose_error(self.goal, self.pose)
            self.acceleration = _steer(
                self.twist, wanted, spring, tool_twist, gains.damping, self._bounds
            )
        if gains.has_free_axis:
            # The equilibrium goes with the hand, so that stiffening finds the spring slack.
            for pose in (self.pose, self.goal):
                displace(pose, gains.free @ pose_error(tool_pose, pose))
            for rate in (self.twist, self.acceleration):
                rate -= rate @ gains.free


@kernel
def _advance(pose: Array, twist: Array, acceleration: Array, dt: float) -> None:
    motion = np.empty(6)
    for i in range(6):
        motion[i] = dt * (twist[i] + dt / 2 * acceleration[i])
        twist[i] += dt * acceleration[i]
    displace(pose, motion)


@subroutine
def _length(vector: Array) -> float:
    return max(math.sqrt(dot(vector, vector)), 1e-12)


@subroutine
def _along(matrix: Array, start: int, direction: Array) -> float:
    """Return the gain of a 3×3 block along `direction`."""
    total = 1e-30
    for i in range(3):
        for j in range(3):
            total += direction[i] * matrix[start + i, start + j] * direction[j]
    return total / _length(direction) ** 2


@kernel
def _steer(
    twist: Array, wanted: Array, spring: Array, tool_twist: Array, damping: Array, bounds: Table
) -> Array:
    """Return z̈_d toward the `wanted` velocity; first the linear part, then the angular one."""
    speed, pull, change, acceleration = np.empty(3), np.empty(3), np.empty(3), np.empty(6)
    for part in range(2):
        start = 3 * part
        top_speed, top_pull = bounds[part]["speed"], bounds[part]["pull"]
        top_acceleration, bandwidth = bounds[part]["acceleration"], bounds[part]["bandwidth"]
        scale = min(1.0, top_speed / _length(wanted[start : start + 3]))
        for i in range(3):
            speed[i] = scale * wanted[start + i]
        # Run only a little faster than the tool, or the damper would ram it into an obstacle.
        fastest = _length(speed)
        lead = _DAMPER_SHARE * top_pull / _along(damping, start, speed)
        scale = min(1.0, (max(dot(speed, tool_twist[start:]) / fastest, 0.0) + lead) / fastest)
        for i in range(3):
            speed[i] *= scale
        for i in range(3):
            pull[i] = spring[start + i]
            for j in range(3):
                pull[i] += damping[start + i, start + j] * (speed[j] - tool_twist[start + j])
        strength, wait = _length(pull), 0.0
        if strength > top_pull:  # Wait for a blocked tool, but never retreat before a push.
            damper = _along(damping, start, pull)
            wait = min((strength - top_pull) / damper, max(dot(speed, pull) / strength, 0.0))
        for i in range(3):
            change[i] = 2 * bandwidth * (speed[i] - wait * pull[i] / strength - twist[start + i])
        scale = min(1.0, top_acceleration / _length(change))
        for i in range(3):
            acceleration[start + i] = scale * change[i]
    return acceleration
