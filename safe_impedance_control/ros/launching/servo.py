"""What the servo path needs of its trajectory controller, and whether a running one has it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...config import Config
from ...robot import Description
from . import names

CONTROLLER = names.ARM_CONTROLLER["servo"]
# This parameter came with the clamps, in 4.27. Those that we set appear on any release.
_HAS_CLAMPS = "gains.{}.tracking_time_constant"
# Any other value would make the controller drop our feed-forward, play a plan at another time, or
# add a torque that the law does not know.
_REQUIRED: dict[str, Any] = {
    "cmd_timeout": 0,
    "constraints.goal_time": 0,
    "interpolation_method": "splines",
    "speed_scaling.initial_scaling_factor": 1,
    "speed_scaling.state_interface": "",
    "speed_scaling.command_interface": "",
    "allow_trajectory_replacement": False,
}
_OFF_FOR_JOINT = (
    "gains.{}.i",
    "gains.{}.ff_velocity_scale",
    "constraints.{}.trajectory",
    "constraints.{}.goal",
)
_CLOCK_TOLERANCE = 0.02  # s: a plan is followed for only some 50 ms before it brakes


def gains(config: Config) -> dict[str, dict[str, Any]]:
    """Return the controller's `gains` section. Its feedback alone never passes the peak torque."""
    servo, robot = config.servo, config.robot
    rows = zip(robot.joints, servo.stiffness, servo.damping, config.limits.torque_peak, strict=True)
    return {
        robot.prefix + joint: {
            "p": float(p),
            "d": float(d),
            "u_clamp_max": float(peak),
            "u_clamp_min": -float(peak),
            "antiwindup_strategy": "none",  # there is no integral, and Jazzy warns of its default
        }
        for joint, p, d, peak in rows
    }


def objections(config: Config, live: Mapping[str, Any]) -> Iterator[str]:
    """Say why a controller with the parameters `live` must not get the arm."""
    if not any(_HAS_CLAMPS.format(joint) in live for joint in gains(config)):
        yield (
            f"{CONTROLLER} is too old: the servo path needs joint_trajectory_controller 4.27 "
            "or later (Jazzy). On Humble, choose command_interface:=effort"
        )
        return
    if list(live.get("command_interfaces", ())) != ["effort"]:
        yield f"{CONTROLLER} rejects efforts: set its command_interfaces to [effort]"
    for joint, wanted in gains(config).items():
        for gain, ours in (("p", "servo.stiffness"), ("d", "servo.damping")):
            found = live.get(f"gains.{joint}.{gain}", 0.0)
            if not math.isclose(found, wanted[gain], rel_tol=1e-3):
                yield (
                    f"{CONTROLLER} has gains.{joint}.{gain} = {found:g}, but {ours} says "
                    f"{wanted[gain]:g}: make them equal"
                )
    by_joint = [name.format(joint) for joint in gains(config) for name in _OFF_FOR_JOINT]
    for name, needed in (_REQUIRED | dict.fromkeys(by_joint, 0)).items():
        if live.get(name, needed) != needed:
            yield f"{CONTROLLER} has {name} = {live[name]!r}: the servo path needs {needed!r}"


def unwrapped_joints(arm: Description, joints: list[str]) -> list[str]:
    """List the `revolute` joints that can pass ±π, where a Gen3's drivers wrap their angle.

    The controller wraps its error only for `continuous` ones, and would kick these by a full turn.
    """
    limits = {name: arm.limits(name) for name in joints if arm.is_rotary(name)}
    return [name for name, to in limits.items() if math.pi < max(to.upper, -to.lower) < math.inf]


def wrap_objection(config: Config, urdf: str) -> str | None:
    """Judge the description that the controller was given."""
    if joints := unwrapped_joints(Description(urdf), list(gains(config))):
        return (
            f"{', '.join(joints)} would be kicked at ±π: make them `continuous` in the manager's "
            "robot_description, and keep their range in limits.position"
        )
    return None


def clock_objection(ages: list[float]) -> str | None:
    """Judge the joint states' `ages` [s] by this machine's clock, simulated if the servo's is."""
    age = min(ages, key=abs, default=0.0)  # a late message, or a late /clock, is no disagreement
    if abs(age) <= _CLOCK_TOLERANCE:
        return None
    return (
        f"the clocks disagree: the joint states' stamps are {abs(age):.3f} s "
        f"{'behind' if age > 0 else 'ahead of'} the clock here. Synchronise the machines with "
        f"chrony or PTP, and give {CONTROLLER} the driver's use_sim_time"
    )
