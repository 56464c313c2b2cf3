"""Turns a goal pose, however it jumps, into a smooth z_d, ż_d and z̈_d."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table, limit_norm, table
from ..numerics.kernel import kernel, subroutine
from ..numerics.linear import dot, row_dot
from ..numerics.rotation import displace, pose_error
from ..robot import Robot
from .gains import Gains
from .reach import SingularityLimiter

PARTS = (slice(0, 3), slice(3, 6))  # linear, angular
DAMPER_SHARE = 0.3  # of target.max_wrench
FAST = 25.0  # rad/s: the least bandwidth at which a stream is followed closely
BRAKING = 0.6  # of target.acceleration, on which the approach to a stream's goal counts
_LEASH = (0.05, 0.2)  # m, rad: z_d's lead over a tool that is held back by no measured wrench


class Equilibrium:
    """z_d as the 4×4 transform `pose`, ż_d as `twist`, and z̈_d as `acceleration`."""

    def __init__(self) -> None:
        """Start at rest, at the origin."""
        self.pose, self.twist, self.acceleration = np.eye(4), np.zeros(6), np.zeros(6)


class Target(Equilibrium):
    """A critically damped filter with bounded speed, acceleration, pull and reach.

    Attributes:
        goal: Where z_d is heading, as a 4×4 transform.
        pace: A bound on its speed, beside `target.speed` [m/s].
    """

    def __init__(self, config: Config) -> None:
        """Take the first bounds."""
        super().__init__()
        self.goal, self.reach = np.eye(4), SingularityLimiter(config)
        self._goal_twist, self._rest = np.zeros((2, 6))
        self._carried: tuple[Array, Array] | None = None
        self._slack: Array | None = None
        self._moving, self.pace = False, math.inf
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take new bounds."""
        target = config.target
        self._bounds = bounds = table(
            2, "speed acceleration pull bandwidth leash braking"
        )  # as PARTS
        bounds["speed"], bounds["acceleration"] = target.speed, target.acceleration
        fast = target.following == "fast"
        self.bandwidth = max(target.bandwidth, fast * min(FAST, config.control.rate / 4))
        bounds["pull"], bounds["bandwidth"] = target.max_wrench, self.bandwidth
        bounds["braking"] = BRAKING * target.acceleration if fast else np.inf
        bounds["leash"] = _LEASH
        self.reach.configure(config)

    def reset(self, pose: Array) -> None:
        """Rest at `pose`."""
        self.pose[:] = self.goal[:] = pose
        self.twist[:] = self.acceleration[:] = self._goal_twist[:] = 0
        self._moving, self._carried, self._slack = False, None, None
        self.reach.reset()

    def aim(self, goal: Array, twist: Array | float = 0.0) -> None:
        """Head for a new goal, which has the velocity `twist`."""
        self.goal[:], self._goal_twist[:] = goal, twist
        self._moving = True

    def carry(self, goal: Array, twist: Array, acceleration: Array) -> None:
        """Move with a goal on this tick, whose sender keeps the bounds. Only a gap is filtered."""
        self.aim(goal)
        self._carried = twist, acceleration
        self.reach.reset()

    def give_back(self, lead: Array) -> None:
        """Let the spring go slack by `lead`. It is no part of ż_d, so the damper drags nothing."""
        self._slack, self._moving = -lead, True

    def move_tool(self, change: Array) -> None:
        """Aim another point of the same tool, `change` away in its own frame."""
        before = self.pose[:3, 3].copy()
        self.pose[:], self.goal[:] = self.pose.dot(change), self.goal.dot(change)
        self.twist[:3] += np.cross(self.twist[3:], self.pose[:3, 3] - before)

    def relax(self, tool_pose: Array, old_stiffness: Array, new_stiffness: Array) -> None:
        """Keep the spring's force as it stiffens, so that z_d comes back at its bounded speed."""
        error = pose_error(tool_pose, self.pose)
        for part in PARTS:
            old, new = (np.linalg.norm(k[part] @ error) for k in (old_stiffness, new_stiffness))
            error[part] *= 1 - old / new if new > old else 0.0
        displace(self.pose, error)
        self._moving = True

    def advance(self, dt: float) -> None:
        """Move on by `dt` seconds."""
        if self._moving:
            _advance(self.pose, self.twist, self.acceleration, dt)
            if self._slack is not None:
                step = min(dt * self._bounds[0]["bandwidth"], 1.0) * self._slack
                displace(self.pose, step)
                self._slack = self._slack - step if self._slack.dot(self._slack) > 1e-10 else None

    def steer(self, arm: Robot, tool_twist: Array, wrench: Array, gains: Gains, dt: float) -> None:
        """Choose z̈_d, for the impedance model `arm` under `wrench`."""
        carried, self._carried = self._carried, None
        if self._moving:
            lag, bounds = pose_error(self.pose, arm.pose), self._bounds
            behind, catching_up = unexplained(lag, wrench, gains.stiffness, gains.damping)
            error = pose_error(self.goal, self.pose)
            error = error if self._slack is None else error - self._slack
            wanted = _wanted(error, self._goal_twist, bounds)
            if self.pace < math.inf:
                wanted[:3] = limit_norm(wanted[:3], self.pace)
            twist, acceleration = carried or (self._rest, self._rest)
            asked = self.reach.share(wanted)
            _wait(wanted, behind, catching_up, bounds)
            if not carried:
                self.reach.limit(arm.jacobian, wanted, asked, catching_up, dt)
                _wait(wanted, behind, catching_up, bounds)
            spring, relative = gains.stiffness.dot(lag), tool_twist - twist
            self.acceleration = acceleration + _steer(
                self.twist - twist, wanted, spring, relative, gains.damping, bounds
            )
        if gains.has_free_axis:
            # The equilibrium goes with the hand, so that stiffening finds the spring slack.
            for pose in (self.pose, self.goal):
                displace(pose, gains.free @ pose_error(arm.pose, pose))
            for rate in (self.twist, self.acceleration):
                rate -= rate @ gains.free


@kernel
def unexplained(lag: Array, wrench: Array, stiffness: Array, damping: Array) -> tuple[Array, Array]:
    """Return the part of z_d - z_imp that `wrench` does not hold, and the speed that it causes.

    That part is what a barrier or a contact has held back, or what a hand has just let go of.
    """
    behind, speed = np.empty(6), np.empty(6)
    for i in range(6):
        spring = row_dot(stiffness, i, lag)
        share = min(max(1 + wrench[i] * spring / (spring**2 + 1e-12), 0.0), 1.0)
        behind[i], speed[i] = share * lag[i], share * spring / damping[i, i]
    return behind, speed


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
def _shorten(vector: Array, bound: float) -> None:
    scale = min(1.0, bound / _length(vector))
    for i in range(len(vector)):
        vector[i] *= scale


@subroutine
def _along(matrix: Array, start: int, direction: Array) -> float:
    """Return the gain of a 3×3 block along `direction`."""
    total = 1e-30
    for i in range(3):
        for j in range(3):
            total += direction[i] * matrix[start + i, start + j] * direction[j]
    return total / _length(direction) ** 2


@kernel
def _wanted(error: Array, goal_twist: Array, bounds: Table) -> Array:
    wanted = np.empty(6)
    for part in range(2):
        stopping = math.sqrt(2 * bounds[part]["braking"] / _length(error[3 * part : 3 * part + 3]))
        for i in range(3 * part, 3 * part + 3):
            wanted[i] = goal_twist[i] + min(bounds[part]["bandwidth"] / 2, stopping) * error[i]
        _shorten(wanted[3 * part : 3 * part + 3], bounds[part]["speed"])
    return wanted


@kernel
def _wait(wanted: Array, behind: Array, catching_up: Array, bounds: Table) -> None:
    """Slow z_d away from a tool that is behind, so that the tool keeps to the top speed too."""
    for part in range(2):
        start, end, top_speed = 3 * part, 3 * part + 3, bounds[part]["speed"]
        speed, lag = wanted[start:end], behind[start:end]
        _shorten(speed, top_speed)
        used = max(
            _length(lag) / bounds[part]["leash"], _length(catching_up[start:end]) / top_speed
        )
        excess = dot(speed, lag) / _length(lag) - top_speed * max(1 - used, 0.0)
        for i in range(3):
            speed[i] -= max(excess, 0.0) * lag[i] / _length(lag)


@kernel
def _steer(
    twist: Array, wanted: Array, spring: Array, tool_twist: Array, damping: Array, bounds: Table
) -> Array:
    """Return z̈_d toward the `wanted` velocity; first the linear part, then the angular one."""
    pull, acceleration = np.empty(3), np.empty(6)
    for part in range(2):
        start, top_pull = 3 * part, bounds[part]["pull"]
        speed, change = wanted[start : start + 3], acceleration[start : start + 3]
        # Run only a little faster than the tool, or the damper would ram it into an obstacle.
        lead = DAMPER_SHARE * top_pull / _along(damping, start, speed)
        _shorten(speed, max(dot(speed, tool_twist[start:]) / _length(speed), 0.0) + lead)
        for i in range(3):
            pull[i] = spring[start + i]
            for j in range(3):
                pull[i] += damping[start + i, start + j] * (speed[j] - tool_twist[start + j])
        strength, wait = _length(pull), 0.0
        if strength > top_pull:  # Wait for a blocked tool, but never retreat before a push.
            damper = _along(damping, start, pull)
            wait = min((strength - top_pull) / damper, max(dot(speed, pull) / strength, 0.0))
        for i in range(3):
            gap = speed[i] - wait * pull[i] / strength - twist[start + i]
            change[i] = 2 * bounds[part]["bandwidth"] * gap
        _shorten(change, bounds[part]["acceleration"])
    return acceleration
