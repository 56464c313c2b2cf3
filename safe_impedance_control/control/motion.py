"""The motion that the user asked for: the impedance model, its commands, and its joint map."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..errors import InputError
from ..motion.gains import Gains
from ..motion.plan import Trajectory
from ..motion.pose import Target
from ..motion.posture import Posture
from ..motion.press import Press
from ..numerics.arrays import Array, finite_vector
from ..numerics.kernel import kernel
from ..numerics.rotation import pose_error
from ..robot import Robot
from .impedance import task_acceleration
from .joint_map import JointMap

_FARTHEST = 1e3  # m or rad: anything beyond is a unit or memory error, not a target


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
        self.gains, self.joint_map = Gains(config.impedance), JointMap(config)
        self.target, self.press, self.posture = (
            Target(config.target),
            Press(config),
            Posture(config),
        )
        self.trajectory: Trajectory | None = None
        self.q, self.dq, self.ddq = np.zeros((3, robot.size))

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        old_stiffness = self.gains.stiffness
        self.config = self.press.config = self.posture.config = config
        self.gains.configure(config.impedance)
        self.gains.orient(self.target.pose, 0.0)
        self.joint_map.configure(config)
        self.target.configure(config.target)
        self.target.relax(self.robot.pose, old_stiffness, self.gains.stiffness)

    def reset(self, q: Array, dq: Array) -> None:
        """Start from this state, with its pose as the target and no other command."""
        self.q[:], self.dq[:], self.ddq[:] = q, dq, 0
        self.robot.update_kinematics(self.q, self.dq)
        self.target.reset(self.robot.pose)
        self.gains.orient(self.target.pose, 1.0)
        self.press.reset()
        self.posture.reset()
        self.trajectory = None

    def update(self, wrench: Array, dt: float) -> Array:
        """Advance by `dt` seconds, then return q̈_imp under the external `wrench`."""
        robot, target, gains = self.robot, self.target, self.gains
        integrate(self.q, self.dq, self.ddq, dt)
        robot.update_kinematics(self.q, self.dq)
        twist = robot.jacobian.dot(self.dq)
        if self.trajectory:
            self._follow(self.trajectory, dt)
        gains.orient(target.pose, dt / self.config.control.blend_time)
        target.update(robot.pose, twist, gains, dt)
        if self.press.active:
            spring = gains.stiffness @ pose_error(robot.pose, target.pose)
            wrench = wrench + self.press.update(spring, twist - target.twist, dt)
        task = task_acceleration(gains, robot.pose, twist, target, wrench)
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
