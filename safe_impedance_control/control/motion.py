"""The motion that the user asked for: the impedance model, its commands, and its joint map."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..motion.equilibrium import Target
from ..motion.gains import Gains
from ..motion.plan import Plan
from ..motion.pose import Pose
from ..motion.posture import Posture
from ..motion.press import Press
from ..motion.protocol import Kind, Model
from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..robot import Robot
from .impedance import task_acceleration
from .joint_map import JointMap

# In the order that they act on a tick. A new kind is one more entry.
KINDS: tuple[type[Kind], ...] = (Press, Pose, Plan, Posture)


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
        self.config, self.robot = config, robot.copy()
        self.gains, self.joint_map = Gains(config.impedance), JointMap(config)
        self.target = Target(config.target)
        self.q, self.dq, self.ddq = np.zeros((3, robot.size))
        self._model = Model(
            config, self.robot, self.gains, self.target, self.joint_map, self.q, self.dq
        )
        self._kinds = {kind: kind(self._model) for kind in KINDS}
        self._active: list[Kind] = []

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        old_stiffness = self.gains.stiffness
        self.config = self._model.config = config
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
        for kind in self._kinds.values():
            kind.reset()
        self._active = []

    def update(self, wrench: Array, dt: float) -> Array:
        """Advance by `dt` seconds, then return q̈_imp under the external `wrench`."""
        robot, target, gains, model = self.robot, self.target, self.gains, self._model
        integrate(self.q, self.dq, self.ddq, dt)
        robot.update_kinematics(self.q, self.dq)
        model.twist = twist = robot.jacobian.dot(self.dq)
        model.wrench, model.ddq = wrench, 0.0
        gains.orient(target.pose, dt / self.config.control.blend_time)
        target.advance(dt)
        for kind in self._active:
            kind.update(dt)
        target.steer(robot.pose, twist, gains)
        task = task_acceleration(gains, robot.pose, twist, target, model.wrench)
        self.ddq = self.joint_map.acceleration(robot.jacobian, robot.drift, self.dq, task)
        if self._active:
            self.ddq += model.ddq
            self._active = [kind for kind in self._active if kind.active]
        return self.ddq

    def ask(self, kind: type[Kind], *command: Any, **options: Any) -> None:
        """Give a command to one kind of target, or raise an InputError and change nothing."""
        asked = self._kinds[kind]
        asked.ask(*command, **options)
        for other in self._kinds.values():
            if asked.leads and other.leads and other is not asked:
                other.reset()
        self._active = [each for each in self._kinds.values() if each.active]

    def set_pose(self, pose: ArrayLike) -> None:
        """Head for a tool pose, a 4×4 transform in the base frame."""
        self.ask(Pose, pose)

    def set_wrench(self, wrench: ArrayLike) -> None:
        """Press with a wrench, in base axes, until `target.wrench_timeout` passes."""
        self.ask(Press, wrench)

    def set_posture(self, q: ArrayLike) -> None:
        """Head for a posture in the null space. Endless joints take the short way round."""
        self.ask(Posture, q)

    def set_trajectory(self, times: Array, positions: Array, velocities: Array | None) -> None:
        """Follow joint positions, shape (k, n), from now. With no points, stop where z_d is."""
        if len(times) == 0:
            self.set_pose(self.target.pose)
        else:
            self.ask(Plan, times, positions, velocities)


@kernel
def integrate(q: Array, dq: Array, ddq: Array, dt: float) -> None:
    """Advance (q, q̇) in place, exactly, under an acceleration held for `dt` seconds."""
    for i in range(len(q)):
        q[i] += dt * (dq[i] + dt / 2 * ddq[i])
        dq[i] += dt * ddq[i]
