"""Every parameter, defined once. The defaults are the `gen3` profile, `config/gen3.yaml`."""

from dataclasses import dataclass, fields
from typing import Any, get_type_hints

import numpy as np

from .grippers import GRIPPERS
from .obstacles import obstacle_text
from .parameter import PER_JOINT, Array, Parameter, parameter

URDF_FROM_TOPIC = "robot_description"
MODEL_ROTOR_SHARE = 0.8  # robot.rotor_inertia is kept a fifth under the arm's own

_section = dataclass(frozen=True, eq=False)


@_section
class RobotConfig:
    """The arm and its model."""

    urdf: str = parameter(
        "A URDF or xacro file, by its path from the parameter file or as `package://`, or the XML "
        "itself. `gen3.urdf` is bundled. `robot_description` makes the node read that topic.",
        kind=str,
        live=False,
    )
    prefix: str = parameter("Put before `joints` and `tool_frame`.", kind=str, live=False)
    joints: tuple[str, ...] = parameter(
        "The controlled joints, from base to tool. Commands come in this order.",
        kind=tuple,
        live=False,
    )
    tool_frame: str = parameter("The link that has the impedance.", kind=str, live=False)
    tool_offset: Array = parameter(
        "The tool point, from `tool_frame`: x, y, z, roll, pitch and yaw, as in a URDF. Poses, "
        "wrenches, the impedance and the workspace are about it. Changing it moves nothing.",
        "m, rad",
        size=6,
        at_least=-7,
        at_most=7,
    )
    base_frame: str = parameter(
        "The link whose axes are the base axes. Empty: the link that the first joint sits on.",
        kind=str,
        live=False,
    )
    gripper: str = parameter(
        "The gripper on `end_effector_link`, if any. Its weight and body are added to a URDF that "
        "lacks it.",
        kind=str,
        choices=("", *GRIPPERS),
        live=False,
    )
    gravity: Array = parameter(
        "Gravity in the URDF's root link.", "m/s²", size=3, spatial=True, live=False
    )
    rotor_inertia: Array = parameter(
        "Rotor inertia seen at the joint. Too low is safer than too high.",
        "kg·m²",
        size=PER_JOINT,
        at_least=0,
        live=False,
    )
    friction: Array = parameter(
        "Coulomb friction, for `friction_compensation`, the hold and the rigid plant.",
        "N·m",
        size=PER_JOINT,
        at_least=0,
        live=False,
    )
    viscous_friction: Array = parameter(
        "Friction that grows with speed.",
        "N·m·s/rad",
        size=PER_JOINT,
        at_least=0,
        live=False,
        derived=(0.55, "robot.friction"),
    )
    load_friction: Array = parameter(
        "More Coulomb friction, for each N·m that the joint carries.",
        size=PER_JOINT,
        at_least=0,
        at_most=0.5,
        live=False,
    )
    sensor_friction: Array = parameter(
        "Coulomb friction that the joint's torque sensor reads. The wrench estimate removes it.",
        "N·m",
        size=PER_JOINT,
        at_least=0,
        live=False,
    )
    joint_stiffness: Array = parameter(
        "The spring between motor and link; infinite for a rigid joint. The position path leaves "
        "room under `workspace.speed` for the links' swing on it.",
        "N·m/rad",
        size=PER_JOINT,
        at_least=100,
        infinite=True,
        live=False,
    )
    friction_compensation: float = parameter(
        "The share of the drives' friction that the torque law feeds forward.",
        at_least=0,
        at_most=1,
        live=False,
    )
    home: Array = parameter(
        "Where the simulator starts the arm: a bent pose, far from limits and singularities.",
        "rad",
        size=PER_JOINT,
        live=False,
    )
    effort_sign: int = parameter(
        "Turns reported `effort` into motor torque: -1 on Kinova's drivers.",
        kind=int,
        choices=(1, -1),
        live=False,
    )
    effort_offset: Array = parameter(
        "Taken off the reported `effort`, after its sign. Keep 0 if the drives obey these sensors.",
        "N·m",
        size=PER_JOINT,
        at_least=-1e3,
        at_most=1e3,
        live=False,
    )


@_section
class ImpedanceConfig:
    """What the tool feels like. Vectors hold x, y, z, then rotation about x, y, z."""

    mass: Array = parameter("Apparent mass M_d.", "kg, kg·m²", size=6, above=0, at_most=1e4)
    damping: Array = parameter("Damping B_d.", "N·s/m, N·m·s/rad", size=6, above=0, at_most=1e6)
    stiffness: Array = parameter(
        "Stiffness K_d. An axis at 0 can be guided by hand.",
        "N/m, N·m/rad",
        size=6,
        at_least=0,
        at_most=1e6,
    )
    damping_ratio: float = parameter(
        "If above 0, each axis with a stiffness gets the damping 2ζ√(K·M), but no less than a "
        "fifth of `damping`.",
        at_least=0,
        at_most=10,
    )
    axes: str = parameter("The axes of the three vectors.", kind=str, choices=("base", "tool"))
    rotation: Array = parameter(
        "Turns those axes, by roll, pitch and yaw.",
        "rad",
        size=3,
        spatial=True,
        at_least=-7,
        at_most=7,
    )
    null_damping: float = parameter("Null-space damping K_damp.", "1/s", above=0)

    @property
    def effective_damping(self) -> Array:
        """The damping in force, after `damping_ratio`."""
        if self.damping_ratio == 0:
            return self.damping
        by_ratio = 2 * self.damping_ratio * np.sqrt(self.stiffness * self.mass)
        return np.where(self.stiffness > 0, np.maximum(by_ratio, self.damping / 5), self.damping)


@_section
class LimitsConfig:
    """What no joint may cross. Prismatic joints use m and N."""

    position: Array = parameter(
        "Half of each joint's range, about `position_center`.",
        "rad",
        size=PER_JOINT,
        above=0,
        infinite=True,
    )
    position_center: Array = parameter("The middle of each joint's range.", "rad", size=PER_JOINT)
    velocity: Array = parameter("Speed limit.", "rad/s", size=PER_JOINT, above=0, at_most=1e3)
    torque: Array = parameter(
        "Rated torque, exceeded only to hold a barrier.", "N·m", size=PER_JOINT, above=0
    )
    torque_peak: Array = parameter("Never exceeded.", "N·m", size=PER_JOINT, above=0)
    torque_rate: Array = parameter(
        "Fastest change of torque. It must let go of a dropped push within a tick or two.",
        "N·m/s",
        size=PER_JOINT,
        above=0,
        infinite=True,
    )
    load: float = parameter(
        "Share of `torque` that the weight of the arm and its load may take. It stops there. "
        "With no limit, an overloaded arm sinks.",
        at_least=0.1,
        infinite=True,
    )


@_section
class WorkspaceConfig:
    """Barriers on the tool's origin, in base axes."""

    min: Array = parameter("Lower corner of the box.", "m", size=3, infinite=True)
    max: Array = parameter("Upper corner of the box.", "m", size=3, infinite=True)
    speed: float = parameter("The tool's speed limit.", "m/s", at_least=0.05, infinite=True)
    approach_rate: float = parameter(
        "Speed allowed toward a wall, for each metre of distance.", "1/s", above=0
    )


@_section
class CollisionConfig:
    """Barriers on the links' shapes, in base axes. See [collisions.md](collisions.md)."""

    self: bool = parameter("Keep the links off each other.", kind=bool)
    floor: float = parameter(
        "Height that no link may go below. `-.inf`: no floor.", "m", at_most=10, infinite=True
    )
    obstacles: str = parameter(
        "Fixed obstacles, as a list or with `;` between them, each such as "
        "`ball sphere radius 0.05 xyz 0.4 0 0.3`.",
        kind=str,
        reader=obstacle_text,
    )
    margin: float = parameter("The least distance to keep.", "m", at_least=0, at_most=0.5)
    tool: bool = parameter("False lets the tool touch the floor and the obstacles.", kind=bool)


@_section
class TargetConfig:
    """How commands are shaped. Pairs hold the linear, then the angular value."""

    following: str = parameter(
        "Filter each pose as a goal of its own, or follow a stream of them closely.",
        kind=str,
        choices=("smooth", "fast"),
    )
    bandwidth: float = parameter("Of the filter on `target_pose`.", "rad/s", above=0)
    speed: Array = parameter("Top speed of the equilibrium.", "m/s, rad/s", size=2, above=0)
    acceleration: Array = parameter("Its top acceleration.", "m/s², rad/s²", size=2, above=0)
    max_wrench: Array = parameter(
        "The most that a target may pull or press with.", "N, N·m", size=2, above=0
    )
    press_travel: Array = parameter(
        "How far `target_wrench` may move the tool before it fades.", "m, rad", size=2, above=0
    )
    wrench_timeout: float = parameter(
        "`target_wrench` ends this long after its last message.", "s", above=0, at_most=5
    )
    twist_timeout: float = parameter(
        "`target_twist` ends this long after its last message.", "s", above=0, at_most=1
    )
    posture_speed: float = parameter("Top joint speed toward `target_joint`.", "rad/s", above=0)


@_section
class WrenchConfig:
    """Where the external wrench comes from. Pairs hold the force, then the moment."""

    source: str = parameter(
        "A force/torque sensor, an estimate from joint torques, or none.",
        kind=str,
        choices=("sensor", "estimate", "none"),
        live=False,
    )
    frame: str = parameter(
        "The sensor's link. Empty: each message's `frame_id`.", kind=str, live=False
    )
    sign: int = parameter(
        "-1 if the sensor reports what the tool applies to the environment.",
        kind=int,
        choices=(1, -1),
        live=False,
    )
    tool_mass: float = parameter(
        "Mass that hangs on the sensor, `robot.gripper` included: 0 at the start stands for that "
        "alone. With no sensor, mass that the model lacks.",
        "kg",
        at_least=0,
        at_most=500,
    )
    tool_com: Array = parameter("Its centre of mass, in the tool frame.", "m", size=3, spatial=True)
    deadband: Array = parameter("Ignored part of a sensed wrench.", "N, N·m", size=2, at_least=0)
    estimate_deadband: Array = parameter(
        "An estimate under this is ignored. From three times this, it counts in full.",
        "N, N·m",
        size=2,
        at_least=0,
    )
    estimate_rate: float = parameter("Gain of the momentum observer.", "1/s", above=0, at_most=100)
    max: Array = parameter("A larger wrench is a fault.", "N, N·m", size=2, above=0)


@_section
class ContactConfig:
    """Contact that the wrench does not show, and the force of any contact."""

    response: str = parameter(
        "Give way and go on, give way and latch a hold, or stay stiff and only report it.",
        kind=str,
        choices=("yield", "hold", "report"),
    )
    threshold: Array = parameter(
        "Unexplained torque that counts as contact. Keep it above twice the friction.",
        "N·m",
        size=PER_JOINT,
        above=0,
    )
    max_torque: Array = parameter(
        "The most that a joint exerts beyond what the model, the declared load and the wrench "
        "explain, unless `response` is `report`. It also bounds how hard a target accelerates.",
        "N·m",
        size=PER_JOINT,
        above=0,
        derived=(1.5, "contact.threshold"),
    )
    max_force: float = parameter(
        "The most that a contact which the arm causes may reach. It slows the arm, and a collision "
        "then latches a hold.",
        "N",
        at_least=10,
        infinite=True,
    )
    stiffness: float = parameter(
        "Of what the arm may meet, for `max_force`.", "N/m", at_least=100, at_most=1e7
    )


@_section
class ControlConfig:
    """The loop."""

    rate: float = parameter("Tick rate.", "Hz", at_least=10, at_most=2000, live=False)
    delay: float = parameter(
        "Expected time from a measurement to its torque acting.", "s", at_least=0, at_most=0.05
    )
    command_interface: str = parameter(
        "What the arm is sent: torques, plans with torques for a servo, or positions.",
        kind=str,
        choices=("effort", "servo", "position"),
        live=False,
    )
    autostart: bool = parameter("Become active without `~/start`.", kind=bool, live=False)
    mock_hardware: bool = parameter(
        "Torque moves nothing here: do not learn, and do not call that a fault.",
        kind=bool,
        live=False,
    )
    blend_time: float = parameter("A live change takes this long.", "s", at_least=0.1, at_most=5)


@_section
class SafetyConfig:
    """Faults and the hold."""

    input_timeout: float = parameter(
        "Joint states or a wrench missing for this long latch a fault.",
        "s",
        at_least=0.02,
        at_most=0.5,
    )
    guard_timeout: float = parameter(
        "The guard takes over after this much silence.", "s", at_least=0.01, at_most=0.5, live=False
    )
    hold_frequency: float = parameter(
        "Natural frequency of the hold's joint springs.", "rad/s", at_least=1, live=False
    )


@_section
class ServoConfig:
    """For `control.command_interface: servo` only: the gains of the trajectory controller."""

    stiffness: Array = parameter(
        "Its gain `p`. The Gen3's is 700, and 200 at the wrist.",
        "N·m/rad",
        size=PER_JOINT,
        above=0,
        live=False,
        derived=(12.5, "limits.torque_peak"),
    )
    damping: Array = parameter(
        "Its gain `d`. The Gen3's is 28, and 6 at the wrist.",
        "N·m·s/rad",
        size=PER_JOINT,
        above=0,
        live=False,
        derived=(0.5, "limits.torque_peak"),
    )


@_section
class PositionConfig:
    """For `control.command_interface: position` only."""

    max_speed: float = parameter(
        "Joint speed cap, which keeps the servo's lag inside `max_gap`.", "rad/s", above=0
    )
    max_gap: float = parameter(
        "A target this far from its joint latches a stop.", "rad", above=0, at_most=0.5
    )


@_section
class SingularityConfig:
    """Behaviour near singular poses."""

    damping_max: float = parameter("Least-squares damping k_max.", above=0)
    damping_decay: float = parameter("Its decay with the singular value, α_s.", above=0)
    sigma_low: float = parameter("Below this singular value, suppression is full.", above=0)
    sigma_high: float = parameter("Above this one, there is none.", above=0)
    suppression: float = parameter(
        "Share of a singular direction's acceleration that is removed. At the paper's 1, a "
        "stretched arm cannot pull itself back.",
        at_least=0,
        at_most=1,
    )


@_section
class TrackingConfig:
    """Joint tracking: K_v = K_r + Λ and K_p = K_r·Λ."""

    k_r: float = parameter("Decay rate K_r of the filtered error.", "1/s", above=0)
    k_lambda: float = parameter("Weight Λ of position in that error.", "1/s", above=0)


@_section
class FuzzyConfig:
    """The interval type-2 fuzzy system."""

    gain: float = parameter("Adaptation gain Γ_θ. 0 stops learning.", at_least=0, at_most=1e4)
    bound: float = parameter("Bound Θ on the norm of all weights.", above=0, live=False)
    tolerance: float = parameter("How far past Θ the weights may go, ε.", above=0, live=False)
    reversal_speed: float = parameter(
        "If above 0, the rules learn friction, as a torque: they read q̇_imp in place of q̇, with "
        "sets this far apart, and ignore ξ̄. That needs a `gain` of about 5.",
        "rad/s",
        at_least=0,
        at_most=2,
        live=False,
    )


@_section
class SlidingConfig:
    """The smooth sliding-mode term."""

    gain: float = parameter("Adaptation gain Γ_w.", at_least=0, at_most=1e4)
    leak: float = parameter("Leakage σ_w.", above=0)
    boundary: float = parameter("Boundary layer ε_i.", above=0)
    cap: float = parameter("Cap on the gain ŵ.", "rad/s²", at_least=0, infinite=True)


@_section
class ObserverConfig:
    """The two disturbance observers."""

    alpha_c: float = parameter("Gain α_c of the compensating observer.", "1/s", above=0)
    alpha_o: float = parameter("Gain α_o of the barriers' observer.", "1/s", above=0)


@_section
class BarrierConfig:
    """The joint barriers and their robust margin."""

    exponent: int = parameter("Even exponent l.", kind=int, at_least=2, at_most=40)
    gamma_v: float = parameter("Rate γ_v of the velocity and task barriers.", "1/s", above=0)
    gamma_p: float = parameter("Rate γ_p of the position-velocity barrier.", "1/s", above=0)
    nu: float = parameter("Coupling gain ν.", "1/s", above=0)
    beta: float = parameter("Scale β of the margin.", above=0)
    omega: float = parameter(
        "Bound ω̄₁ on the disturbance's rate.", "rad/s³", at_least=0, at_most=1e6
    )
    recovery_speed: float = parameter(
        "Speed of the return from beyond a limit. 0: as fast as the paper's barrier asks.",
        "rad/s",
        at_least=0,
    )
    braking: float = parameter(
        "Share of the torque left over from gravity and the push that braking counts on. With no "
        "limit, the motors are taken to be able to stop the arm always, as in the paper.",
        at_least=0.05,
        infinite=True,
    )


@_section
class QpConfig:
    """The safety filter's quadratic programme."""

    solver: str = parameter("The solver.", kind=str, choices=("daqp", "proxqp"))
    penalty: float = parameter("Weight ρ of torque slack.", above=0, at_most=1e6)
    regularization: float = parameter("Quadratic weight ε_s of slack.", at_least=1e-9, at_most=1e3)


@_section
class RemediesConfig:
    """Switches for departures from the paper that have no number of their own."""

    seed_observer: bool = parameter(
        "Start d̂_c from the torque that holds the arm.", kind=bool, live=False
    )
    anchor_impedance: bool = parameter(
        "Feed the safety filter's correction back into q_imp.", kind=bool, live=False
    )
    anchor_at_rest: bool = parameter(
        "Draw q_imp toward a joint that friction holds, which stops hunting.", kind=bool, live=False
    )
    redirect: bool = parameter(
        "Let the other joints make up for one that a barrier holds back.", kind=bool, live=False
    )
    anti_windup: bool = parameter(
        "Learn from the torque that was sent, after clamping.", kind=bool, live=False
    )
    hard_first: bool = parameter(
        "Allow slack only after the QP without it has failed.", kind=bool, live=False
    )


@_section
class PluginsConfig:
    """Your own code, each as `package.module:name`: a class or function that takes the Config."""

    barriers: str = parameter("Barriers, with spaces between them.", kind=str, live=False)
    approximator: str = parameter("In place of the fuzzy system.", kind=str, live=False)


@dataclass(frozen=True, eq=False)
class Config:
    """A checked, immutable set of all parameters. Make one with `load_config`.

    Read it as `config.impedance.stiffness` or `config["impedance.stiffness"]`.
    """

    robot: RobotConfig
    impedance: ImpedanceConfig
    limits: LimitsConfig
    workspace: WorkspaceConfig
    collision: CollisionConfig
    target: TargetConfig
    wrench: WrenchConfig
    contact: ContactConfig
    control: ControlConfig
    safety: SafetyConfig
    servo: ServoConfig
    position: PositionConfig
    singularity: SingularityConfig
    tracking: TrackingConfig
    fuzzy: FuzzyConfig
    sliding: SlidingConfig
    observer: ObserverConfig
    barrier: BarrierConfig
    qp: QpConfig
    remedies: RemediesConfig
    plugins: PluginsConfig

    def __getitem__(self, key: str) -> Any:
        """Return the value of a dotted key."""
        if key not in PARAMETERS:
            raise KeyError(key)
        section, name = key.split(".")
        return getattr(getattr(self, section), name)

    def to_dict(self) -> dict[str, Any]:
        """Return plain values by dotted key, fit for `load_config`'s overrides."""
        return {key: np.asarray(self[key]).tolist() for key in PARAMETERS}


SECTIONS: dict[str, Any] = get_type_hints(Config)
PARAMETERS: dict[str, Parameter] = {
    f"{name}.{entry.name}": entry.metadata["parameter"]
    for name, section in SECTIONS.items()
    for entry in fields(section)
}
