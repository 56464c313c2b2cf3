"""The motion that the user asked for: the impedance model, its commands, and its joint map."""

from collections.abc import Sequence, Sized
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..numerics.arrays import Array
from ..numerics.integration import integrate
from ..numerics.rotation import pose_error
from ..robot import Robot
from .equilibrium import Target
from .gains import Gains
from .impedance import task_acceleration
from .joint_map import JointMap
from .plan import Plan
from .pose import Pose, Stop
from .posture import Posture
from .press import Press
from .progress import Progress
from .protocol import Kind, Model
from .twist import Twist, checked_twist

# In the order that they act on a tick. A new kind is one more entry.
KINDS: tuple[type[Kind], ...] = (Press, Pose, Stop, Twist, Plan, Posture)
_AT_GOAL = 1e-3  # m or rad


class ImpedanceMotion:
    """Integrates q_imp. z_imp is its forward kinematics, so the two cannot drift apart.

    Attributes:
        q: q_imp.
        dq: q̇_imp.
        ddq: The acceleration that the next `update` integrates. The safety filter may amend it.
        robot: The model at q_imp; its `pose` is z_imp.
        commands: Counts what has replaced the tool's motion, a reset included.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        """Build the blocks."""
        self.config, self.robot = config, robot.copy()
        self.gains, self.joint_map = Gains(config.impedance), JointMap(config)
        self.target = Target(config)
        self.q, self.dq, self.ddq = np.zeros((3, robot.size))
        self._model = Model(
            config, self.robot, self.gains, self.target, self.joint_map, self.q, self.dq
        )
        self._kinds = {kind: kind(self._model) for kind in KINDS}
        self._active: list[Kind] = []
        self.commands = 0

    @property
    def plan(self) -> Plan:
        """The joint plan, if it is `active`."""
        return cast(Plan, self._kinds[Plan])

    @property
    def presses(self) -> bool:
        """Whether a wrench is commanded."""
        return self._kinds[Press].active

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        old_stiffness = self.gains.stiffness
        self.config = self._model.config = config
        self.gains.configure(config.impedance)
        self.gains.orient(self.target.pose, 0.0)
        self.joint_map.configure(config)
        self.target.configure(config)
        self.target.relax(self.robot.pose, old_stiffness, self.gains.stiffness)

    def reset(self, q: Array, dq: Array) -> None:
        """Start from this state, with its pose as the target and no other command."""
        self.q[:], self.dq[:], self.ddq[:] = q, dq, 0
        self.robot.update_kinematics(self.q, self.dq)
        self.target.reset(self.robot.pose)
        self.gains.orient(self.target.pose, 1.0)
        for kind in self._kinds.values():
            kind.reset()
        self._active, self.commands = [], self.commands + 1
        self._model.twist, self._model.wrench, self._model.load = np.zeros((3, 6))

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
        target.steer(robot, twist, model.wrench, gains, dt)
        task = task_acceleration(gains, robot.pose, twist, target, model.wrench)
        self.ddq = self.joint_map.acceleration(robot.jacobian, robot.drift, self.dq, task)
        if self._active:
            self.ddq += model.ddq + target.reach.escape
            self._active = [kind for kind in self._active if kind.active]
        return self.ddq

    def ask(self, kind: type[Kind], *command: Any, **options: Any) -> None:
        """Give a command to one kind of target, or raise an InputError and change nothing."""
        asked, model = self._kinds[kind], self._model
        gap = np.abs(pose_error(self.target.goal, self.target.pose)).max()
        at_rest = max(gap, np.abs(self.target.twist).max()) < _AT_GOAL
        goes_on = asked.active and self.progress(self.q).state != "arrived"
        asked.ask(*command, **options)
        for other in self._active:
            if other is not asked and set(other.leads) & set(asked.leads):
                other.reset()
                self.commands += "tool" in other.leads
        self._active = [each for each in self._kinds.values() if each.active]
        if "tool" in asked.leads:
            self.commands += 1
            if at_rest and not goes_on:
                lag, behind = model.lags()
                model.load = lag - behind

    def progress(self, q: Array, barriers: Sequence[str] = ()) -> Progress:
        """Say how the real arm, at `q` and held by `barriers`, is getting on with its command."""
        reports = (kind.progress(q, barriers) for kind in self._active)
        return next(filter(None, reports), Progress("idle"))

    def set_pose(self, pose: ArrayLike) -> None:
        """Head for a tool pose, a 4×4 transform in the base frame."""
        self.ask(Pose, pose)

    def set_wrench(self, wrench: ArrayLike) -> None:
        """Press with a wrench, in base axes, until `target.wrench_timeout` passes."""
        self.ask(Press, wrench)

    def set_posture(self, q: ArrayLike) -> None:
        """Head for a posture in the null space. Endless joints take the short way round."""
        self.ask(Posture, q)

    def set_twist(self, twist: ArrayLike, axes: str = "base") -> None:
        """Move the tool with a twist, until `target.twist_timeout` passes."""
        # A joystick at rest streams zeros, which must not end another sender's motion.
        if checked_twist(twist, axes).any() or self._kinds[Twist].active:
            self.ask(Twist, twist, axes)

    def set_trajectory(
        self, times: ArrayLike, positions: ArrayLike, velocities: ArrayLike | None = None
    ) -> None:
        """Follow joint positions, shape (k, n), from now. With no points, stop."""
        if isinstance(times, Sized) and len(times) == 0:
            self.stop()
        else:
            self.ask(Plan, times, positions, velocities)

    def stop(self) -> None:
        """End the pose, twist or plan, and brake to rest."""
        self.ask(Stop)
