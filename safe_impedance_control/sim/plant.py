"""A MuJoCo arm: the truth that the controller never sees."""

from dataclasses import dataclass, field

import mujoco
import numpy as np

from ..config import Config
from ..config.grippers import GRIPPERS
from ..config.schema import MODEL_ROTOR_SHARE
from ..numerics.arrays import Array
from ..numerics.kernel import kernel
from ..robot import Description
from ..robot.gripper import BODY
from .gripper import Fingers, Part

STEP = 0.001  # s
_SERVO = 80.0  # rad/s: the position loop, which lags by 2/80 s
_WEIGHTLESS = 1e-9  # kg, kg·m²

# A diverged run shows in its figures; MuJoCo would also drop a log file in the user's folder.
mujoco.set_mju_user_warning(lambda message: None)


@dataclass(frozen=True)
class Surface:
    """A frictionless, undamped plane that a point of the arm can press on."""

    point: Array
    normal: Array  # out of the surface, in base axes
    stiffness: float  # N/m

    def force(self, position: Array) -> Array:
        """Return the force on a point at `position`."""
        force = np.zeros(3)
        _press(self.point, self.normal, float(self.stiffness), position, force)
        return force


@dataclass(frozen=True)
class Obstacle:
    """A surface that one point of a link meets, where the wrist sensor cannot feel it."""

    link: str
    surface: Surface
    point: Array = field(default_factory=lambda: np.zeros(3))  # in the link's frame


class Plant:
    """A rigid arm at 1 kHz, with rotor inertia, Coulomb friction, saturation and no joint stops.

    Attributes:
        q: Joint angles, never wrapped. Like `dq` and `position`, a live view.
        position: The tool's origin in the base frame.
        torque: What the motors delivered in the last step.
        wrench: The true external wrench on the tool in the last step, in base axes. It includes
            the weight of the payload, and of a part that is held.
        gripper: The fingers of `robot.gripper`, if there is one.
        part: What they can pick up, if anything.
        surface: What the tool's origin presses on, if anything.
        obstacle: What a link presses on, if anything.
        obstacle_force: Its force on that link in the last step, in base axes.
        torque_noise: The σ of the joints' torque sensors [N·m].
    """

    torque_noise: Array | float = 0.05

    def __init__(
        self,
        config: Config,
        q: Array,
        rotor_scale: Array | float = 1.0,
        friction_scale: Array | float = 1.0,
        description: Description | None = None,
    ) -> None:
        """Build the arm that `config` describes, at rest on `q`, with scaled drive figures."""
        description = description or Description.from_path(config.robot.urdf)
        description = description.with_gripper(config.robot)
        joints, base, tool = description.controlled(config.robot)
        self.model = model = _compile(description.reduced(joints), base, tool, config.robot.gravity)
        model.dof_armature[:] = rotor_scale * config.robot.rotor_inertia / MODEL_ROTOR_SHARE
        model.dof_frictionloss[:] = friction_scale * config.robot.friction
        model.dof_damping[:] = friction_scale * config.robot.viscous_friction
        # MuJoCo's default friction is soft, and lets a loaded joint creep.
        model.dof_solref[:], model.dof_solimp[:, :2] = (2 * STEP, 1.0), 0.9999
        self.data = data = mujoco.MjData(model)
        mujoco.mj_setConst(model, data)
        self.q, self.dq, self.torque = data.qpos, data.qvel, data.qfrc_applied
        self.position, self.rotation = data.site_xpos[0], data.site_xmat[0].reshape(3, 3)
        self._sensed_share = np.minimum(
            config.robot.sensor_friction / np.maximum(config.robot.friction, 1e-9), 1.0
        )
        self.peak, self._sensor_offset = config.limits.torque_peak, config.robot.effort_offset
        self.surface: Surface | None = None
        self.obstacle: Obstacle | None = None
        self.wrench, self.obstacle_force = np.zeros(6), np.zeros(3)
        self._link_pushes = np.zeros_like(data.xfrc_applied)
        self._payload, self._obstructed, self._laden = model.body("payload"), False, False
        self._load = data.xfrc_applied[model.body("load").id]
        gripper = GRIPPERS.get(config.robot.gripper)
        self.gripper = Fingers(gripper) if gripper else None
        self.part: Part | None = None
        self._held: Part | None = None
        self._flange = config.robot.prefix + BODY
        # As moments of mass: the mass, then the mass times its centre in the tool frame.
        self._carried, self._on_sensor, self._gripper_on_sensor = np.zeros((3, 4))
        if gripper and config.wrench.source == "sensor":
            mujoco.mj_kinematics(model, data)
            self._gripper_on_sensor = self._moments(gripper.mass, np.array([0, 0, gripper.com]))
        data.qpos[:] = q
        self._load_tool()
        self.torque[:] = data.qfrc_bias

    def perturb(self, level: float, rng: np.random.Generator) -> None:
        """Change the links, so that their description is off by up to `level` in every figure."""
        model = self.model
        for figures in (model.body_mass, model.body_ipos, model.body_inertia):
            links = np.arange(model.nbody) != self._payload.id
            figures[links] /= rng.uniform(1 - level, 1 + level, figures[links].shape)
        self._refresh()
        self.settle()

    def carry(self, mass: float, com: Array) -> None:
        """From now on, carry this point mass [kg] at `com` in the tool frame, and no other.

        As in `wrench.tool_mass`, it includes the gripper if that hangs on a sensor.
        """
        self._carried = np.array([mass, *(mass * np.asarray(com))]) - self._gripper_on_sensor
        self._carried *= self._carried[0] > _WEIGHTLESS
        self._load_tool()

    def settle(self) -> None:
        """Have the motors hold the resting arm and its payload, as they do before any command."""
        self.torque[:], self.wrench[:] = self.data.qfrc_bias, self._weight()

    def command(self, torque: Array) -> None:
        """Hold this torque, saturated at the peak, until the next one."""
        _saturate(torque, self.peak, self.torque)

    def follow(self, target: Array) -> None:
        """Have the arm's own position servo head for `target` during the next step."""
        torque, acceleration = np.empty(len(target)), _SERVO**2 * (target - self.q)
        mujoco.mj_mulM(self.model, self.data, torque, acceleration - 2 * _SERVO * self.dq)
        self.command(torque + self.data.qfrc_bias)

    def step(self, push: Array) -> None:
        """Advance 1 ms with the wrench `push` on the tool."""
        self.wrench[:] = push
        if self.surface:
            self.wrench[:3] += self.surface.force(self.position)
        if self.obstacle or self._obstructed:
            self._meet_obstacle()
        if self.gripper:
            self._grip(self.gripper)
        self._load[:] = self.wrench
        if self._laden:
            self.wrench += self._weight()
        mujoco.mj_step2(self.model, self.data)
        mujoco.mj_step1(self.model, self.data)  # leaves the tool's pose up to date

    def push_link(self, link: str, force: Array, point: Array | None = None) -> None:
        """Keep a force on another link, where the wrist sensor cannot feel it.

        It acts at the link's centre of mass, or at a `point` in the base frame.
        """
        body = self.data.body(link)
        moment = np.zeros(3) if point is None else np.cross(point - body.xipos, force)
        self.data.xfrc_applied[body.id] = self._link_pushes[body.id] = (*force, *moment)

    def link_point(self, link: str, point: Array) -> Array:
        """Return where a point, given in a link's frame, is in the base frame."""
        body = self.data.body(link)
        return np.array(body.xpos + body.xmat.reshape(3, 3) @ point)

    def jacobian(self) -> Array:
        """Return the tool's Jacobian, linear rows first."""
        jacobian = np.zeros((6, len(self.q)))
        mujoco.mj_jacSite(self.model, self.data, jacobian[:3], jacobian[3:], 0)
        return jacobian

    def point_jacobian(self, link: str, point: Array) -> Array:
        """Return the linear Jacobian of a point that is given in a link's frame."""
        jacobian, body = np.zeros((3, len(self.q))), self.model.body(link).id
        mujoco.mj_jac(self.model, self.data, jacobian, None, self.link_point(link, point), body)
        return jacobian

    def mass_matrix(self) -> Array:
        """Return the joint-space inertia, rotors included."""
        mass = np.zeros((len(self.q), len(self.q)))
        for row, unit in zip(mass, np.eye(len(mass)), strict=True):
            mujoco.mj_mulM(self.model, self.data, row, unit)
        return mass

    def link_torque(self) -> Array:
        """Return what a torque sensor behind each gearbox reads: no rotor, and little friction."""
        data = self.data
        return np.array(
            self.torque
            + self._sensor_offset
            + (1 - self._sensed_share) * data.qfrc_constraint
            + data.qfrc_passive
            - self.model.dof_armature * data.qacc
        )

    def _refresh(self) -> None:
        """Take in a change of the model or the pose."""
        mujoco.mj_setConst(self.model, mujoco.MjData(self.model))
        mujoco.mj_step1(self.model, self.data)

    def _weight(self) -> Array:
        """Return the weight of what hangs on the sensor, as a wrench on the tool."""
        weight, gravity = np.zeros(6), self.model.opt.gravity
        weight[:3] = self._on_sensor[0] * gravity
        mujoco.mju_cross(weight[3:], self.rotation @ self._on_sensor[1:], gravity)
        return weight

    def _moments(self, mass: float, on_flange: Array) -> Array:
        """Return the moments of a point mass that is placed in the flange's frame."""
        centre = self.rotation.T @ (self.link_point(self._flange, on_flange) - self.position)
        return mass * np.array([1.0, *centre])

    def _load_tool(self) -> None:
        """Put the payload and the part that is held on the arm."""
        load = self._carried.copy()
        if self._held and self._held.grip is not None:
            load += self._moments(self._held.mass, self._held.grip)
        self._payload.mass[:] = max(load[0], _WEIGHTLESS)
        self._payload.ipos[:] = load[1:] / self._payload.mass
        self._on_sensor = load + self._gripper_on_sensor
        self._laden = bool(self._on_sensor[0] > 0)
        self._refresh()

    def _grip(self, fingers: Fingers) -> None:
        """Move the fingers, take or leave the part, and add its shelf's force to `wrench`."""
        if not (self.part or self._held or fingers.opening != fingers.target):
            return
        flange, gravity = self.data.body(self._flange), self.model.opt.gravity
        holds = fingers.step(STEP, self.part, flange.xpos, flange.xmat.reshape(3, 3))
        if (held := self.part if holds else None) is not self._held:
            if self._held:
                self._held.drop(gravity)
            self._held = held
            self._load_tool()
        if held:
            force, moment = held.support(gravity), np.zeros(3)
            mujoco.mju_cross(moment, held.position - self.position, force)
            self.wrench += (*force, *moment)

    def _meet_obstacle(self) -> None:
        applied, obstacle = self.data.xfrc_applied, self.obstacle
        applied[:], self.obstacle_force[:] = self._link_pushes, 0
        self._obstructed = obstacle is not None
        if obstacle:
            body = self.data.body(obstacle.link)
            point = body.xpos + body.xmat.reshape(3, 3).dot(obstacle.point)
            self.obstacle_force[:] = obstacle.surface.force(point)
            mujoco.mju_cross(applied[body.id, 3:], point - body.xipos, self.obstacle_force)
            applied[body.id, :3] += self.obstacle_force


@kernel
def _saturate(torque: Array, peak: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = np.minimum(np.maximum(torque[i], -peak[i]), peak[i])


@kernel
def _press(point: Array, normal: Array, stiffness: float, position: Array, force: Array) -> None:
    """Add a plane's force on `position` to `force`."""
    depth = 0.0
    for i in range(3):
        depth += (point[i] - position[i]) * normal[i]
    for i in range(3):
        force[i] += normal[i] * stiffness * max(depth, 0.0)


def _compile(urdf: str, base: str, tool: str, gravity: Array) -> mujoco.MjModel:
    """Load the URDF with MuJoCo's own parser, and make the base frame the world frame."""
    spec = mujoco.MjSpec.from_string(urdf)
    spec.compiler.fusestatic, spec.compiler.balanceinertia = False, True
    spec.compiler.boundinertia = 1e-9
    spec.option.timestep = STEP
    spec.option.disableflags |= (
        mujoco.mjtDisableBit.mjDSBL_LIMIT | mujoco.mjtDisableBit.mjDSBL_CONTACT
    )
    # A wrench acts at a body's centre of mass, so this weightless one sits on the tool's origin.
    nothing = {"mass": _WEIGHTLESS, "inertia": (_WEIGHTLESS,) * 3, "explicitinertial": True}
    load = spec.body(tool).add_body(name="load", ipos=(0, 0, 0), **nothing)
    # Compiled on its frame's origin, a centre of mass would stay there whatever `carry` says.
    spec.body(tool).add_body(name="payload", ipos=(0, 0, 0.1), **nothing)
    load.add_site(name="tool")
    model = spec.compile()
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    to_base, frame = np.zeros(4), data.body(base)
    rotation = frame.xmat.reshape(3, 3).T
    mujoco.mju_negQuat(to_base, frame.xquat)
    for body in spec.worldbody.bodies:
        placed = data.body(body.name)
        body.pos = rotation @ (placed.xpos - frame.xpos)
        mujoco.mju_mulQuat(body.quat, to_base, placed.xquat)
    spec.option.gravity = rotation @ gravity
    return spec.compile()
