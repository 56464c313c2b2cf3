"""The motion that the user asked for: the impedance model, its commands, and its joint map."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, finite_vector
from ..config import Config
from ..errors import InputError
from ..robot import Robot
from .impedance import Impedance
from .joint_map import JointMap
from .kernel import kernel
from .posture import Posture
from .press import Press
from .rotation import pose_error
from .target import Target
from .trajectory import Trajectory

_FARTHEST = 1e3  # m or rad: anything beyond is a unit or memory error, not a target
_ANCHOR_RATE, _AT_REST = 20.0, 0.02  # 1/s, rad/s


class ImpedanceMotion:
    """Integrates q_imp. z_imp is its forward kinematics, so the two cannot drift apart.

    Attributes:
        q: q_imp.
        dq: q̇_imp.
        ddq: The acceleration that the next `update` integrates. The safety filter may amend it.
        robot: The model at q_imp; its `pose` is z_imp.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        """Build the blocks."""
        self.config, self.robot, self._planner = config, robot.copy(), robot.copy()
        self.impedance, self.joint_map = Impedance(config.impedance), JointMap(config)
        self.target, self.press, self.posture = (
            Target(config.target),
            Press(config),
            Posture(config),
        )
        self.trajectory: Trajectory | None = None
        self.q, self.dq, self.ddq = np.zeros((3, robot.size))

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        old_stiffness = self.impedance.stiffness.copy()
        self.config = self.press.config = self.posture.config = config
        self.impedance.configure(config.impedance)
        self.impedance.orient(self.target.pose, 0.0)
        self.joint_map.configure(config)
        self.target.configure(config.target)
        self.target.relax(self.robot.pose, old_stiffness, self.impedance.stiffness)

    def reset(self, q: Array, dq: Array) -> None:
        """Start from this state, with its pose as the target and no other command."""
        self.q[:], self.dq[:], self.ddq[:] = q, dq, 0
        self.robot.update_kinematics(self.q, self.dq)
        self.target.reset(self.robot.pose)
        self.impedance.orient(self.target.pose, 1.0)
        self.press.reset()
        self.posture.reset()
        self.trajectory = None

    def update(self, wrench: Array, dt: float) -> Array:
        """Advance by `dt` seconds, then return q̈_imp under the external `wrench`."""
        robot, target, impedance = self.robot, self.target, self.impedance
        integrate(self.q, self.dq, self.ddq, dt)
        robot.update_kinematics(self.q, self.dq)
        twist = robot.jacobian.dot(self.dq)
        if self.trajectory:
            self._follow(self.trajectory, dt)
        impedance.orient(target.pose, dt / self.config.control.blend_time)
        target.update(robot.pose, twist, impedance, dt)
        if self.press.active:
            spring = impedance.stiffness @ pose_error(robot.pose, target.pose)
            wrench = wrench + self.press.update(spring, twist - target.rates[0], dt)
        task = impedance.acceleration(robot.pose, twist, target, wrench)
        self.ddq = self.joint_map.acceleration(robot.jacobian, robot.drift, self.dq, task)
        if self.posture.goal is not None:
            self.ddq += self.posture.acceleration(self.q, robot.jacobian, dt)
        return self.ddq

    def set_pose(self, pose: ArrayLike) -> None:
        """Head for a tool pose, a 4×4 transform in the base frame."""
        entries = np.array(pose, dtype=object).ravel()  # ragged rows stay rows, and are refused
        goal = finite_vector("the target pose", entries, 16).reshape(4, 4)
        if np.abs(goal[3] - (0, 0, 0, 1)).max() > 1e-5:
            raise InputError("the target's last row must be 0 0 0 1: is the matrix transposed?")
        if np.abs(goal).max() > _FARTHEST:
            raise InputError(f"the target is over {_FARTHEST:g} m away: positions are in metres")
        rotation = goal[:3, :3]
        if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-5 or np.linalg.det(rotation) < 0:
            raise InputError("the target's upper left 3×3 block must be a rotation matrix")
        if self.trajectory:
            self.trajectory, self.posture.goal_speed = None, 0.0
        self.target.aim(goal)

    def set_wrench(self, wrench: ArrayLike) -> None:
        """Press with a wrench, in base axes, until `target.wrench_timeout` passes."""
        self.press.ask(finite_vector("the target wrench", wrench, 6))

    def set_posture(self, q: ArrayLike) -> None:
        """Head for a posture in the null space. Endless joints take the short way round."""
        posture = finite_vector("the target posture", q, self.robot.size)
        if np.abs(posture).max() > _FARTHEST:
            raise InputError(f"the posture is over {_FARTHEST:g} rad: angles are in radians")
        endless = self.config.limits.position > math.pi
        self.posture.goal = np.where(endless, self.robot.unwrap(posture, self.q), posture)

    def set_trajectory(self, times: Array, positions: Array, velocities: Array | None) -> None:
        """Follow joint positions, shape (k, n), from now. With no points, stop where z_d is."""
        if len(times) == 0:
            self.set_pose(self.target.pose)
            return
        start = self.trajectory.q if self.trajectory else self.q.copy()
        self.trajectory = Trajectory(
            self._planner, self.config, start, times, positions, velocities, self.trajectory
        )

    def _follow(self, trajectory: Trajectory, dt: float) -> None:
        trajectory.advance(self.config, pose_error(self.target.goal, self.target.pose), dt)
        self.target.aim(trajectory.pose, trajectory.twist)
        self.posture.goal, self.posture.goal_speed = trajectory.q, trajectory.dq
        if trajectory.finished:
            self.trajectory = None


@kernel
def integrate(q: Array, dq: Array, ddq: Array, dt: float) -> None:
    """Advance (q, q̇) in place, exactly, under an acceleration held for `dt` seconds."""
    for i in range(len(q)):
        q[i] += dt * (dq[i] + dt / 2 * ddq[i])
        dq[i] += dt * ddq[i]


@kernel
def anchor_at_rest(q_imp: Array, dq_imp: Array, q: Array, dq: Array, dt: float) -> None:
    """Draw q_imp toward the joints that stand still.

    While friction holds a joint, q_imp integrates the force error and d̂_c integrates q_imp - q.
    Two integrators in a row overshoot at every breakaway; this takes the first one out.
    """
    for i in range(len(q)):
        share = min(dt * _ANCHOR_RATE, 1.0) / (1 + (dq[i] / _AT_REST) ** 2)
        q_imp[i] += share * (q[i] - q_imp[i] - dt * dq_imp[i])
