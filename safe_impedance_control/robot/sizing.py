"""Derives the parameters that depend on the arm from its URDF."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..config import Config
from ..config.conditions import gamma_interval
from ..config.loader import assemble, replace_values
from ..config.parameter import PER_JOINT
from ..config.schema import PARAMETERS
from ..errors import ConfigError
from ..numerics.arrays import Array
from .description import Description
from .model import Robot
from .strength import IMPEDANCE_FORCES, force_scale, resisted_pushes, sample_poses

# Drives grow with their torque. These shares of the URDF's effort are near the Gen3's.
_PER_EFFORT = {
    "robot.rotor_inertia": 0.006,
    "robot.friction": 0.02,
    "limits.torque": 0.8,
    "limits.torque_peak": 1.0,
    "limits.torque_rate": 100.0,
    "contact.threshold": 0.1,
}
_NARROWEST = 1e-3  # rad or m
_WIDEST, _FASTEST, _STRONGEST = 1e3, 1e3, 1e5  # a limit beyond these stands for none
_DEFAULT_TURNING_SPEED, _DEFAULT_SLIDING_SPEED = 1.0, 0.25  # rad/s, m/s
_LEAST_EFFORT = 5.0  # N·m, where the URDF gives none, unless the whole arm needs less
_HEADROOM = 0.75  # the barrier box stays open even at this share of γ
_CLEARANCE = 0.15  # of the reach: how far the home pose keeps the arm above its table
_PLACEHOLDER = 3.0  # no drive has this many times the arm's whole weight at its whole reach


@dataclass
class Sizing:
    """Values by dotted key, and for some keys a warning that the user should act on."""

    values: dict[str, Any]
    warnings: dict[str, list[str]] = field(default_factory=dict)

    def warn(self, key: str, text: str) -> None:
        """Add a warning."""
        self.warnings.setdefault(key, []).append(text)


def size_arm(urdf: str, tool_frame: str) -> Sizing:
    """Return parameters for the joints that lead to `tool_frame`, to lay over the defaults."""
    description = Description.from_path(urdf)
    joints = description.chain(tool_frame)
    if not joints:
        raise ConfigError(f"no joint moves '{tool_frame}': name a link at the end of the arm")
    if massless := description.massless(joints):
        hint = (
            ". A xacro file may need an argument, such as gazebo:=true" if ".xacro" in urdf else ""
        )
        raise ConfigError(
            f"the URDF's link '{massless[0]}' has no mass, so its weight would not be carried: "
            f"give it an <inertial>. If it only joins two joints, a gram will do{hint}"
        )
    sizing = Sizing({"robot.urdf": urdf, "robot.joints": joints, "robot.tool_frame": tool_frame})
    gen3 = assemble([])  # any valid values will do, until the model gives the right ones
    unsized = {key: gen3[key][0] for key, entry in PARAMETERS.items() if entry.size == PER_JOINT}
    robot = Robot(assemble([], unsized | sizing.values).robot, description)
    _add_motion_limits(sizing, description)
    poses = sample_poses(sizing.values["limits.position_center"], sizing.values["limits.position"])
    gravity = np.abs([robot.gravity_torque(q) for q in poses])
    _add_drives(sizing, robot, gravity.max(axis=0))
    load = (gravity / sizing.values["limits.torque"]).max(axis=1)
    sizing.values["robot.home"] = np.round(poses[_best_pose(robot, poses, load)], 3)
    _open_barrier_boxes(sizing)
    _scale_forces(sizing, robot)
    _add_derived(sizing)
    if len(joints) < 6:
        text = f"with {len(joints)} joints, the tool yields in only {len(joints)} of six directions"
        sizing.warn("robot.joints", f"{text}, and little where moving would turn it")
    return sizing


def _add_motion_limits(sizing: Sizing, description: Description) -> None:
    rows = []
    for joint in sizing.values["robot.joints"]:
        limits = description.limits(joint)
        lower, upper, speed = limits.lower, limits.upper, limits.velocity
        if not (lower == upper or upper - lower > _NARROWEST):
            raise ConfigError(f"joint '{joint}' runs from {lower:g} to {upper:g}: mend its <limit>")
        reach, centre = math.inf, 0.0
        if lower == upper:
            sizing.warn("limits.position", f"{joint} has no range in the URDF, so none is held")
        elif upper - lower < _WIDEST:
            centre = round((lower + upper) / 2, 5)
            reach = math.floor(1e5 * min(upper - centre, centre - lower) + 1e-6) / 1e5  # inward
        if not 0 < speed < _FASTEST:
            speed = (
                _DEFAULT_TURNING_SPEED if description.is_rotary(joint) else _DEFAULT_SLIDING_SPEED
            )
            sizing.warn(
                "limits.velocity", f"{joint} has no speed in the URDF; {speed:g} is a guess"
            )
        rows.append((reach, centre, speed))
    keys = ("limits.position", "limits.position_center", "limits.velocity")
    sizing.values |= dict(zip(keys, np.transpose(rows), strict=True))


def _add_drives(sizing: Sizing, robot: Robot, gravity: Array) -> None:
    description, efforts = robot.description, []
    weight = sum(body.mass for body in robot.model.inertias[1:]) * math.hypot(*robot.gravity)
    leverage = weight * max(description.reach(robot.base_frame, robot.tool_frame), _NARROWEST)
    for index, joint in enumerate(sizing.values["robot.joints"]):
        effort = description.limits(joint).effort
        most = _PLACEHOLDER * leverage if description.is_rotary(joint) else math.inf
        if not 0 < effort < min(most, _STRONGEST):
            # Twice the weight on this joint or any beyond it: a vertical axis carries none.
            stated, least = effort, min(_LEAST_EFFORT, leverage / 2)
            effort = _rounded(max(2 * gravity[index:].max(), least))
            text = f"{joint} has no effort in the URDF"
            if 0 < stated < _STRONGEST:
                text = f"{joint}'s effort of {stated:g} is too much for so light an arm"
            text += f"; {effort:g} is a guess"
            sizing.warn("limits.torque_peak", text)
        elif gravity[index] > _PER_EFFORT["limits.torque"] * effort:
            text = f"gravity loads {joint} with up to {gravity[index]:.3g}; it stops short of that"
            sizing.warn("limits.torque", text)
        efforts.append(effort)
    for key, share in _PER_EFFORT.items():
        sizing.values[key] = [float(f"{share * effort:.6g}") for effort in efforts]
    for key in ("robot.rotor_inertia", "robot.friction"):
        sizing.warn(key, "a guess from each joint's effort: set your arm's own, or 0 for Gazebo")


def _scale_forces(sizing: Sizing, robot: Robot) -> None:
    """Make a weak arm move under weak pushes as a Gen3 does under strong ones."""
    config = assemble([], sizing.values)
    if (scale := force_scale(robot, config.limits)) < 1:
        for key in (*IMPEDANCE_FORCES, "target.max_wrench"):
            sizing.values[key] = [_rounded(scale * value) for value in config[key]]
        usual = np.median(resisted_pushes(robot, config.limits))
        sizing.warn(
            "impedance.stiffness",
            f"in most poses this arm resists only {usual:.2g} N, so the "
            f"impedance and target.max_wrench are {scale:g} of the usual",
        )


def _add_derived(sizing: Sizing) -> None:
    """Write out each per-joint default that follows from the others."""
    config = assemble([], sizing.values)
    for key, parameter in PARAMETERS.items():
        if parameter.size == PER_JOINT and key not in sizing.values:
            sizing.values[key] = config[key]


def _best_pose(robot: Robot, poses: Array, load: Array) -> int:
    """Pick a pose far from singularity, with torque to spare, and well above the base."""
    scores, reach = [], robot.description.reach(robot.base_frame, robot.tool_frame)
    clear = _CLEARANCE * reach * math.hypot(*robot.gravity)
    for q, share in zip(poses, load, strict=True):
        robot.update_kinematics(q, np.zeros(robot.size))
        dexterity = np.linalg.svd(robot.jacobian, compute_uv=False)[-1]
        points = np.vstack([robot.pose[:3, 3], robot.joint_origins(q)[2:]])  # from the elbow on
        scores.append((share < 0.7, min(clear, *(points @ -robot.gravity)), dexterity))
    return scores.index(max(scores))


def _open_barrier_boxes(sizing: Sizing) -> None:
    """Slow the joints whose range is narrow, and shrink the margin if a joint is too slow."""
    config = assemble([], sizing.values)
    joints, wanted = config.robot.joints, config.limits.velocity
    for scale in 0.7 ** np.arange(30):
        # Scaling both scales the whole robust margin.
        gains = {key: _rounded(scale * config[key]) for key in ("barrier.beta", "barrier.omega")}
        scaled = replace_values(config, gains)
        speeds = [_top_speed(scaled, index) for index in range(len(joints))]
        if all(speeds):
            break
    else:
        raise ConfigError(f"joint '{joints[speeds.index(0)]}' can hardly move: widen its <limit>")
    if scale < 1:
        sizing.values |= gains
        text = f"a slow joint leaves room for only {scale:.2g} of the usual robust margin"
        sizing.warn("barrier.omega", text)
    for joint, speed, before in zip(joints, speeds, wanted, strict=True):
        if speed < before:
            text = (
                f"{joint} is slowed from {before:g} to {speed:g}, so that it can stop in its range"
            )
            sizing.warn("limits.velocity", text)
    sizing.values["limits.velocity"] = speeds


def _top_speed(config: Config, joint: int) -> float:
    """Return a speed limit up to the joint's own at which its barrier box is open, or else 0."""
    bounded = math.isfinite(config.limits.position[joint])
    gamma = config.barrier.gamma_p if bounded else config.barrier.gamma_v
    speed = float(config.limits.velocity[joint])
    while speed > 1e-4:
        limits = {"limits.velocity": np.full(len(config.robot.joints), speed)}
        low, high = gamma_interval(replace_values(config, limits), joint)
        if low < _HEADROOM * gamma and gamma < high:
            return speed
        speed = _rounded(0.95 * speed)
    return 0.0


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
