"""The motion that the user asked for: the impedance model, its commands, and its joint map."""

import math
from collections.abc import Sequence, Sized
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..config import Config
from ..numerics.arrays import Array, limit_norm
from ..numerics.integration import integrate
from ..numerics.rotation import displace, pose_error
from ..robot import Robot
from .damping import ContactDamping
from .equilibrium import Target
from .gains import Gains
from .guiding import Guiding
from .impedance import task_acceleration
from .joint_map import JointMap
from .path import checked_points
from .plan import Plan
from .pose import Pose, Stop
from .posture import Posture
from .press import Press
from .progress import Progress
from .protocol import Kind, Model
from .streams import JointStream, PoseStream
from .twist import Twist, checked_twist

# In the order that they act on a tick. A new kind is one more entry.
KINDS: tuple[type[Kind], ...] = (Press, Pose, PoseStream, Stop, Twist, Plan, JointStream, Posture)
_STEP = 0.1  # s: one-point plans this short, one after another, are a stream of joint targets
_SETTLING = 0.2  # s
_AT_GOAL = 1e-3  # m or rad


class ImpedanceMotion:
    """Integrates q_imp. z_imp is its forward kinematics, so the two cannot drift apart.

    Attributes:
        q: q_imp.
        dq: q̇_imp.
        ddq: The acceleration that the next `update` integrates. The safety filter may amend it.
        robot: The model at q_imp; its `pose` is z_imp.
        commands: Counts what has replaced the tool's motion, a start included.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        """Build the blocks."""
        self.config, self.robot = config, robot.view()
        self.gains, self.joint_map = Gains(config.impedance), JointMap(config)
        self.target = Target(config)
        self.q, self.dq, self.ddq, self._none = np.zeros((4, robot.size))
        self._model = Model(
            config, self.robot, self.gains, self.target, self.joint_map, self.q, self.dq
        )
        self._kinds = {kind: kind(self._model) for kind in KINDS}
        self._active: list[Kind] = []
        self._guiding = Guiding(self._model)
        self._damping, self.commands, self._since_step = ContactDamping(self._model), 0, math.inf

    @property
    def plan(self) -> Plan:
        """The joint plan, if it is `active`."""
        return cast(Plan, self._kinds[Plan])

    @property
    def pressed(self) -> Array | None:
        """Projects onto the directions in which a wrench is commanded, if one is."""
        return self._model.pressed

    @property
    def commanded(self) -> bool:
        """Whether any target is in force."""
        return bool(self._active)

    @property
    def expects_contact(self) -> bool:
        """Whether the command is one that has the tool touched."""
        until_force = cast(Pose, self._kinds[Pose]).until_force
        return self._kinds[Press].active or self.gains.has_free_axis or until_force < math.inf

    @property
    def on_surface(self) -> bool:
        """Whether the force has been swinging while the tool hardly moved, or a press touches."""
        return self._damping.is_engaged

    @property
    def has_touched(self) -> bool:
        """Whether a move has stopped on touch, and the tool stands there."""
        return cast(Pose, self._kinds[Pose]).touched

    @property
    def excess(self) -> Array:
        """The part of the wrench that a torque law must leave to act on the arm."""
        return self._damping.excess

    @property
    def mobility(self) -> tuple[Array, Array]:
        """J† and M_d⁻¹, by which a barrier gives way as the impedance would."""
        return self.joint_map.inverse, self.gains.inverse_mass

    def inertial(self, robot: Robot) -> Array:
        """Return the torque that a fast target's own acceleration takes [N·m]."""
        if self.config.target.following != "fast":
            return self._none
        return robot.mass.dot(self.joint_map.inverse.dot(self.target.acceleration))

    def hold_back(self, held: bool) -> None:
        """Say whether a joint's barrier is acting."""
        self._model.held_back = held

    def take_warnings(self) -> list[str]:
        """Return what the user should hear of, once."""
        warnings, self._model.warnings = self._model.warnings, []
        return warnings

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
        self.gains.guiding = False
        self.gains.orient(self.target.pose, 1.0)
        self._damping.reset()
        for kind in self._kinds.values():
            kind.reset()
        self._active = []
        self._model.twist, self._model.wrench, self._model.load = np.zeros((3, 6))

    def preload(self, wrench: Array) -> None:
        """Stretch the spring by what already acts on the tool, so that a start moves nothing."""
        held = np.concatenate(
            [*map(limit_norm, wrench.reshape(2, 3), self.config.target.max_wrench)]
        )
        lag = -np.linalg.pinv(self.gains.stiffness).dot(held)
        displace(pose := self.robot.pose.copy(), lag)
        self.target.reset(pose)
        self._model.wrench = self._model.settled = wrench
        self._model.load = lag

    def move_tool(self, change: Array) -> None:
        """Follow the tool point, which has moved by a 4×4 transform in its own frame."""
        self.robot.update_kinematics(self.q, self.dq)
        self.target.move_tool(change)

    def coast(self, dt: float) -> None:
        """Advance by `dt` seconds with no impedance, as in a hold."""
        robot = self.robot
        integrate(self.q, self.dq, self.ddq, dt)
        robot.update_kinematics(self.q, self.dq)
        self.joint_map.acceleration(robot.jacobian, robot.drift, self.dq, robot.drift)

    def update(self, wrench: Array, dt: float, felt: tuple[Array, Array] | None = None) -> Array:
        """Advance by `dt` seconds, then return q̈_imp under the external `wrench`.

        `felt` is that wrench with no lag and no dead band, and the joint torque that it leaves.
        """
        robot, target, gains, model = self.robot, self.target, self.gains, self._model
        integrate(self.q, self.dq, self.ddq, dt)
        robot.update_kinematics(self.q, self.dq)
        model.twist = twist = robot.jacobian.dot(self.dq)
        model.wrench, model.ddq = wrench, 0.0
        model.felt, torque = felt or (wrench, self._none)
        model.settled = model.settled + min(dt / _SETTLING, 1.0) * (model.felt - model.settled)
        self._since_step += dt
        self._guiding.update(torque, dt)
        gains.orient(target.pose, dt / self.config.control.blend_time)
        target.advance(dt)
        for kind in self._active:
            kind.update(dt)
        target.steer(robot, twist, model.wrench, gains, dt)
        task = task_acceleration(gains, robot.pose, twist, target, model.wrench)
        self._damping.update(task, dt)
        self.ddq = self.joint_map.acceleration(robot.jacobian, robot.drift, self.dq, task)
        if self._active or gains.is_free:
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
            model.note_load(at_rest and not goes_on)

    def progress(self, q: Array, barriers: Sequence[str] = ()) -> Progress:
        """Say how the real arm, at `q` and held by `barriers`, is getting on with its command."""
        reports = (kind.progress(q, barriers) for kind in self._active)
        return next(filter(None, reports), Progress("idle"))

    def set_pose(self, pose: ArrayLike, until_force: float | None = None) -> None:
        """Head for a tool pose, a 4×4 transform in the base frame.

        With `until_force` [N], stop as soon as so much force has risen against the motion.
        """
        if self.config.target.following == "fast" and until_force is None:
            self.ask(PoseStream, [pose], None)
        else:
            self.ask(Pose, pose, until_force)

    def set_poses(self, times: ArrayLike, poses: Sequence[ArrayLike]) -> None:
        """Pass through poses at `times` [s] from now, in place of the last such chunk."""
        self.ask(PoseStream, poses, times)

    def set_joints(self, q: ArrayLike) -> None:
        """Head for joint angles with the whole arm."""
        self.ask(JointStream, [q], None)

    def set_joint_chunk(self, times: ArrayLike, positions: Sequence[ArrayLike]) -> None:
        """Pass through joint angles at `times` [s] from now, in place of the last such chunk."""
        self.ask(JointStream, positions, times)

    def set_guiding(self, guiding: bool) -> None:
        """Let a hand lead the arm lightly, by the tool or by a link; or stay where it was left."""
        if guiding:
            self.stop()
        self.gains.guiding = bool(guiding)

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
            return
        when, where, _ = points = checked_points(times, positions, velocities, len(self.q))
        is_step = len(when) == 1 and 0 < when[0] <= _STEP
        if is_step and self._since_step < 2 * _STEP:  # As plans, each would end at rest.
            self.ask(JointStream, where, None, float(when[0]))
        else:
            self.ask(Plan, *points)
        self._since_step = 0.0 if is_step else math.inf

    def stop(self) -> None:
        """End the pose, twist or plan, and brake to rest."""
        self.ask(Stop)
