"""A MuJoCo arm: the truth that the controller never sees."""

from dataclasses import dataclass

import mujoco
import numpy as np

from ..config import Config
from ..numerics.arrays import Array, clip
from ..robot import Description

STEP = 0.001  # s
_MODEL_ROTOR_SHARE = 0.8  # profiles put robot.rotor_inertia a fifth under the nominal
_VISCOUS_PER_COULOMB = 0.55  # s/rad

# A diverged run shows in its figures; MuJoCo would also drop a log file in the user's folder.
mujoco.set_mju_user_warning(lambda message: None)


@dataclass(frozen=True)
class Surface:
    """A frictionless, undamped plane that the tool's origin can press on."""

    point: Array
    normal: Array  # out of the surface, in base axes
    stiffness: float  # N/m

    def force(self, position: Array) -> Array:
        """Return the force on a tool at `position`."""
        return self.normal * (self.stiffness * max(float((self.point - position) @ self.normal), 0))


class Plant:
    """The arm at 1 kHz, with rotor inertia, Coulomb friction, saturation and no joint stops.

    Attributes:
        q: Joint angles, never wrapped. Like `dq` and `position`, a live view.
        position: The tool's origin in the base frame.
        torque: What the motors delivered in the last step.
        wrench: The true external wrench on the tool in the last step, in base axes.
    """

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
        joints, base, tool = description.controlled(config.robot)
        self.model = model = _compile(description.reduced(joints), base, tool, config.robot.gravity)
        model.dof_armature[:] = rotor_scale * config.robot.rotor_inertia / _MODEL_ROTOR_SHARE
        model.dof_frictionloss[:] = friction_scale * config.robot.friction
        model.dof_damping[:] = _VISCOUS_PER_COULOMB * model.dof_frictionloss
        # MuJoCo's default friction is soft, and lets a loaded joint creep.
        model.dof_solref[:], model.dof_solimp[:, :2] = (2 * STEP, 1.0), 0.9999
        self.data = data = mujoco.MjData(model)
        mujoco.mj_setConst(model, data)
        self.q, self.dq, self.torque = data.qpos, data.qvel, data.qfrc_applied
        self.position, self.rotation = data.site_xpos[0], data.site_xmat[0].reshape(3, 3)
        self.peak = config.limits.torque_peak
        self.surface: Surface | None = None
        self.wrench = np.zeros(6)
        self._load = data.xfrc_applied[model.body("load").id]
        self.q[:] = q
        mujoco.mj_step1(model, data)
        self.torque[:] = data.qfrc_bias

    def perturb(self, level: float, rng: np.random.Generator) -> None:
        """Change the links, so that their description is off by up to `level` in every figure."""
        model, q = self.model, self.q.copy()
        for figures in (model.body_mass, model.body_ipos, model.body_inertia):
            figures /= rng.uniform(1 - level, 1 + level, figures.shape)
        mujoco.mj_setConst(model, self.data)
        self.q[:] = q
        mujoco.mj_step1(model, self.data)
        self.torque[:] = self.data.qfrc_bias

    def command(self, torque: Array) -> None:
        """Hold this torque, saturated at the peak, until the next one."""
        self.torque[:] = clip(torque, -self.peak, self.peak)

    def step(self, push: Array) -> None:
        """Advance 1 ms with the wrench `push` on the tool."""
        self.wrench[:] = push
        if self.surface:
            self.wrench[:3] += self.surface.force(self.position)
        self._load[:] = self.wrench
        mujoco.mj_step2(self.model, self.data)
        mujoco.mj_step1(self.model, self.data)  # leaves the tool's pose up to date

    def push_link(self, link: str, force: Array) -> None:
        """Keep a force on another link's centre of mass, where the wrist sensor cannot feel it."""
        self.data.xfrc_applied[self.model.body(link).id, :3] = force

    def jacobian(self) -> Array:
        """Return the tool's Jacobian, linear rows first."""
        jacobian = np.zeros((6, len(self.q)))
        mujoco.mj_jacSite(self.model, self.data, jacobian[:3], jacobian[3:], 0)
        return jacobian

    def link_torque(self) -> Array:
        """Return what a torque sensor behind each gearbox reads: no friction, no rotor."""
        data = self.data
        return np.array(
            self.torque
            + data.qfrc_constraint
            + data.qfrc_passive
            - self.model.dof_armature * data.qacc
        )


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
    load = spec.body(tool).add_body(name="load", mass=1e-9, ipos=(0, 0, 0), inertia=(1e-9,) * 3)
    load.explicitinertial = True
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
